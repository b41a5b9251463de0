/*
 * Nested triggers log a row's changes out of order, and REPLACE deletes rows without logging it. So
 * an entry says only which row to look at and how it was written: whether the row lives is read
 * from the table.
 */
#include "core/replica/drain.h"

#include <stdlib.h>
#include <string.h>

#include "core/replica/rules/seals.h"
#include "core/store/peers.h"
#include "core/store/rows.h"
#include "core/store/scopes.h"
#include "core/store/sets.h"
#include "core/store/upkeep.h"

typedef struct drain {
    ferry_work *work;
    ferry_store *store;
    ferry_run run;
    int64_t first_seq;
    int64_t
        first_life; /* of a new key, above that of any tombstone which other nodes may still have */
    bool *stamped;  /* for each table, whether its inserts have had their versions; or NULL */
} drain;

/* The life that the row is in after the change, or 0 if the change does not alter its version. */
static int64_t life_after(const ferry_row_version *version, ferry_change_kind kind, bool exists)
{
    bool alive = ferry_version_is_alive(version);
    if (!exists)
        return alive ? version->life + 1 : 0;
    if (kind == FERRY_CHANGE_DELETE) /* and inserted again */
        return alive ? version->life + 2 : 0;
    if (kind == FERRY_CHANGE_DISPLACE)
        return 0;
    return alive ? version->life : version->life + 1;
}

static int write_columns(const ferry_change *change, ferry_row_version *version, ferry_stamp stamp,
                         ferry_arena *arena, ferry_error *error)
{
    const ferry_table *table = change->table;
    bool *written = ferry_arena_alloc(arena, table->column_count, sizeof *written);
    if (!written)
        return FERRY_FAIL_NOMEM(error);
    memcpy(written, change->written, table->column_count * sizeof *written);
    /* It must win wherever this write does, even if it held this node's id already. */
    if (table->changed_by_column != FERRY_NO_COLUMN)
        written[table->changed_by_column] = true;
    return ferry_version_write_columns(version, written, table->column_count, stamp, arena, error);
}

/* NULL matches no row. */
static int note_doubt(ferry_store *store, const ferry_change *change, ferry_error *error)
{
    if (!change->written)
        return ferry_store_save_doubt(store, change->table, FERRY_NO_COLUMN, NULL, change->time_ms,
                                      error);
    for (size_t i = 0; i < change->table->column_count && change->key->type != FERRY_NULL; i++) {
        if (change->written[i])
            FERRY_TRY(ferry_store_save_doubt(store, change->table, i, change->key, change->time_ms,
                                             error));
    }
    return FERRY_OK;
}

static int stamp_change(void *context, const ferry_change *change, ferry_arena *arena,
                        ferry_error *error)
{
    const drain *state = context;
    const ferry_table *table = change->table;
    if (change->kind == FERRY_CHANGE_DOUBT)
        return note_doubt(state->store, change, error);
    state->work->hooks_due |= change->kind == FERRY_CHANGE_WATCH;
    if (change->kind == FERRY_CHANGE_WATCH || (state->stamped && state->stamped[table->index]) ||
        (change->kind == FERRY_CHANGE_UPDATE && !change->written))
        return FERRY_OK;
    ferry_row_version version;
    ferry_row_facts facts = {0};
    FERRY_TRY(
        ferry_store_load_version(state->store, table, change->key, arena, &version, &facts, error));
    if (change->kind == FERRY_CHANGE_TRACK)
        return ferry_store_queue_trackers(state->store, table, change->key,
                                          ferry_version_latest(&version).time, error);

    int64_t life = life_after(&version, change->kind, facts.exists);
    if (life == 0)
        return FERRY_OK;
    if (version.life == 0)
        life = state->first_life;
    bool reborn = version.life > 0 && life > version.life && facts.exists;
    /* No node has seen a write from this same drain, so the next can share its stamp or replace it.
     */
    bool again = facts.seq > state->first_seq;
    ferry_stamp stamp = ferry_version_next_stamp(&version, change->time_ms, state->run, again);
    bool unseen = again && ferry_stamp_compare(ferry_version_latest(&version), version.base) == 0;
    if (change->written && life == version.life && table->merge == FERRY_MERGE_COLUMNS && !unseen)
        FERRY_TRY(write_columns(change, &version, stamp, arena, error));
    else
        FERRY_TRY(ferry_version_write_row(&version, life, stamp, arena, error));
    if (table->write_rule)
        FERRY_TRY(ferry_seals_sign(state->work, table, change->key, &version, arena, error));
    FERRY_TRY(ferry_store_save_version(state->store, table, change->key, &version, 0, error));
    return reborn ? ferry_store_forget_witnesses(state->store, table, change->key, error)
                  : FERRY_OK;
}

int ferry_drain(ferry_work *work, uint64_t count, ferry_error *error)
{
    ferry_store *store = work->store;
    ferry_upkeep_state upkeep;
    FERRY_TRY(ferry_store_load_upkeep(store, &upkeep, error));
    drain state = {work,
                   store,
                   ferry_work_run(work),
                   ferry_store_position(store).seq,
                   upkeep.footing.floor + 1,
                   NULL};
    size_t many = work->replica->thresholds.set;
    bool all = false;
    int result = FERRY_OK;
    if (count >= many && ferry_store_is_exact(store)) {
        state.stamped = calloc(work->replica->model->table_count, sizeof *state.stamped);
        result = state.stamped
                     ? ferry_store_stamp_inserts(store, count, many, state.run, state.first_life,
                                                 state.stamped, &all, error)
                     : FERRY_FAIL_NOMEM(error);
    }
    if (result == FERRY_OK && !all)
        result = ferry_store_visit_changes(store, count, stamp_change, &state, error);
    free(state.stamped);
    return result == FERRY_OK ? ferry_store_clear_changes(store, count, error) : result;
}

int ferry_drain_all(ferry_work *work, ferry_error *error)
{
    uint64_t count = 0;
    FERRY_TRY(ferry_store_count_changes(work->store, &count, error));
    return ferry_drain(work, count, error);
}
