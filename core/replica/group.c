/*
 * All waiting rows are written unchecked, and checked afterwards. If any fails, that is undone and
 * tried again without it.
 */
#include "core/replica/group.h"

#include <stdlib.h>

#include "core/replica/apply.h"
#include "core/store/rows.h"

enum {
    /* Each attempt sheds one generation of the descendants of a row that cannot apply. */
    ATTEMPTS = 32
};

typedef struct group {
    ferry_work *work;
    ferry_held_range range;
    bool *left_out; /* for each row in the range, in order */
    size_t at;
    uint64_t members;
    bool failed;
    int (*step)(struct group *state, ferry_held *held, bool *fits, ferry_arena *arena,
                ferry_error *error);
} group;

static int write_member(group *state, ferry_held *held, bool *fits, ferry_arena *arena,
                        ferry_error *error)
{
    FERRY_TRY(ferry_apply_row(state->work, held, FERRY_APPLY_UNCHECKED, arena, error));
    *fits = !held->reason;
    return FERRY_OK;
}

static int check_member(group *state, ferry_held *held, bool *fits, ferry_arena *arena,
                        ferry_error *error)
{
    ferry_store *store = state->work->store;
    const ferry_reference *dangling = NULL;
    ferry_row row = {0};
    FERRY_TRY(ferry_store_load_values(store, held->table, held->row.values, arena, &row, error));
    if (row.whole)
        FERRY_TRY(ferry_store_find_missing_parent(store, held->table, &row, &dangling, error));
    else if (!held->row.whole)
        FERRY_TRY(ferry_store_find_child(store, held->table, &row, FERRY_CHILDREN_POSSIBLE,
                                         &dangling, error));
    *fits = !dangling;
    state->failed |= !*fits;
    return *fits ? ferry_held_release(state->work, held->id, error) : FERRY_OK;
}

static int visit_member(void *context, ferry_held *held, ferry_arena *arena, ferry_error *error)
{
    group *state = context;
    bool *left_out = &state->left_out[state->at++];
    if (*left_out || !held->waits)
        return FERRY_OK;
    bool fits = false;
    FERRY_TRY(state->step(state, held, &fits, arena, error));
    *left_out = !fits;
    state->members += fits;
    return FERRY_OK;
}

static int run_step(group *state, ferry_error *error)
{
    state->at = 0;
    state->members = 0;
    return ferry_held_visit(state->work->store, state->range, false, visit_member, state, error);
}

static int attempt(group *state, ferry_error *error)
{
    ferry_work before = *state->work;
    state->failed = false;
    FERRY_TRY(ferry_store_mark(before.store, error));
    state->step = write_member;
    FERRY_TRY(run_step(state, error));
    state->step = check_member;
    FERRY_TRY(run_step(state, error));
    if (state->failed)
        *state->work = before;
    return ferry_store_unmark(before.store, !state->failed, error);
}

int ferry_group_apply(ferry_work *work, ferry_held_range range, uint64_t *released,
                      ferry_error *error)
{
    uint64_t count = 0;
    FERRY_TRY(ferry_store_count_held(work->store, range, &count, &range.upto, error));
    group state = {.work = work, .range = range, .members = count, .failed = true};
    state.left_out = count < SIZE_MAX ? calloc((size_t)count + 1, sizeof(bool)) : NULL;
    if (!state.left_out)
        return FERRY_FAIL_NOMEM(error);
    int result = FERRY_OK;
    for (int i = 0; result == FERRY_OK && state.failed && state.members > 0 && i < ATTEMPTS; i++)
        result = attempt(&state, error);
    free(state.left_out);
    *released += state.failed ? 0 : state.members;
    return result;
}
