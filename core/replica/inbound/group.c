/*
 * The rows first give up their unique values, are then written without regard to foreign keys, and
 * are checked afterwards. If that leaves any row wrong, all is undone and tried again without it.
 */
#include "core/replica/inbound/group.h"

#include <stdlib.h>

#include "core/replica/inbound/apply.h"
#include "core/replica/inbound/parents.h"

enum {
    /* Each attempt sheds one generation of the rows that depend on one that cannot apply. */
    ATTEMPTS = 32,
    /* A small group gets more, for as long as they add up to no more than this many rows. */
    ROW_BUDGET = 200000
};

/* How far a row has come in this attempt. */
typedef enum stage {
    WAITING,
    PARKED,
    WRITTEN,
    POSTPONED, /* another version of the same row is parked */
    LEFT_OUT   /* of later attempts too */
} stage;

typedef struct entry {
    stage stage;
    ferry_row *before; /* the row as it was, if children may refer to more of it than its key */
} entry;

typedef struct group group;
typedef int step_fn(group *state, ferry_held *held, entry *member, ferry_arena *arena,
                    ferry_error *error);

struct group {
    ferry_work *work;
    ferry_held_range range;
    /* The entries' fields, for each row in the range in order. A group can be very large. */
    uint8_t *stages;
    ferry_row **befores; /* or NULL, if every foreign key refers to a primary key */
    ferry_arena arena;   /* for one attempt */
    size_t at;
    step_fn *step;
    int64_t parked_after; /* the stretch of the log that parked rows are in */
    int64_t parked_upto;
    uint64_t released;
    bool failed;
};

static int postpone_if_parked(group *state, const ferry_held *held, entry *member,
                              ferry_arena *arena, ferry_error *error)
{
    ferry_row_version version;
    ferry_row_facts facts = {0};
    if (state->parked_upto == state->parked_after)
        return FERRY_OK;
    FERRY_TRY(ferry_store_load_version(state->work->store, held->table, held->row.values, arena,
                                       &version, &facts, error));
    if (facts.seq > state->parked_after && facts.seq <= state->parked_upto)
        member->stage = POSTPONED;
    return FERRY_OK;
}

/* Whether a foreign key refers to more than the key of the table, or for NULL of any. */
static bool is_referred_to_by_value(const ferry_model *model, const ferry_table *table)
{
    for (size_t i = 0; i < model->reference_count; i++) {
        if ((!table || model->references[i].parent == table) &&
            !ferry_reference_is_to_key(&model->references[i]))
            return true;
    }
    return false;
}

static int remember_row(group *state, const ferry_held *held, entry *member, ferry_error *error)
{
    bool needed = is_referred_to_by_value(state->work->replica->model, held->table);
    member->before = needed ? ferry_arena_alloc(&state->arena, 1, sizeof *member->before) : NULL;
    if (!member->before)
        return needed ? FERRY_FAIL_NOMEM(error) : FERRY_OK;
    return ferry_store_load_values(state->work->store, held->table, held->row.values, &state->arena,
                                   member->before, error);
}

static int park_row(group *state, ferry_held *held, entry *member, ferry_arena *arena,
                    ferry_error *error)
{
    bool parked = false;
    member->stage = WAITING;
    FERRY_TRY(remember_row(state, held, member, error));
    if (!held->row.whole)
        return FERRY_OK;
    FERRY_TRY(postpone_if_parked(state, held, member, arena, error));
    if (member->stage == WAITING)
        FERRY_TRY(ferry_apply_park(state->work, held, &parked, arena, error));
    if (parked) {
        member->stage = PARKED;
        state->parked_upto = ferry_store_position(state->work->store).seq;
    }
    return FERRY_OK;
}

static int write_row(group *state, ferry_held *held, entry *member, ferry_arena *arena,
                     ferry_error *error)
{
    if (member->stage == WAITING)
        FERRY_TRY(postpone_if_parked(state, held, member, arena, error));
    if (member->stage != WAITING && member->stage != PARKED)
        return FERRY_OK;
    bool parked = member->stage == PARKED;
    FERRY_TRY(ferry_apply_row(state->work, held,
                              parked ? FERRY_APPLY_PARKED : FERRY_APPLY_UNCHECKED, arena, error));
    member->stage = held->verdict.reason ? LEFT_OUT : WRITTEN;
    state->failed |= parked && held->verdict.reason;
    return FERRY_OK;
}

