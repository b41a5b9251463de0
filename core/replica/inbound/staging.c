#include "core/replica/inbound/staging.h"

#include "core/replica/inbound/held.h"

/* Deals with a batch, which is then removed, or else sets `stop`. */
typedef int batch_fn(ferry_work *work, const ferry_batch *batch, int64_t sender, ferry_arena *arena,
                     bool *stop, ferry_error *error);

static int consume(ferry_work *work, int64_t sender, int64_t seq, ferry_batch batch, batch_fn *take,
                   ferry_error *error)
{
    int result = FERRY_OK;
    for (bool stop = false; result == FERRY_OK && !stop;) {
        ferry_arena arena = {0};
        int64_t id = 0;
        result = ferry_store_peek_staged(work->store, sender, seq, &arena, &batch, &id, error);
        stop = id == 0;
        if (result == FERRY_OK && !stop)
            result = take(work, &batch, sender, &arena, &stop, error);
        if (result == FERRY_OK && !stop)
            result = ferry_store_drop_staged(work->store, id, error);
        ferry_arena_close(&arena);
    }
    return result;
}

static int apply_batch(ferry_work *work, const ferry_batch *batch, int64_t sender,
                       ferry_arena *arena, bool *stop, ferry_error *error)
{
    (void)arena;
    *stop = false;
    return ferry_held_apply_batch(work, batch, sender, error);
}

int ferry_staging_apply(ferry_work *work, int64_t sender, int64_t seq, const ferry_table *table,
                        bool whole, ferry_error *error)
{
    return consume(work, sender, seq, (ferry_batch){.table = table, .whole = whole}, apply_batch,
                   error);
}

static int stop_if_needed(ferry_work *work, const ferry_batch *batch, int64_t sender,
                          ferry_arena *arena, bool *stop, ferry_error *error)
{
    (void)sender;
    /* A scoped row also says who holds it, and a seal is worth having for any row. */
    *stop = batch->table->scoped || batch->table->write_rule;
    for (size_t i = 0; i < batch->count && !*stop; i++) {
        const ferry_row *row = &batch->rows[i];
        ferry_row_version own;
        FERRY_TRY(ferry_store_load_version(work->store, batch->table, row->values, arena, &own,
                                           NULL, error));
        *stop = !ferry_version_covers(&own, &row->version);
    }
    return FERRY_OK;
}

int ferry_staging_start_over(ferry_work *work, int64_t sender, ferry_pair *pair, ferry_error *error)
{
    pair->term++;
    pair->staged_bytes = 0;
    pair->anchor = pair->rival = (ferry_position){0};
    pair->echo_upto = ferry_store_position(work->store).seq;
    FERRY_TRY(ferry_store_disown(work->store, sender, error));
    FERRY_TRY(ferry_store_clear_staged(work->store, sender, error));
    return ferry_store_reset_received(work->store, sender, error);
}

static int tidy_sender(ferry_work *work, int64_t sender, ferry_error *error)
{
    const ferry_model *model = work->replica->model;
    for (size_t i = 0; i < 2 * model->table_count; i++) {
        ferry_batch kind = {.table = &model->tables[i / 2], .whole = i % 2 == 0};
        FERRY_TRY(consume(work, sender, INT64_MAX, kind, stop_if_needed, error));
    }
    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(work->store, sender, &pair, error));
    FERRY_TRY(ferry_store_measure_staged(work->store, sender, &pair.staged_bytes, error));
    if (pair.staged_bytes > 0 && (work->now_ms - pair.staged_ms) / 86400000 >= FERRY_STAGED_DAYS) {
        ferry_log_write(
            &work->replica->log, FERRY_LOG_WARNING,
            "dropping a round that node %lld left unfinished %d days ago; it will be sent again if that node returns",
            (long long)sender, FERRY_STAGED_DAYS);
        FERRY_TRY(ferry_staging_start_over(work, sender, &pair, error));
    }
    return ferry_store_save_pair(work->store, sender, &pair, error);
}

int ferry_staging_tidy(ferry_work *work, int64_t except, ferry_error *error)
{
    for (int64_t sender = 0;;) {
        FERRY_TRY(ferry_store_next_stager(work->store, sender, &sender, error));
        if (sender == 0)
            return FERRY_OK;
        if (sender != except)
            FERRY_TRY(tidy_sender(work, sender, error));
    }
}
