#include "core/replica/upkeep/tombstones.h"

#include "core/replica/inbound/held.h"
#include "core/replica/upkeep/eras.h"

enum {
    /* Places in the log that are read at once, and about how many rows one transaction looks at. */
    STRETCH = 4096,
    STEP_ROWS = 16 * 1024,
    ROWS_FOR_A_STRETCH = 16
};

typedef struct sweeping {
    ferry_work *work;
    ferry_upkeep_state state;
    const ferry_table *table;
    int64_t upto;
    ferry_arena arena;
    ferry_buffer dead; /* of ferry_row */
    size_t rows;
    uint64_t dropped;
} sweeping;

static int note_dead(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    sweeping *sweep = context;
    if (seq > sweep->upto)
        return FERRY_VISIT_DONE;
    sweep->rows++;
    if (ferry_version_is_alive(&row->version) || row->version.life > FERRY_LIFE_FLOOR)
        return FERRY_OK;
    ferry_buffer_append(&sweep->dead, row, sizeof *row);
    return !sweep->dead.failed &&
                   ferry_values_keep(row->values, sweep->table->key_count, &sweep->arena)
               ? FERRY_OK
               : FERRY_FAIL_NOMEM(error);
}

/* One that has to stay moves to the end of the log, where a later sweep finds it. */
static int drop(sweeping *sweep, const ferry_row *row, ferry_error *error)
{
    ferry_store *store = sweep->work->store;
    bool dropped = false;
    FERRY_TRY(ferry_store_drop_tombstone(store, sweep->table, row->values, &dropped, error));
    if (!dropped)
        return ferry_store_save_version(store, sweep->table, row->values, &row->version, 0, error);
    sweep->dropped++;
    if (row->version.life > sweep->state.footing.floor)
        sweep->state.footing.floor = row->version.life;
    return FERRY_OK;
}

static int sweep_table(sweeping *sweep, ferry_error *error)
{
    ferry_scan scan = {
        .table = sweep->table, .after = sweep->state.swept_seq, .echo_upto = INT64_MAX};
    ferry_buffer_clear(&sweep->dead);
    ferry_arena_reset(&sweep->arena);
    FERRY_TRY(ferry_store_scan(sweep->work->store, &scan, &sweep->arena, note_dead, sweep, error));
    for (size_t i = 0; i < sweep->dead.size / sizeof(ferry_row); i++)
        FERRY_TRY(drop(sweep, &((const ferry_row *)sweep->dead.data)[i], error));
    return FERRY_OK;
}

/* A held row would come back to life, if it healed with its tombstone gone. */
static int spare_held(void *context, ferry_held *held, ferry_arena *arena, ferry_error *error)
{
    const sweeping *sweep = context;
    ferry_store *store = sweep->work->store;
    ferry_row_version own;
    ferry_row_facts facts = {0};
    FERRY_TRY(
        ferry_store_load_version(store, held->table, held->row.values, arena, &own, &facts, error));
    if (own.life == 0 || ferry_version_is_alive(&own) || facts.seq > sweep->state.sweep_seq)
        return FERRY_OK;
    return ferry_store_save_version(store, held->table, held->row.values, &own, 0, error);
}

static int sweep_some(sweeping *sweep, ferry_error *error)
{
    const ferry_model *model = sweep->work->replica->model;
    ferry_store *store = sweep->work->store;
    ferry_upkeep_state *state = &sweep->state;
    const int64_t *heads = NULL;
    FERRY_TRY(ferry_store_heads(store, &heads, error));
    FERRY_TRY(
        ferry_held_visit(store, FERRY_ALL_HELD, FERRY_OLDEST_FIRST, spare_held, sweep, error));
    while (state->swept_seq < state->sweep_seq && sweep->rows < STEP_ROWS) {
        sweep->upto = state->sweep_seq - state->swept_seq > STRETCH ? state->swept_seq + STRETCH
                                                                    : state->sweep_seq;
        for (size_t i = 0; i < model->table_count; i++) {
            sweep->table = &model->tables[i];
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
    FERRY_TRY(sweep_some(sweep, error));
    ferry_upkeep_state counted;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &counted, error));
    sweep->state.buried = counted.buried;
    work->replica->shrink_due = true;
    return ferry_eras_save(work, &sweep->state, sweep->state.footing.floor != counted.footing.floor,
                           error);
}

static int shrink(ferry_work *work, bool *more, ferry_error *error)
{
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
    FERRY_TRY(ferry_work_end(work, ferry_store_shrink(work->store, more, error), error));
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
    ferry_arena_close(&sweep.arena);
    return result;
}
