#include "core/replica/reports/vigil.h"

#include <string.h>

#include "core/replica/reports/status.h"
#include "core/replica/work.h"
#include "core/store/audit.h"
#include "core/store/peers.h"
#include "core/store/rows.h"

static int note_heads(ferry_vigil *vigil, ferry_store *store, ferry_error *error)
{
    size_t count = vigil->replica->model->table_count;
    const int64_t *heads = NULL;
    FERRY_TRY(ferry_store_heads(store, &heads, error));
    vigil->heads = ferry_arena_alloc(&vigil->arena, count, sizeof *heads);
    if (!vigil->heads)
        return FERRY_FAIL_NOMEM(error);
    memcpy(vigil->heads, heads, count * sizeof *heads);
    vigil->history = vigil->replica->history;
    return FERRY_OK;
}

int ferry_vigil_begin(ferry_vigil *vigil, int64_t now_ms, ferry_error *error)
{
    ferry_work work = ferry_work_make(vigil->replica, now_ms, FERRY_BRIEF_WAIT_MS);
    FERRY_TRY(ferry_work_begin_current(&work, FERRY_READ, error));
    return ferry_work_end(&work, note_heads(vigil, work.store, error), error);
}

typedef struct looking {
    const ferry_vigil *vigil;
    uint64_t limit;
    ferry_arena *arena;
    ferry_watermark *marks;
    ferry_wait_result best;
    ferry_wait_result addressed; /* rows that go by trackers, for which no other hub can stand in */
} looking;

/*
 * A row that is edited meanwhile moves beyond the noted head, and takes the earlier write with it.
 * So a table is done only when a round has passed that head, or nothing of it is pending at all.
 */
static int count_owed(looking *state, ferry_wait_result *logged, ferry_error *error)
{
    const ferry_replica *replica = state->vigil->replica;
    int64_t hub = logged->hub.id;
    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(replica->store, hub, &pair, error));
    FERRY_TRY(ferry_store_load_watermarks(replica->store, hub, state->marks, error));
    for (size_t i = 0; i < replica->model->table_count; i++) {
        const ferry_table *table = &replica->model->tables[i];
        ferry_scan scan = {table,          state->marks[i].acknowledged, hub,
                           pair.echo_upto, .trackers = table->to_nobody, .limit = state->limit};
        uint64_t count = 0;
        if (scan.after < state->vigil->heads[i])
            FERRY_TRY(ferry_store_count(replica->store, &scan, &count, error));
        /* A table that is yet to be compared may hide an update, and counts as one. */
        ferry_suspicion suspicion = {0};
        if (!table->to_nobody)
            FERRY_TRY(ferry_store_load_suspicion(replica->store, table, hub, state->arena,
                                                 &suspicion, error));
        count += count == 0 && suspicion.id != 0 && !suspicion.done;
        if (count > 0 && table->to_nobody)
            state->addressed.hub = logged->hub;
        (table->to_nobody ? &state->addressed : logged)->pending += count;
    }
    return FERRY_OK;
}

static int look_at(void *context, const ferry_member_record *record, ferry_error *error)
{
    looking *state = context;
    if (record->member.role != FERRY_ROLE_HUB || record->revoked || record->credential.size == 0)
        return FERRY_OK;
    ferry_wait_result found = {.hub = record->member};
    FERRY_TRY(count_owed(state, &found, error));
    if (found.pending == 0 || state->limit == 0)
        FERRY_TRY(ferry_status_add_refusals(state->vigil->replica->store, found.hub.id, &found.held,
                                            error));
    if (state->best.hub.id == 0 || found.pending < state->best.pending ||
        (found.pending == state->best.pending && found.held < state->best.held))
        state->best = found;
    return FERRY_OK;
}

static int look(looking *state, ferry_store *store, ferry_error *error)
{
    FERRY_TRY(ferry_store_visit_members(store, -1, look_at, state, error));
    if (state->best.pending == 0 && state->addressed.pending > 0)
        state->best.hub = state->addressed.hub;
    state->best.pending += state->addressed.pending;
    ferry_node_state node;
    FERRY_TRY(ferry_store_load_state(store, &node, error));
    /* Before its first load, a node knows only those who invited it. */
    if (state->best.hub.id == 0 && !node.initialising)
        return FERRY_FAIL(
            error, FERRY_INVALID,
            "this node knows no hub to wait for; `ferry status` shows what each peer is owed");
    return FERRY_OK;
}

int ferry_vigil_look(ferry_vigil *vigil, bool exact, ferry_wait_result *result, ferry_error *error)
{
    size_t streams = vigil->replica->model->table_count + 1;
    ferry_arena arena = {0};
    looking state = {vigil, exact ? 0 : 1, &arena,
                     .marks = ferry_arena_alloc(&arena, streams, sizeof *state.marks)};
    ferry_work work = ferry_work_make(vigil->replica, 0, FERRY_BRIEF_WAIT_MS);
    work.history = vigil->history;
    int code = state.marks ? ferry_work_begin(&work, FERRY_READ, error) : FERRY_FAIL_NOMEM(error);
    if (code == FERRY_OK)
        code = ferry_work_end(&work, look(&state, work.store, error), error);
    ferry_arena_close(&arena);
    *result = state.best;
    return code;
}

void ferry_vigil_close(ferry_vigil *vigil)
{
    ferry_arena_close(&vigil->arena);
}
