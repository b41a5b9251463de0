/* ferry_wait(): until the node's writes have reached a hub. */
#include <unistd.h>

#include "core/replica/reports/vigil.h"
#include "net/api/pause.h"
#include "net/loop/clock.h"
#include "net/presence.h"

enum {
    /* Looking for others' commits takes microseconds, and no lock. */
    FIRST_PAUSE_MS = 2,
    LONGEST_PAUSE_MS = 100
};

typedef struct waiting {
    ferry_node *node;
    ferry_vigil vigil;
    bool begun;
    bool looked; /* since the database last changed */
} waiting;

static int advance(waiting *state, ferry_wait_result *result, ferry_error *error)
{
    ferry_replica *replica = &state->node->replica;
    if (!state->begun)
        FERRY_TRY(ferry_vigil_begin(&state->vigil, ferry_clock_unix_ms(), error));
    state->begun = true;
    uint64_t generation = ferry_replica_generation(replica);
    FERRY_TRY(ferry_replica_poll(replica, error));
    if (state->looked && generation == ferry_replica_generation(replica))
        return FERRY_OK;
    state->looked = false;
    FERRY_TRY(ferry_vigil_look(&state->vigil, false, result, error));
    state->looked = true;
    return FERRY_OK;
}

static bool has_arrived(const ferry_wait_result *result)
{
    return result->hub.id != 0 && result->pending == 0;
}

static int time_out(waiting *state, uint32_t timeout_ms, ferry_wait_result *result,
                    ferry_error *error)
{
    double seconds = timeout_ms / 1000.0;
    if (!state->begun)
        return FERRY_FAIL(error, FERRY_NETWORK,
                          "after %g s the latest writes are not even read: %s", seconds,
                          error->message);
    FERRY_TRY(ferry_vigil_look(&state->vigil, true, result, error));
    if (has_arrived(result))
        return FERRY_OK;
    if (result->hub.id == 0)
        return FERRY_FAIL(
            error, FERRY_NETWORK,
            "after %g s this node has not heard of any hub; is `ferry serve` running?", seconds);
    bool one = result->pending == 1;
    bool connected = ferry_presence_test(state->node->key_file, result->hub.id);
    return FERRY_FAIL(
        error, FERRY_NETWORK, "after %g s, %llu %s still pending for %s, which is %s", seconds,
        (unsigned long long)result->pending, one ? "row is" : "rows are", result->hub.name,
        connected ? "connected; `ferry status` may say more"
                  : "not connected; is `ferry serve` running? `ferry status` has any error");
}

static int keep_watch(waiting *state, uint32_t timeout_ms, ferry_wait_result *result,
                      ferry_error *error)
{
    int64_t deadline_ms = timeout_ms > 0 ? ferry_clock_steady_ms() + timeout_ms : INT64_MAX;
    for (int pause_ms = FIRST_PAUSE_MS;;) {
        int code = advance(state, result, error);
        if (code != FERRY_BUSY && (code != FERRY_OK || has_arrived(result)))
            return code;
        int64_t left_ms = deadline_ms - ferry_clock_steady_ms();
        if (left_ms <= 0)
            return time_out(state, timeout_ms, result, error);
        FERRY_TRY(
            ferry_node_pause(state->node, left_ms < pause_ms ? (int)left_ms : pause_ms, error));
        pause_ms += pause_ms < LONGEST_PAUSE_MS ? FIRST_PAUSE_MS : 0;
    }
}

int ferry_wait(ferry_node *node, uint32_t timeout_ms, ferry_wait_result *result, ferry_error *error)
{
    *result = (ferry_wait_result){0};
    if (ferry_replica_is_hub(&node->replica)) {
        result->hub = node->replica.self.member;
        return ferry_replica_verify(&node->replica, error);
    }
    waiting state = {node, .vigil.replica = &node->replica};
    /* The mark only asks discovery to seek a hub, so the wait goes on without it. */
    int presence_fd = ferry_presence_open(node->key_file);
    if (presence_fd >= 0)
        (void)ferry_presence_mark(presence_fd, FERRY_PRESENCE_WAITER, true);
    int code = keep_watch(&state, timeout_ms, result, error);
    if (presence_fd >= 0)
        close(presence_fd);
    ferry_vigil_close(&state.vigil);
    return code;
}
