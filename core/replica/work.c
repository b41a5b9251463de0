#include "core/replica/work.h"

#include "core/replica/drain.h"
#include "core/replica/reports/announce.h"
#include "core/replica/rules/hooks.h"
#include "core/row/snowflake.h"
#include "core/store/evictions.h"
#include "core/store/peers.h"
#include "core/store/rows.h"

enum {
    /* Changelog entries in one transaction: a few tens of milliseconds. */
    DRAIN_STEP = 20000
};

ferry_work ferry_work_make(ferry_replica *replica, int64_t now_ms, int patience_ms)
{
    return (ferry_work){replica, replica->store, now_ms, patience_ms, .applied_seq = -1};
}

/* Notices a backup that has been put in place while the database is open. */
static int follow_history(ferry_work *work, ferry_error *error)
{
    ferry_replica *replica = work->replica;
    ferry_position position = ferry_store_position(work->store);
    bool kept = position.epoch == replica->known.epoch && position.seq >= replica->known.seq;
    if (!kept)
        FERRY_TRY(ferry_store_has_position(work->store, replica->known, &kept, error));
    replica->history += !kept;
    replica->generation += !kept;
    replica->foreign_changes += !ferry_position_equal(position, replica->known);
    replica->known = position;
    return work->history == 0 || work->history == replica->history
               ? FERRY_OK
               : ferry_work_fail_restored(error);
}

int ferry_work_begin(ferry_work *work, ferry_access access, ferry_error *error)
{
    FERRY_TRY(ferry_store_begin(work->store, access, work->patience_ms, error));
    work->first_seq = ferry_store_position(work->store).seq;
    work->signer_count = 0;
    work->access = access;
    work->dispatched = false;
    int result = follow_history(work, error);
    return result == FERRY_OK ? FERRY_OK : ferry_store_end(work->store, result, error);
}

int ferry_work_verify(ferry_work *work, ferry_error *error)
{
    const ferry_replica *replica = work->replica;
    ferry_node_state state;
    FERRY_TRY(ferry_store_load_state(work->store, &state, error));
    if (state.self != replica->self.member.id)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "the database is no longer %s's; start Ferry on it again",
                          replica->self.member.name);
    if (state.hardware != replica->device.hardware)
        return FERRY_FAIL(
            error, FERRY_DENIED,
            "this database belongs to %s, on other hardware. If that device is still in use, make this copy a new member"
            " with `ferry reidentify DB --join TOKEN`. If this device replaces it, run `ferry reidentify DB --moved`."
            " Both keep the unsent rows",
            replica->self.member.name);
    return ferry_store_verify(work->store, error);
}

static int begin_counting(ferry_work *work, ferry_access access, uint64_t *changes,
                          ferry_error *error)
{
    FERRY_TRY(ferry_work_begin(work, access, error));
    int result = ferry_work_verify(work, error);
    if (result == FERRY_OK)
        result = ferry_store_count_changes(work->store, changes, error);
    return result == FERRY_OK ? FERRY_OK : ferry_store_end(work->store, result, error);
}

/* Leaves the transaction open if it has drained the whole changelog, and otherwise commits. */
static int drain_step(ferry_work *work, bool *current, ferry_error *error)
{
    /* Durably, because peers are about to hear of these stamps. */
    uint64_t changes = 0;
    FERRY_TRY(begin_counting(work, FERRY_WRITE, &changes, error));
    /* Twice what has come since the last step, so that no writer can stay ahead. */
    uint64_t left = work->replica->undrained;
    uint64_t step = DRAIN_STEP + (left > 0 && changes > left ? 2 * (changes - left) : 0);
    *current = changes <= step;
    work->replica->undrained = *current ? 0 : changes - step;
    int result = changes > 0 ? ferry_drain(work, *current ? changes : step, error) : FERRY_OK;
    if (result == FERRY_OK && !*current && work->hooks_due)
        result = ferry_store_defer_hooks(work->store, error);
    work->hooks_due &= *current;
    if (result == FERRY_OK)
        result = ferry_hooks_after_changes(work, error);
    return result == FERRY_OK && *current ? FERRY_OK : ferry_work_end(work, result, error);
}

int ferry_work_begin_current(ferry_work *work, ferry_access access, ferry_error *error)
{
    if (access != FERRY_WRITE) {
        uint64_t changes = 0;
        FERRY_TRY(begin_counting(work, access, &changes, error));
        if (changes == 0)
            return FERRY_OK;
        FERRY_TRY(ferry_store_end(work->store, FERRY_OK, error));
    }
    for (bool current = false;; ferry_store_pause(work->store)) {
        FERRY_TRY(drain_step(work, &current, error));
        if (current)
            return FERRY_OK;
        if (work->patience_ms <= FERRY_BRIEF_WAIT_MS)
            return FERRY_FAIL(error, FERRY_BUSY,
                              "the node is still reading the application's writes");
    }
}

ferry_run ferry_work_run(ferry_work *work)
{
    return (ferry_run){work->replica->self.member.id, ferry_store_claim_epoch(work->store)};
}

int ferry_work_steer_keys(ferry_work *work, const ferry_table *table, ferry_error *error)
{
    if (!table->generates_keys)
        return FERRY_OK;
    int64_t self = work->replica->self.member.id;
    int64_t top = 0;
    FERRY_TRY(ferry_store_load_top_key(work->store, table, &top, error));
    /* A copy of this node would count on from the same key, so each goes to a place of its own. */
    if (ferry_snowflake_is_own(self, top) && !work->own_keys_came)
        return FERRY_OK;
    if (top < FERRY_SNOWFLAKE_LOWEST && work->first_seq > 0)
        ferry_log_write(
            &work->replica->log, FERRY_LOG_WARNING,
            "the entry for %s in sqlite_sequence was reset, so keys generated since may clash with other nodes'; leave that table alone",
            table->name);
    /* With no block left, the application is choosing its own keys from the whole range. */
    int64_t block = ferry_snowflake_fresh_start(self, top, work->now_ms);
    return block > 0 ? ferry_store_save_top_key(work->store, table, block, error) : FERRY_OK;
}

bool ferry_work_has_changed(const ferry_work *work)
{
    return work->held_changed || ferry_store_position(work->store).seq != work->first_seq;
}

int ferry_work_end(ferry_work *work, int result, ferry_error *error)
{
    ferry_replica *replica = work->replica;
    if (result == FERRY_OK)
        result = ferry_hooks_after_changes(work, error);
    for (size_t i = 0; result == FERRY_OK && i < replica->model->table_count; i++) {
        if (ferry_store_has_touched(work->store, &replica->model->tables[i]))
            result = ferry_work_steer_keys(work, &replica->model->tables[i], error);
    }
    result = ferry_store_end(work->store, result, error);
    if (result != FERRY_OK && work->dispatched) {
        ferry_roster_scatter(&replica->roster, replica->model->table_count);
        replica->generation++;
    }
    FERRY_TRY(result);
    replica->known = ferry_store_position(work->store);
    if (ferry_work_has_changed(work))
        replica->generation++;

    /* The rows are committed, so a failure here must not make the caller think otherwise. */
    ferry_error unheard;
    if (replica->on_change && work->applied_seq >= 0 &&
        ferry_announce_changes(work, &unheard) != FERRY_OK)
        ferry_log_write(&replica->log, FERRY_LOG_WARNING,
                        "some applied rows were not announced to the application: %s",
                        unheard.message);
    return FERRY_OK;
}
