#include "core/replica/inbound/retry.h"

#include <string.h>

#include "core/replica/inbound/apply.h"
#include "core/replica/inbound/group.h"
#include "core/replica/rules/eviction.h"
#include "core/store/evictions.h"

enum {
    /* More held rows than this are not all tried at every change, but only this often. */
    FEW_HELD = 1000,
    FULL_RETRY_INTERVAL_MS = 10000,
    /* Passes in which each row must find its parents in place, before the rest go as a group. */
    ORDERED_PASSES = 8,
    /* The work for one round ends past both of these. What is left is tried again later. */
    CYCLES = 16,
    TRIES = 2000000
};

typedef struct retry {
    ferry_work *work;
    uint64_t tries;
    uint64_t released;
    uint64_t waiting; /* rows that the latest pass left waiting on other rows */
} retry;

static int try_in_order(void *context, ferry_held *held, ferry_arena *arena, ferry_error *error)
{
    retry *state = context;
    state->tries++;
    const char *earlier_reason = held->verdict.reason;
    FERRY_TRY(ferry_apply_row(state->work, held, FERRY_APPLY_IN_ORDER, arena, error));
    state->released += !held->verdict.reason;
    state->waiting += ferry_group_may_help(held);
    if (held->verdict.reason && strcmp(held->verdict.reason, earlier_reason) == 0)
        return FERRY_OK;
    FERRY_TRY(ferry_held_release(state->work, held->id, error));
    /* A new reason takes a new id, which is how the sender comes to hear of it. */
    return held->verdict.reason ? ferry_held_add(state->work, held, error) : FERRY_OK;
}

static int try_cascading(void *context, ferry_held *held, ferry_arena *arena, ferry_error *error)
{
    retry *state = context;
    if (!held->origin.complete || held->verdict.cause != FERRY_BY_REFERENCE ||
        ferry_version_is_alive(&held->row.version))
        return FERRY_OK;
    FERRY_TRY(ferry_apply_row(state->work, held, FERRY_APPLY_CASCADING, arena, error));
    state->released += !held->verdict.reason;
    return held->verdict.reason ? FERRY_OK : ferry_held_release(state->work, held->id, error);
}

/* A chain of rows that depend on each other is likely to run in one of these orders. */
static int run_ordered_passes(retry *state, ferry_held_range range, bool *stalled,
                              ferry_error *error)
{
    static const ferry_held_order orders[] = {FERRY_OLDEST_FIRST, FERRY_NEWEST_FIRST, FERRY_BY_KEY};
    *stalled = false;
    for (size_t pass = 0; pass < ORDERED_PASSES && !*stalled; pass++) {
        uint64_t before = state->released;
        state->waiting = 0;
        FERRY_TRY(ferry_held_visit(state->work->store, range, orders[pass % FERRY_COUNT(orders)],
                                   try_in_order, state, error));
        *stalled = state->released == before;
    }
    return FERRY_OK;
}

/* Each remedy is more drastic than the one before, and is used only when that one is exhausted. */
static int run(ferry_work *work, ferry_held_range range, ferry_error *error)
{
    retry state = {.work = work};
    for (int cycle = 0; cycle < CYCLES || state.tries < TRIES; cycle++) {
        /* A held row may wait for an evicted one to go, and an eviction for a held row. */
        uint64_t at_eviction = state.released;
        FERRY_TRY(ferry_eviction_run(work, error));
        bool stalled = false;
        FERRY_TRY(run_ordered_passes(&state, range, &stalled, error));
        uint64_t before = state.released;
        if (state.waiting > 0)
            FERRY_TRY(ferry_group_apply(work, range, &state.released, error));
        if (!stalled || state.released != before)
            continue;
        if (state.waiting > 0)
            FERRY_TRY(ferry_held_visit(work->store, range, FERRY_OLDEST_FIRST, try_cascading,
                                       &state, error));
        if (state.released == (work->replica->model->has_scopes ? at_eviction : before))
            break;
    }
    return FERRY_OK;
}

/* Held rows, and evictions that had to wait. */
static int count_waiting(const ferry_work *work, uint64_t *count, ferry_error *error)
{
    uint64_t evictions = 0;
    if (work->replica->model->has_scopes)
        FERRY_TRY(ferry_store_count_evictions(work->store, &evictions, error));
    FERRY_TRY(ferry_store_count_held(work->store, FERRY_ALL_HELD, count, NULL, error));
    *count += evictions;
    return FERRY_OK;
}

static bool may_try_all(const ferry_replica *replica, uint64_t held, int64_t now_ms)
{
    int64_t since = now_ms - replica->full_retry_ms;
    return held <= FEW_HELD || since < 0 || since >= FULL_RETRY_INTERVAL_MS;
}

int ferry_retry_after_round(ferry_work *work, ferry_held_range fresh, bool complete,
                            ferry_error *error)
{
    uint64_t held = 0;
    FERRY_TRY(ferry_store_count_held(work->store, FERRY_ALL_HELD, &held, NULL, error));
    if (held == 0)
        return ferry_eviction_run(work, error);
    if (complete)
        FERRY_TRY(ferry_store_complete_held(work->store, fresh, error));
    bool all = may_try_all(work->replica, held, work->now_ms);
    if (all)
        work->replica->full_retry_ms = work->now_ms;
    else
        work->replica->retry_due = true;
    return run(work, all ? FERRY_ALL_HELD : fresh, error);
}

int ferry_retry_if_due(ferry_replica *replica, int64_t now_ms, ferry_error *error)
{
    if (!replica->retry_due)
        return FERRY_OK;
    uint64_t held = 0;
    ferry_work work = ferry_work_make(replica, now_ms, FERRY_BRIEF_WAIT_MS);
    FERRY_TRY(ferry_work_begin(&work, FERRY_READ, error));
    int result = count_waiting(&work, &held, error);
    FERRY_TRY(ferry_work_end(&work, result, error));
    replica->retry_due = held > 0;
    if (held == 0 || !may_try_all(replica, held, now_ms))
        return FERRY_OK;

    FERRY_TRY(ferry_work_begin_current(&work, FERRY_WRITE, error));
    replica->retry_due = false;
    replica->full_retry_ms = now_ms;
    result = run(&work, FERRY_ALL_HELD, error);
    /* Undone attempts would still commit pages, and another process would take that for news. */
    if (result == FERRY_OK && !ferry_work_has_changed(&work)) {
        ferry_store_abandon(work.store);
        return FERRY_OK;
    }
    return ferry_work_end(&work, result, error);
}

int ferry_retry_now(ferry_replica *replica, int64_t now_ms, uint64_t *freed, uint64_t *left,
                    ferry_error *error)
{
    uint64_t before = 0;
    ferry_work work = ferry_work_make(replica, now_ms, FERRY_LONG_WAIT_MS);
    *freed = *left = 0;
    FERRY_TRY(ferry_work_begin_current(&work, FERRY_WRITE, error));
    int result = ferry_store_count_held(work.store, FERRY_ALL_HELD, &before, NULL, error);
    if (result == FERRY_OK)
        result = run(&work, FERRY_ALL_HELD, error);
    if (result == FERRY_OK)
        result = ferry_store_count_held(work.store, FERRY_ALL_HELD, left, NULL, error);
    FERRY_TRY(ferry_work_end(&work, result, error));
    *freed = before - *left;
    return FERRY_OK;
}
