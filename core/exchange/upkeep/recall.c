/* Answering a node that is behind: the tombstones that it has missed are made anew. */
#include "core/exchange/upkeep/upkeep.h"
#include "core/replica/membership/admission.h"
#include "core/replica/rules/seals.h"
#include "core/replica/upkeep/eras.h"
#include "core/store/shelves.h"

/* A row that is held here has not been deleted, even though it has no version. */
static int is_missing(const ferry_exchange *exchange, const ferry_table *table,
                      const ferry_row *row, ferry_arena *arena, bool *missing, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    ferry_row_version own;
    FERRY_TRY(ferry_store_load_version(store, table, row->values, arena, &own, NULL, error));
    *missing = own.life == 0;
    const int64_t senders[] = {exchange->peer.member.id, exchange->upkeep->peer_former};
    for (size_t i = 0; *missing && i < FERRY_COUNT(senders); i++) {
        ferry_held held;
        FERRY_TRY(ferry_store_next_held_like(
            store, &(ferry_held){.table = table, .row = *row, .origin.sender = senders[i]}, 0,
            arena, &held, error));
        *missing = held.id == 0;
    }
    return FERRY_OK;
}

/*
 * Only the peer says that the row was ever here. So that it cannot delete one which WRITE protects
 * and which is still on its way, such a row must be older than the horizon.
 */
static bool is_credible(const ferry_replica *replica, const ferry_table *table,
                        const ferry_row *row)
{
    const ferry_row_version *version = &row->version;
    int64_t seen_ms =
        (row->withdrawn && version->seen_count > 0 ? version->seen[0].time
                                                   : ferry_version_latest_seen(version)) >>
        FERRY_STAMP_SHIFT;
    return ferry_version_is_alive(version) && version->life < 2 * (int64_t)FERRY_LIFE_FLOOR &&
           ferry_version_latest_seen(version) <= FERRY_STAMP_MAX / 2 &&
           (!table->write_rule || seen_ms <= replica->upkeep.horizon_ms);
}

/* A delete that has not seen a row puts it in the conflict log of whoever has it. */
static int bury(const ferry_exchange *exchange, ferry_work *work, const ferry_table *table,
                const ferry_row *row, ferry_arena *arena, ferry_error *error)
{
    bool missing = false;
    if (is_credible(work->replica, table, row))
        FERRY_TRY(is_missing(exchange, table, row, arena, &missing, error));
    if (!missing)
        return FERRY_OK;
    ferry_stamp stamp =
        ferry_version_next_stamp(&row->version, work->now_ms, ferry_work_run(work), false);
    ferry_row_version tombstone = row->withdrawn ? (ferry_row_version){0} : row->version;
    /* Under WRITE a delete must descend from the same insert, so it has seen an earlier write. */
    if (table->write_rule && row->withdrawn && row->version.seen_count > 0)
        tombstone = (ferry_row_version){row->version.life, .base = row->version.seen[0]};
    FERRY_TRY(ferry_version_write_row(&tombstone, row->version.life + 1, stamp, arena, error));
    if (table->write_rule)
        FERRY_TRY(ferry_seals_sign(work, table, row->values, &tombstone, arena, error));
    FERRY_TRY(ferry_store_save_version(work->store, table, row->values, &tombstone, 0, error));
    return table->scoped
               ? ferry_routing_claim(work, table, row->values, exchange->peer.member.id, error)
               : FERRY_OK;
}

/* What a member had is here only if the eras have waited for it. */
static int judge_witnesses(const ferry_exchange *exchange, ferry_work *work,
                           const ferry_recall *recall, ferry_error *error)
{
    ferry_buffer *found = &exchange->upkeep->void_witnesses;
    ferry_buffer_clear(found);
    for (const int64_t *id = recall->witnesses; id < recall->witnesses + recall->witness_count;
         id++) {
        bool credible = !exchange->rolled_back;
        if (*id != work->replica->self.member.id)
            FERRY_TRY(ferry_store_was_awaited(work->store, *id, 0, &credible, error));
        if (!credible)
            ferry_buffer_append(found, id, sizeof *id);
    }
    return ferry_buffer_check(found, error);
}

