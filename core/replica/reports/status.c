#include "core/replica/reports/status.h"

#include <stdlib.h>
#include <string.h>

#include "core/replica/rules/routing.h"
#include "core/replica/work.h"
#include "core/store/audit.h"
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
    bool *mended; /* for each peer: its latest connection has worked, whatever came of others */
    uint64_t unloaded;
    uint64_t undrained;
    /* All members that this node has not exchanged with are owed the same log. */
    uint64_t *whole_logs;
} report;

void ferry_status_free(ferry_status *status)
{
    if (!status)
        return;
    ferry_arena_close(&((report *)status)->arena);
    free(status);
}

void ferry_status_connect(ferry_status *status, size_t peer)
{
    status->peers[peer].connected = true;
    if (((report *)status)->mended[peer])
        status->peers[peer].last_error = NULL;
}

static int count_table(report *state, const ferry_table *table, const ferry_member *peer,
                       const ferry_pair *pair, uint64_t *count, ferry_error *error)
{
    ferry_store *store = state->replica->store;
    ferry_scan scan = {table, state->marks[table->index].acknowledged, peer->id, pair->echo_upto,
                       .holdings = ferry_routing_applies(table, peer)};
    if (scan.holdings)
        return ferry_store_count_scoped(store, &scan, peer, count, error);
    bool unmet = pair->anchor.seq == 0 && pair->echo_upto == 0 && scan.after == 0;
    uint64_t *whole = &state->whole_logs[table->index];
    if (!unmet)
        return ferry_store_count(store, &scan, count, error);
    if (*whole == 0)
        FERRY_TRY(ferry_store_count(store, &scan, whole, error));
    *count = *whole;
    return FERRY_OK;
}

static int count_pending(report *state, const ferry_member *peer, const ferry_pair *pair,
                         uint64_t *pending, ferry_error *error)
{
    ferry_store *store = state->replica->store;
    const ferry_model *model = state->replica->model;
    FERRY_TRY(ferry_store_load_watermarks(store, peer->id, state->marks, error));
    *pending = state->undrained;
    for (size_t i = 0; i < model->table_count; i++) {
        ferry_scan trackers = {.table = &model->tables[i], .peer = peer->id, .trackers = true};
        uint64_t logged = 0;
        uint64_t tracked = 0;
        if (!trackers.table->to_nobody)
            FERRY_TRY(count_table(state, trackers.table, peer, pair, &logged, error));
        FERRY_TRY(ferry_store_count(store, &trackers, &tracked, error));
        *pending += logged + tracked;
    }
    return FERRY_OK;
}

static int keep_text(report *state, const char *text, const char **kept, ferry_error *error)
{
    *kept = text ? ferry_arena_copy(&state->arena, text, strlen(text)) : NULL;
    return *kept || !text ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

/* Of several peers that have sent parts of a first load, the one that is nearest its end counts. */
static void add_load(report *state, const ferry_notes *notes)
{
    state->status.loaded += notes->loaded_rows;
    if (notes->unloaded_rows > 0 &&
        (state->unloaded == 0 || notes->unloaded_rows < state->unloaded))
        state->unloaded = notes->unloaded_rows;
    state->status.load_total = state->unloaded > 0 ? state->status.loaded + state->unloaded : 0;
}

static int add_peer(void *context, const ferry_member_record *record, ferry_error *error)
{
    report *state = context;
    if (record->member.id == state->status.node.id || state->status.peer_count == state->peer_room)
        return FERRY_OK;
    ferry_pair pair;
    ferry_notes notes;
    FERRY_TRY(ferry_store_load_pair(state->replica->store, record->member.id, &pair, error));
    FERRY_TRY(ferry_store_load_notes(state->replica->store, record->member.id, &notes, error));
    if (state->status.initialising)
        add_load(state, &notes);
    state->mended[state->status.peer_count] =
        record->last_sync_ms != 0 && pair.attempts == 0 && !notes.mismatch;
    ferry_peer_status *peer = &state->status.peers[state->status.peer_count++];
    peer->member = record->member;
    peer->revoked = record->revoked;
    peer->invited = record->credential.size == 0;
    peer->last_sync_ms =
        notes.unbundled_ms > record->last_sync_ms ? notes.unbundled_ms : record->last_sync_ms;
    peer->clock_skew_ms = record->skew_ms;
    FERRY_TRY(keep_text(state, record->last_error, &peer->last_error, error));
    return record->revoked ? FERRY_OK
                           : count_pending(state, &record->member, &pair, &peer->pending, error);
}

static int add_unreached(void *context, const char *address, const char *text, ferry_error *error)
{
    report *state = context;
    if (state->status.unreached_count == FERRY_UNREACHED_ADDRESSES)
        return FERRY_VISIT_DONE;
    ferry_unreached *entry = &state->status.unreached[state->status.unreached_count++];
    FERRY_TRY(keep_text(state, address, &entry->address, error));
    return keep_text(state, text, &entry->error, error);
}

typedef struct tally {
    int64_t peer;
    uint64_t count;
} tally;

static int count_refusal(void *context, const ferry_value *key, int64_t peer, const char *reason,
                         ferry_error *error)
{
    (void)key;
    (void)reason;
    (void)error;
    tally *refusals = context;
    refusals->count += refusals->peer == 0 || refusals->peer == peer;
    return FERRY_OK;
}

int ferry_status_add_refusals(ferry_store *store, int64_t peer, uint64_t *count, ferry_error *error)
{
    const ferry_model *model = ferry_store_model(store);
    tally refusals = {peer, 0};
    for (size_t i = 0; i < model->table_count; i++)
        FERRY_TRY(
            ferry_store_visit_refusals(store, &model->tables[i], count_refusal, &refusals, error));
    *count += refusals.count;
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
    FERRY_TRY(ferry_status_add_refusals(store, 0, &status->held, error));

    uint64_t members = 0;
    FERRY_TRY(ferry_store_count_members(store, &members, error));
    FERRY_TRY(ferry_store_count_changes(store, &state->undrained, error));
    state->peer_room = (size_t)members;
    status->peers = ferry_arena_alloc(&state->arena, state->peer_room, sizeof *status->peers);
    state->marks = ferry_arena_alloc(&state->arena, model->table_count + 1, sizeof *state->marks);
    state->whole_logs =
        ferry_arena_alloc(&state->arena, model->table_count, sizeof *state->whole_logs);
    state->mended = ferry_arena_alloc(&state->arena, state->peer_room, sizeof *state->mended);
    status->unreached =
        ferry_arena_alloc(&state->arena, FERRY_UNREACHED_ADDRESSES, sizeof *status->unreached);
    if (!status->peers || !state->marks || !state->whole_logs || !state->mended ||
        !status->unreached)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(ferry_store_visit_unreached(store, add_unreached, state, error));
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

static int fill_and_warn(report *state, ferry_error *error)
{
    int64_t suspicion = 0;
    FERRY_TRY(ferry_store_latest_suspicion(state->replica->store, &suspicion, error));
    if (suspicion != 0)
        ferry_log_write(
            &state->replica->log, FERRY_LOG_WARNING,
            "updates that were made while capture was off are not counted as pending, until a sync has compared their table with a peer");
    return fill(state, error);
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
        result = ferry_store_end(replica->store, fill_and_warn(state, error), error);
    if (result == FERRY_OK)
        *status = &state->status;
    else
        ferry_status_free(&state->status);
    return result;
}
