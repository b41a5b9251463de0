#include "core/replica/upkeep/eras.h"

#include "core/store/peers.h"

enum {
    /* The longest wait, from a node that is one era ahead. A peer cannot keep the eras going. */
    FURTHEST_WANT = 6
};

static int64_t higher(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* Only a false claim comes this far. Eras stop there, so that no number grows unreadable. */
static bool is_last(int64_t era)
{
    return era >= FERRY_STAMP_MAX - FURTHEST_WANT;
}

/* A scoped row can reach a node from a peer just after a hub has told that node of its deletes. */
static int64_t eras_to_wait(const ferry_replica *replica)
{
    return replica->model->has_scopes ? 4 : 2;
}

static bool are_many(const ferry_replica *replica, int64_t buried)
{
    return replica->thresholds.buried > 0 && buried >= (int64_t)replica->thresholds.buried;
}

int ferry_eras_save(ferry_work *work, const ferry_upkeep_state *state, bool news,
                    ferry_error *error)
{
    work->replica->upkeep_generation = 0;
    work->replica->generation += news;
    ferry_upkeep_state before;
    ferry_upkeep_state after = *state;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &before, error));
    if (after.footing.wanted > FERRY_STAMP_MAX)
        after.footing.wanted = FERRY_STAMP_MAX;
    if (after.footing.horizon > before.footing.horizon)
        after.horizon_ms = work->now_ms;
    return ferry_store_save_upkeep(work->store, &after, error);
}

/* Its tombstones are then waited for anew. */
static int void_marks(ferry_work *work, ferry_upkeep_state *state, ferry_error *error)
{
    ferry_era_mark marks;
    FERRY_TRY(ferry_store_take_marks(work->store, INT64_MAX, &marks, error));
    state->buried += marks.buried;
    return FERRY_OK;
}

int ferry_eras_enrol(ferry_work *work, int64_t before, ferry_error *error)
{
    const ferry_credential *self = &work->replica->self;
    ferry_upkeep_state state;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &state, error));
    if (self->links == 1)
        state.footing.era = higher(state.footing.era, 1);
    if (before != self->member.id) {
        state.former = before;
        /* Nobody has waited for it, so rows that it has asked about may have gone since. */
        FERRY_TRY(ferry_store_restart_recall(work->store, error));
        FERRY_TRY(void_marks(work, &state, error));
    }
    return ferry_eras_save(work, &state, false, error);
}

int ferry_eras_start_over(ferry_work *work, ferry_error *error)
{
    ferry_upkeep_state state;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &state, error));
    FERRY_TRY(void_marks(work, &state, error));
    return ferry_eras_save(work, &state, false, error);
}

static void revisit_spared(ferry_upkeep_state *state)
{
    if (state->spared_seq > 0)
        state->swept_seq = state->spared_seq - 1;
    state->spared_seq = 0;
}

int ferry_eras_want(ferry_work *work, ferry_error *error)
{
    ferry_upkeep_state state;
    uint64_t all = 0;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &state, error));
    FERRY_TRY(ferry_store_count_buried(work->store, &all, error));
    revisit_spared(&state);
    if (all > 0)
        state.footing.wanted = higher(state.footing.wanted, state.footing.era + (state.buried > 0) +
                                                                eras_to_wait(work->replica));
    return ferry_eras_save(work, &state, true, error);
}

/* The horizon comes first, so that no row which is staged from now on can be older than it. */
static int plan_sweep(ferry_work *work, ferry_upkeep_state *state, ferry_error *error)
{
    int64_t wait = eras_to_wait(work->replica);
    ferry_era_mark due;
    FERRY_TRY(ferry_store_take_marks(work->store, state->footing.era - wait, &due, error));
    if (due.buried == 0) {
        if (state->swept_seq == state->sweep_seq && due.seq > state->sweep_seq)
            state->swept_seq = state->sweep_seq = due.seq;
        return FERRY_OK;
    }
    int64_t oldest = 0;
    state->footing.horizon = higher(state->footing.horizon, due.era + wait - 1);
    state->sweep_seq = due.seq;
    revisit_spared(state);
    return ferry_store_span_staged(work->store, &oldest, &state->staged_id, error);
}

