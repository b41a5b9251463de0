#include "core/replica/status.h"

#include <stdlib.h>
#include <string.h>

#include "core/replica/work.h"
#include "core/store/peers.h"
#include "core/store/rows.h"
#include "core/store/shelves.h"

enum {
    DRAIN_WAIT_MS = 1000
};

typedef struct report {
    ferry_status status; /* first, so that the caller's pointer leads back here */
    ferry_arena arena;
    const ferry_replica *replica;
    ferry_watermark *marks;
    size_t peer_room;
    uint64_t undrained;
    /* All members that this node has not exchanged with are owed the same log. */
    bool whole_log_counted;
    uint64_t whole_log;
} report;

void ferry_status_free(ferry_status *status)
{
    if (!status)
        return;
    ferry_arena_close(&((report *)status)->arena);
    free(status);
}

static int count_owed(const report *state, ferry_scan scan, uint64_t *total, ferry_error *error)
{
    const ferry_model *model = state->replica->model;
    for (size_t i = 0; i < model->table_count; i++) {
        scan.table = &model->tables[i];
        scan.after = scan.trackers ? 0 : state->marks[i].acknowledged;
        uint64_t count = 0;
        if (scan.trackers || !scan.table->to_nobody)
            FERRY_TRY(ferry_store_count(state->replica->store, &scan, &count, error));
        *total += count;
    }
    return FERRY_OK;
}

static int count_pending(report *state, int64_t peer, uint64_t *pending, ferry_error *error)
{
    ferry_store *store = state->replica->store;
    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(store, peer, &pair, error));
    FERRY_TRY(ferry_store_load_watermarks(store, peer, state->marks, error));
    bool unmet = pair.anchor.seq == 0 && pair.echo_upto == 0 && pair.acknowledged_epoch == 0;
    if (unmet && state->whole_log_counted) {
        *pending = state->whole_log;
    } else {
        ferry_scan log = {.peer = peer, .echo_upto = pair.echo_upto};
        FERRY_TRY(count_owed(state, log, pending, error));
    }
    if (unmet) {
        state->whole_log = *pending;
        state->whole_log_counted = true;
    }
    *pending += state->undrained;
    return count_owed(state, (ferry_scan){.peer = peer, .trackers = true}, pending, error);
}

static int add_peer(void *context, const ferry_member_record *record, ferry_error *error)
{
    report *state = context;
    if (record->member.id == state->status.node.id || state->status.peer_count == state->peer_room)
        return FERRY_OK;
    ferry_peer_status *peer = &state->status.peers[state->status.peer_count++];
    peer->member = record->member;
    peer->revoked = record->revoked;
    peer->last_sync_ms = record->last_sync_ms;
    peer->clock_skew_ms = record->skew_ms;
    if (record->last_error) {
        peer->last_error =
            ferry_arena_copy(&state->arena, record->last_error, strlen(record->last_error));
        if (!peer->last_error)
            return FERRY_FAIL_NOMEM(error);
    }
    return record->revoked ? FERRY_OK
                           : count_pending(state, record->member.id, &peer->pending, error);
}

static int count_refusal(void *count, const ferry_value *key, int64_t peer, const char *reason,
                         ferry_error *error)
{
    (void)key;
    (void)peer;
    (void)reason;
    (void)error;
    ++*(uint64_t *)count;
    return FERRY_OK;
}

static int fill(report *state, ferry_error *error)
{
    ferry_store *store = state->replica->store;
    const ferry_model *model = state->replica->model;
    ferry_status *status = &state->status;
    ferry_node_state node;
    FERRY_TRY(ferry_store_load_state(store, &node, error));
    status->initialising = node.initialising;
    FERRY_TRY(ferry_store_count_losses(store, &status->conflicts, error));
    FERRY_TRY(ferry_store_count_held(store, FERRY_ALL_HELD, &status->held, NULL, error));
    for (size_t i = 0; i < model->table_count; i++)
        FERRY_TRY(ferry_store_visit_refusals(store, &model->tables[i], count_refusal, &status->held,
                                             error));

    uint64_t members = 0;
    FERRY_TRY(ferry_store_count_members(store, &members, error));
    FERRY_TRY(ferry_store_count_changes(store, &state->undrained, error));
    state->peer_room = (size_t)members;
    status->peers = ferry_arena_alloc(&state->arena, state->peer_room, sizeof *status->peers);
    state->marks = ferry_arena_alloc(&state->arena, model->table_count + 1, sizeof *state->marks);
    if (!status->peers || !state->marks)
        return FERRY_FAIL_NOMEM(error);
    return ferry_store_visit_members(store, -1, add_peer, state, error);
}

/* Status matters most when something is wrong, so it goes on if the changelog cannot be drained. */
static int drain_if_possible(ferry_replica *replica, int64_t now_ms, ferry_error *error)
{
    ferry_work work = ferry_work_make(replica, now_ms, DRAIN_WAIT_MS);
    int result = ferry_work_begin_current(&work, FERRY_READ, error);
    if (result == FERRY_OK)
        result = ferry_work_end(&work, FERRY_OK, error);
    if (result == FERRY_SCHEMA || result == FERRY_DENIED || result == FERRY_STORAGE)
        ferry_log_write(&replica->log, FERRY_LOG_WARNING, "%s", error->message);
    return result == FERRY_NOMEM ? result : FERRY_OK;
}

int ferry_status_gather(ferry_replica *replica, int64_t now_ms, ferry_status **status,
                        ferry_error *error)
{
    *status = NULL;
    FERRY_TRY(drain_if_possible(replica, now_ms, error));
    report *state = calloc(1, sizeof *state);
    if (!state)
        return FERRY_FAIL_NOMEM(error);
    state->replica = replica;
    state->status.node = replica->self.member;
    int result = ferry_store_begin(replica->store, FERRY_READ, FERRY_LONG_WAIT_MS, error);
    if (result == FERRY_OK)
        result = ferry_store_end(replica->store, fill(state, error), error);
    if (result == FERRY_OK)
        *status = &state->status;
    else
        ferry_status_free(&state->status);
    return result;
}
