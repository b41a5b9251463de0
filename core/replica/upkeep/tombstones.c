#include "core/replica/upkeep/tombstones.h"

#include <stdlib.h>

#include "core/replica/inbound/held.h"
#include "core/replica/upkeep/eras.h"

enum {
    /* Places in the log that are read at once, and about how many rows one transaction looks at. */
    STRETCH = 4096,
    STEP_ROWS = 16 * 1024,
    ROWS_FOR_A_STRETCH = 16
};

typedef struct tombstone {
    const ferry_value *key;
    int64_t life;
    int64_t seq;
} tombstone;

typedef struct sweeping {
    ferry_work *work;
    ferry_upkeep_state state;
    const ferry_table *table;
    bool must_age;
    int64_t upto;
    ferry_arena arena;
    ferry_buffer dead; /* of tombstone */
    ferry_buffer held; /* the sorted places in the log of tombstones whose key is held */
    size_t rows;
    uint64_t dropped;
} sweeping;

static int note_dead(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    sweeping *sweep = context;
    if (seq > sweep->upto || (sweep->must_age && seq > sweep->state.aged_seq))
        return FERRY_VISIT_DONE;
    sweep->rows++;
    if (ferry_version_is_alive(&row->version) || row->version.life > FERRY_LIFE_FLOOR)
        return FERRY_OK;
    ferry_buffer_append(&sweep->dead, &(tombstone){row->values, row->version.life, seq},
                        sizeof(tombstone));
    return !sweep->dead.failed &&
                   ferry_values_keep(row->values, sweep->table->key_count, &sweep->arena)
               ? FERRY_OK
               : FERRY_FAIL_NOMEM(error);
}

static int compare_seqs(const void *first, const void *second)
{
    int64_t a = *(const int64_t *)first;
    int64_t b = *(const int64_t *)second;
    return (a > b) - (a < b);
}
static int drop(sweeping *sweep, const tombstone *it, ferry_error *error)
{
    ferry_upkeep_state *state = &sweep->state;
    bool dropped = false;
    if (sweep->held.size == 0 ||
        !bsearch(&it->seq, sweep->held.data, sweep->held.size / sizeof it->seq, sizeof it->seq,
                 compare_seqs))
        FERRY_TRY(
            ferry_store_drop_tombstone(sweep->work->store, sweep->table, it->key, &dropped, error));
    if (!dropped && (state->spared_seq == 0 || it->seq < state->spared_seq))
        state->spared_seq = it->seq;
    if (dropped && it->life > state->footing.floor)
        state->footing.floor = it->life;
    sweep->dropped += dropped;
    return FERRY_OK;
}

static int sweep_table(sweeping *sweep, ferry_error *error)
{
    ferry_scan scan = {
        .table = sweep->table, .after = sweep->state.swept_seq, .echo_upto = INT64_MAX};
    ferry_buffer_clear(&sweep->dead);
    ferry_arena_reset(&sweep->arena);
    FERRY_TRY(ferry_store_scan(sweep->work->store, &scan, &sweep->arena, note_dead, sweep, error));
    for (size_t i = 0; i < sweep->dead.size / sizeof(tombstone); i++)
        FERRY_TRY(drop(sweep, &((const tombstone *)sweep->dead.data)[i], error));
    return FERRY_OK;
}

/* A held row would come back to life, if it healed with its tombstone gone. */
static int note_held(void *context, ferry_held *held, ferry_arena *arena, ferry_error *error)
{
    sweeping *sweep = context;
    ferry_store *store = sweep->work->store;
    ferry_row_version own;
    ferry_row_facts facts = {0};
    FERRY_TRY(
        ferry_store_load_version(store, held->table, held->row.values, arena, &own, &facts, error));
    if (own.life > 0 && !ferry_version_is_alive(&own))
        ferry_buffer_append(&sweep->held, &facts.seq, sizeof facts.seq);
    return ferry_buffer_check(&sweep->held, error);
}

static int sweep_some(sweeping *sweep, ferry_error *error)
{
    const ferry_model *model = sweep->work->replica->model;
    ferry_store *store = sweep->work->store;
    ferry_upkeep_state *state = &sweep->state;
    const int64_t *heads = NULL;
    FERRY_TRY(ferry_store_heads(store, &heads, error));
    FERRY_TRY(ferry_held_visit(store, FERRY_ALL_HELD, FERRY_OLDEST_FIRST, note_held, sweep, error));
    if (sweep->held.size > 0)
        qsort(sweep->held.data, sweep->held.size / sizeof(int64_t), sizeof(int64_t), compare_seqs);
    while (state->swept_seq < state->sweep_seq && sweep->rows < STEP_ROWS) {
        sweep->upto = state->sweep_seq - state->swept_seq > STRETCH ? state->swept_seq + STRETCH
                                                                    : state->sweep_seq;
        for (size_t i = 0; i < model->table_count; i++) {
            sweep->table = &model->tables[i];
            sweep->must_age = ferry_eras_must_age(sweep->table, &sweep->work->replica->self);
            if (heads[i] > state->swept_seq)
                FERRY_TRY(sweep_table(sweep, error));
        }
        state->swept_seq = sweep->upto;
        sweep->rows += ROWS_FOR_A_STRETCH;
    }
    return FERRY_OK;
}

/* Rows that were staged before the horizon rose may be older than the tombstones. */
static int is_due(ferry_store *store, const ferry_upkeep_state *state, bool *due,
                  ferry_error *error)
{
    int64_t oldest = 0;
    int64_t latest = 0;
    FERRY_TRY(ferry_store_span_staged(store, &oldest, &latest, error));
    *due = state->swept_seq < state->sweep_seq && (oldest == 0 || oldest > state->staged_id);
    return FERRY_OK;
}

static int step(sweeping *sweep, bool *more, ferry_error *error)
{
    ferry_work *work = sweep->work;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &sweep->state, error));
    FERRY_TRY(is_due(work->store, &sweep->state, more, error));
    if (!*more)
        return FERRY_OK;
    int64_t floor = sweep->state.footing.floor;
    FERRY_TRY(sweep_some(sweep, error));
    work->replica->shrink_due = true;
    return ferry_eras_save(work, &sweep->state, sweep->state.footing.floor != floor, error);
}

static int shrink(ferry_work *work, bool *more, ferry_error *error)
{
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
    FERRY_TRY(ferry_work_end(work, ferry_store_shrink(work->store, more, error), error));
    if (!*more)
        FERRY_TRY(ferry_store_trim(work->store, error));
    work->replica->shrink_due = *more;
    return FERRY_OK;
}

int ferry_tombstones_sweep(ferry_replica *replica, int64_t now_ms, int patience_ms,
                           uint64_t *dropped, bool *more, ferry_error *error)
{
    ferry_work work = ferry_work_make(replica, now_ms, patience_ms);
    *more = false;
    if (replica->upkeep.swept_seq < replica->upkeep.sweep_seq) {
        FERRY_TRY(ferry_work_begin(&work, FERRY_READ, error));
        FERRY_TRY(ferry_work_end(&work, is_due(work.store, &replica->upkeep, more, error), error));
    }
    if (!*more)
        return replica->shrink_due ? shrink(&work, more, error) : FERRY_OK;
    FERRY_TRY(ferry_work_begin(&work, FERRY_WRITE, error));
    sweeping sweep = {.work = &work};
    int result = ferry_work_end(&work, step(&sweep, more, error), error);
    *dropped += result == FERRY_OK ? sweep.dropped : 0;
    ferry_buffer_close(&sweep.dead);
    ferry_buffer_close(&sweep.held);
    ferry_arena_close(&sweep.arena);
    return result;
}