static int bury_all(ferry_exchange *exchange, ferry_work *work, const ferry_recall *recall,
                    ferry_error *error)
{
    const ferry_batch *batch = &recall->batch;
    ferry_node_state node;
    FERRY_TRY(judge_witnesses(exchange, work, recall, error));
    FERRY_TRY(ferry_admission_check(work->store, &exchange->peer, error));
    FERRY_TRY(ferry_store_load_state(work->store, &node, error));
    if (node.initialising ||
        (batch->count > 0 && !ferry_eras_may_bury(batch->table, &exchange->replica->self)))
        return FERRY_FAIL(error, FERRY_PROTOCOL,
                          "%s asked which rows were deleted, which this node cannot tell",
                          exchange->peer.member.name);
    ferry_arena arena = {0};
    int result = FERRY_OK;
    for (size_t i = 0; result == FERRY_OK && i < batch->count; i++) {
        result = bury(exchange, work, batch->table, &batch->rows[i], &arena, error);
        ferry_arena_reset(&arena);
    }
    ferry_arena_close(&arena);
    return result;
}

int ferry_recall_take(ferry_exchange *exchange, ferry_work *work, const ferry_recall *recall,
                      ferry_error *error)
{
    ferry_upkeep *upkeep = exchange->upkeep;
    if (upkeep->owes_recollection || !ferry_footing_is_behind(&upkeep->peer, upkeep->told.horizon))
        return FERRY_FAIL(error, FERRY_PROTOCOL, "%s sent a recall out of turn",
                          exchange->peer.member.name);
    upkeep->peer_former = recall->former;
    FERRY_TRY(ferry_work_begin_current(work, FERRY_WRITE, error));
    FERRY_TRY(ferry_work_end(work, bury_all(exchange, work, recall, error), error));
    upkeep->owes_recollection = true;
    return FERRY_OK;
}

/* These cover what the former member sent and never heard acknowledged. */
static int recollect(const ferry_exchange *exchange, ferry_draft *draft, ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    ferry_store *store = exchange->replica->store;
    ferry_recollection *answer = &draft->message.recollection;
    ferry_watermark *marks =
        ferry_arena_alloc(&draft->arena, model->table_count + 1, sizeof *marks);
    answer->cursors = ferry_arena_alloc(&draft->arena, model->table_count, sizeof *answer->cursors);
    if (!marks || !answer->cursors)
        return FERRY_FAIL_NOMEM(error);
    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(store, exchange->upkeep->peer_former, &pair, error));
    FERRY_TRY(ferry_store_load_watermarks(store, exchange->upkeep->peer_former, marks, error));
    answer->anchor = pair.anchor;
    answer->horizon_ms = exchange->replica->upkeep.horizon_ms;
    for (size_t i = 0; i < model->table_count && pair.staged_bytes == 0 && pair.rival.seq == 0;
         i++) {
        if (exchange->streams[i].shared && marks[i].received > 0 &&
            marks[i].received <= pair.anchor.seq)
            answer->cursors[answer->cursor_count++] =
                (ferry_cursor){&model->tables[i], marks[i].received};
    }
    return FERRY_OK;
}

int ferry_recall_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                      ferry_error *error)
{
    if (!exchange->upkeep->owes_recollection)
        return FERRY_OK;
    const ferry_buffer *found = &exchange->upkeep->void_witnesses;
    draft->message = (ferry_message){
        FERRY_RECOLLECTION,
        .recollection = {(int64_t *)found->data, found->size / sizeof(int64_t), .cursor_count = 0}};
    FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
    FERRY_TRY(ferry_work_end(work, recollect(exchange, draft, error), error));
    exchange->upkeep->owes_recollection = false;
    draft->ready = true;
    return FERRY_OK;
}