/* Deletes go first, because they free unique values too. */
static int write_delete(group *state, ferry_held *held, entry *member, ferry_arena *arena,
                        ferry_error *error)
{
    return held->row.whole ? FERRY_OK : write_row(state, held, member, arena, error);
}

static int check_row(group *state, ferry_held *held, entry *member, ferry_arena *arena,
                     ferry_error *error)
{
    ferry_store *store = state->work->store;
    const ferry_reference *dangling = NULL;
    ferry_row row = {0};
    if (member->stage != WRITTEN)
        return FERRY_OK;
    FERRY_TRY(ferry_store_load_values(store, held->table, held->row.values, arena, &row, error));
    if (row.whole && !held->row.orphan)
        FERRY_TRY(ferry_parents_find_missing(state->work->replica, held->table, &row, &dangling,
                                             NULL, error));
    if (!dangling && !held->row.orphan && (member->before || !held->row.whole))
        FERRY_TRY(ferry_store_find_child(store, held->table, member->before ? member->before : &row,
                                         FERRY_CHILDREN_ORPHANED, &dangling, error));
    if (dangling) {
        member->stage = LEFT_OUT;
        state->failed = true;
        return FERRY_OK;
    }
    state->released++;
    return ferry_held_release(state->work, held->id, error);
}

static int visit_row(void *context, ferry_held *held, ferry_arena *arena, ferry_error *error)
{
    group *state = context;
    size_t at = state->at++;
    entry member = {(stage)state->stages[at], state->befores ? state->befores[at] : NULL};
    if (member.stage == LEFT_OUT || !ferry_group_may_help(held))
        return FERRY_OK;
    FERRY_TRY(state->step(state, held, &member, arena, error));
    state->stages[at] = (uint8_t)member.stage;
    if (state->befores)
        state->befores[at] = member.before;
    return FERRY_OK;
}

static int attempt(group *state, ferry_error *error)
{
    static step_fn *const steps[] = {park_row, write_delete, write_row, check_row};
    ferry_work before = *state->work;
    state->failed = false;
    state->released = 0;
    state->parked_after = state->parked_upto = ferry_store_position(before.store).seq;
    FERRY_TRY(ferry_store_mark(before.store, error));
    for (size_t i = 0; i < FERRY_COUNT(steps) && !state->failed; i++) {
        state->at = 0;
        state->step = steps[i];
        FERRY_TRY(ferry_held_visit(before.store, state->range, FERRY_OLDEST_FIRST, visit_row, state,
                                   error));
    }
    ferry_arena_reset(&state->arena);
    if (state->failed)
        *state->work = before;
    return ferry_store_unmark(before.store, !state->failed, error);
}

int ferry_group_apply(ferry_work *work, ferry_held_range range, uint64_t *released,
                      ferry_error *error)
{
    uint64_t count = 0;
    FERRY_TRY(ferry_store_count_held(work->store, range, &count, &range.upto, error));
    group state = {.work = work, .range = range, .failed = true};
    bool by_value = is_referred_to_by_value(work->replica->model, NULL);
    state.stages = count < SIZE_MAX ? calloc((size_t)count + 1, 1) : NULL;
    if (state.stages && by_value)
        state.befores = calloc((size_t)count + 1, sizeof(ferry_row *));
    int result = state.stages && (state.befores || !by_value) ? FERRY_OK : FERRY_FAIL_NOMEM(error);
    for (uint64_t i = 0;
         result == FERRY_OK && state.failed && (i < ATTEMPTS || i * count < ROW_BUDGET); i++)
        result = attempt(&state, error);
    free(state.stages);
    free(state.befores);
    ferry_arena_close(&state.arena);
    *released += state.failed ? 0 : state.released;
    return result;
}