static int enter(ferry_work *work, ferry_upkeep_state *state, int64_t era, ferry_error *error)
{
    /* The others have gone on without this node. */
    if (era > state->footing.era + 1)
        FERRY_TRY(void_marks(work, state, error));
    if (are_many(work->replica, state->buried))
        state->footing.wanted = higher(state->footing.wanted, era + eras_to_wait(work->replica));
    state->entered_seq = ferry_store_position(work->store).seq;
    FERRY_TRY(ferry_store_add_mark(
        work->store, (ferry_era_mark){era, state->entered_seq, state->buried}, error));
    state->footing.era = era;
    state->buried = state->reached = 0;
    return plan_sweep(work, state, error);
}

/* Sets what the node itself wants, and gives the era to enter now, or 0. */
static int find_next(const ferry_work *work, ferry_upkeep_state *state, int64_t *next,
                     ferry_error *error)
{
    ferry_footing *footing = &state->footing;
    int64_t laggard = 1;
    *next = 0;
    if (is_last(footing->era))
        return FERRY_OK;
    if (footing->era > 0 && are_many(work->replica, state->buried))
        footing->wanted = higher(footing->wanted, footing->era + 1 + eras_to_wait(work->replica));
    if (footing->era > 0 && footing->era >= footing->born && footing->wanted > footing->era)
        FERRY_TRY(ferry_store_next_laggard(work->store, 0, &laggard, error));
    *next = laggard == 0 ? footing->era + 1 : 0;
    return FERRY_OK;
}

/* Lets one stretch of the log age after another. Gives whether anything has changed. */
static bool age(const ferry_work *work, ferry_upkeep_state *state)
{
    const int64_t aging_ms = FERRY_AGING_DAYS * INT64_C(86400000);
    const ferry_model *model = work->replica->model;
    bool needed = false;
    for (size_t i = 0; i < model->table_count && state->sweep_seq > state->aged_seq; i++)
        needed |= ferry_eras_must_age(&model->tables[i], &work->replica->self);
    int64_t waited_ms = work->now_ms - state->aging_ms;
    bool waiting = state->aging_seq > state->aged_seq;
    /* A clock that has been set far back starts the wait again. */
    if (!needed || (waiting && waited_ms < aging_ms && waited_ms > -aging_ms))
        return false;
    if (waiting && waited_ms >= aging_ms) {
        state->swept_seq = state->aged_seq < state->swept_seq ? state->aged_seq : state->swept_seq;
        state->aged_seq = state->aging_seq;
    }
    state->aging_seq = state->sweep_seq;
    state->aging_ms = work->now_ms;
    return true;
}

/* Only a node with no other member takes more than one step. */
static int advance(ferry_work *work, ferry_error *error)
{
    ferry_upkeep_state state;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &state, error));
    int64_t next = 0;
    FERRY_TRY(find_next(work, &state, &next, error));
    for (int64_t step = 0; next != 0 && step <= eras_to_wait(work->replica); step++) {
        FERRY_TRY(enter(work, &state, next, error));
        FERRY_TRY(find_next(work, &state, &next, error));
    }
    (void)age(work, &state);
    return ferry_eras_save(work, &state, true, error);
}

static int look(ferry_work *work, bool *due, ferry_error *error)
{
    ferry_replica *replica = work->replica;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &replica->upkeep, error));
    ferry_upkeep_state state = replica->upkeep;
    int64_t next = 0;
    FERRY_TRY(find_next(work, &state, &next, error));
    *due = age(work, &state) || next != 0 || state.footing.wanted != replica->upkeep.footing.wanted;
    return FERRY_OK;
}

int ferry_eras_follow(ferry_replica *replica, int64_t now_ms, int patience_ms, ferry_error *error)
{
    if (replica->upkeep_generation == replica->generation + 1)
        return FERRY_OK;
    bool due = false;
    ferry_work work = ferry_work_make(replica, now_ms, patience_ms);
    FERRY_TRY(ferry_work_begin(&work, FERRY_READ, error));
    FERRY_TRY(ferry_work_end(&work, look(&work, &due, error), error));
    if (due) {
        FERRY_TRY(ferry_work_begin(&work, FERRY_WRITE, error));
        int result = advance(&work, error);
        if (result == FERRY_OK)
            result = ferry_store_load_upkeep(work.store, &replica->upkeep, error);
        FERRY_TRY(ferry_work_end(&work, result, error));
    }
    replica->upkeep_generation = replica->generation + 1;
    return FERRY_OK;
}

static void believe(ferry_footing *own, const ferry_footing *heard)
{
    if (ferry_footing_freshness(own) == 0)
        own->born = ferry_footing_freshness(heard);
    int64_t furthest = ferry_footing_freshness(own) + FURTHEST_WANT;
    own->wanted = higher(own->wanted, heard->wanted < furthest ? heard->wanted : furthest);
    own->horizon = higher(own->horizon, heard->horizon);
    own->floor = higher(own->floor, heard->floor);
}

bool ferry_eras_is_news(const ferry_footing *own, const ferry_footing *heard)
{
    ferry_footing after = *own;
    believe(&after, heard);
    return !ferry_footing_is_behind(own, heard->horizon) &&
           (after.born != own->born || after.wanted != own->wanted ||
            after.horizon != own->horizon || after.floor != own->floor);
}

int ferry_eras_hear(ferry_work *work, const ferry_footing *heard, ferry_error *error)
{
    ferry_upkeep_state state;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &state, error));
    if (!ferry_eras_is_news(&state.footing, heard))
        return FERRY_OK;
    believe(&state.footing, heard);
    return ferry_eras_save(work, &state, true, error);
}

int ferry_eras_rejoin(ferry_work *work, const ferry_footing *heard, ferry_error *error)
{
    ferry_upkeep_state state;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &state, error));
    state.footing.born = higher(state.footing.born, ferry_footing_freshness(heard));
    believe(&state.footing, heard);
    FERRY_TRY(void_marks(work, &state, error));
    FERRY_TRY(ferry_store_clear_proofs(work->store, error));
    return ferry_eras_save(work, &state, true, error);
}

int ferry_eras_pass(ferry_work *work, int64_t peer, const ferry_era *era, ferry_error *error)
{
    ferry_upkeep_state state;
    ferry_node_state node;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &state, error));
    FERRY_TRY(ferry_store_load_state(work->store, &node, error));
    if (era->footing.era < higher(state.footing.era, 1) || node.initialising ||
        ferry_footing_is_behind(&state.footing, era->footing.horizon))
        return FERRY_OK;
    bool entered = era->footing.era > state.footing.era;
    if (entered)
        FERRY_TRY(enter(work, &state, era->footing.era, error));
    int64_t before = state.reached;
    FERRY_TRY(ferry_store_add_reached(work->store, peer, &state.reached, error));
    for (size_t i = 0; i < era->reached_count; i++) {
        if (era->reached[i] != node.self)
            FERRY_TRY(ferry_store_add_reached(work->store, era->reached[i], &state.reached, error));
    }
    if (!entered && state.reached == before)
        return FERRY_OK;
    state.entered_seq = ferry_store_position(work->store).seq;
    /* A large hub does not wake all of its devices for each one that reports. */
    bool wakes =
        entered || !ferry_replica_is_hub(work->replica) || state.reached <= FERRY_SMALL_FLEET;
    return ferry_eras_save(work, &state, wakes, error);
}
