/* ferry_sync(): one exchange with one peer. */
#include <stdlib.h>
#include <string.h>

#include "net/api/node.h"
#include "net/loop/clock.h"
#include "net/peer/dial.h"
#include "net/transport/liveness.h"
#include "net/transport/proxy.h"

typedef struct sync_run {
    ferry_sync_options options;
    ferry_identity identity;
    ferry_pool pool;
    ferry_dial dial;
    ferry_timer timeout;
    int64_t started_ms;
    ferry_progress progress;
    int64_t peer; /* once it has proved who it is */
    bool done;
    ferry_error outcome;
} sync_run;

static void report_progress(void *context, const ferry_connection *connection)
{
    sync_run *run = context;
    run->peer = connection->peer.id;
    ferry_progress progress = ferry_exchange_progress(connection->exchange);
    if (memcmp(&progress, &run->progress, sizeof progress) == 0)
        return;
    run->progress = progress;
    if (run->options.on_progress)
        run->options.on_progress(run->options.context, &progress);
}

static void on_end(void *context, const ferry_connection *connection)
{
    sync_run *run = context;
    report_progress(run, connection);
    run->done = true;
    run->outcome = connection->outcome;
    if (run->outcome.code == FERRY_NETWORK)
        ferry_error_prefix(&run->outcome, "the sync with '%s' at %s is incomplete",
                           connection->peer.name, connection->address);
}

static void on_unreachable(void *context, const ferry_error *cause)
{
    sync_run *run = context;
    run->done = true;
    run->outcome = *cause;
}

static int64_t last_progress_ms(const sync_run *run)
{
    const ferry_connection *connection = run->dial.connection;
    int64_t latest_ms = run->started_ms;
    if (connection && connection->link.moved_ms > latest_ms)
        latest_ms = connection->link.moved_ms;
    if (connection && connection->advanced_ms > latest_ms)
        latest_ms = connection->advanced_ms;
    return latest_ms;
}

static void time_out(sync_run *run)
{
    ferry_connection *connection = run->dial.connection;
    double seconds = run->options.timeout_ms / 1000.0;
    ferry_error cause;
    if (!connection || !connection->exchange) {
        ferry_dial_time_out(&run->dial);
    } else if (connection->busy) {
        ferry_error_set(&cause, FERRY_BUSY,
                        "no progress for %g s, because another program has this node's database "
                        "locked; end its transaction and sync again",
                        seconds);
        ferry_connection_abort(connection, &cause);
    } else {
        ferry_error_set(&cause, FERRY_NETWORK,
                        "no progress for %g s; the link is down, or the peer is busy or has its "
                        "database locked; sync again, perhaps with a longer timeout",
                        seconds);
        ferry_connection_abort(connection, &cause);
    }
}

/* How often to measure the link, so that several measurements fall within the timeout. */
static int64_t look_ms(const sync_run *run)
{
    int64_t share_ms = run->options.timeout_ms / 8 + 1;
    return share_ms < FERRY_SWEEP_MS ? share_ms : FERRY_SWEEP_MS;
}

static void on_timeout(void *context)
{
    sync_run *run = context;
    if (run->done)
        return;
    if (run->dial.connection)
        ferry_link_measure(&run->dial.connection->link);
    int64_t left_ms = last_progress_ms(run) + run->options.timeout_ms - ferry_clock_steady_ms();
    if (left_ms > 0)
        ferry_timer_start(&run->timeout, &run->pool.loop,
                          left_ms < look_ms(run) ? left_ms : look_ms(run));
    else
        time_out(run);
}

static int drive(sync_run *run, ferry_error *error)
{
    ferry_loop *loop = &run->pool.loop;
    run->started_ms = ferry_clock_steady_ms();
    run->timeout = (ferry_timer){.fire = on_timeout, .context = run};
    ferry_timer_start(&run->timeout, loop, look_ms(run));
    ferry_dial_start(&run->dial);
    while (!run->done) {
        FERRY_TRY(ferry_loop_step(loop, error));
        const ferry_connection *connection = run->dial.connection;
        if (connection && connection->exchange)
            report_progress(run, connection);
        if (loop->stopped && connection && connection->exchange && connection->concluded)
            on_end(run, connection);
        if (loop->stopped && !run->done)
            return FERRY_FAIL(error, FERRY_STOPPED, "the sync was stopped before it had finished");
    }
    if (run->outcome.code != FERRY_OK)
        *error = run->outcome;
    return (int)run->outcome.code;
}

/* So that `status` tells of a peer that is no longer there. Failing to note it changes nothing. */
static void note_outcome(const sync_run *run, ferry_replica *replica)
{
    ferry_error ignored;
    if (run->peer != 0)
        (void)ferry_replica_note_address(replica, run->peer, run->dial.url.text, &ignored);
    else if (run->outcome.code != FERRY_OK)
        (void)ferry_replica_note_unreachable(replica, run->dial.url.text, &run->outcome, &ignored);
}

static int sync_with(sync_run *run, ferry_node *node, const char *url, ferry_error *error)
{
    run->dial = (ferry_dial){.pool = &run->pool,
                             .purpose = FERRY_PURPOSE_ONCE,
                             .events = {report_progress, report_progress, on_end, run},
                             .on_unreachable = on_unreachable};
    FERRY_TRY(ferry_url_parse(url, &run->dial.url, error));
    FERRY_TRY(ferry_proxy_choose(&run->dial.url, error));
    FERRY_TRY(ferry_replica_start(&node->replica, ferry_clock_unix_ms(), error));
    FERRY_TRY(ferry_node_identity(node, &run->identity, error));
    /* A long timeout is a wish to wait for a peer that is too busy to answer. */
    bool waits = run->options.timeout_ms > FERRY_SYNC_TIMEOUT_MS;
    ferry_pool_options options = {
        .replica = &node->replica,
        .identity = &run->identity,
        .key_file = node->key_file,
        .stop_fd = node->stop_fd,
        .mode = FERRY_EXCHANGE_ONCE,
        .dials = 1,
        .dials_tls = run->dial.url.secure,
        .ca_file = run->options.ca_file,
        .handshake_ms = (int64_t)FERRY_HANDSHAKE_MS + run->options.timeout_ms,
        .patience_ms = waits ? run->options.timeout_ms : FERRY_SILENCE_MS};
    FERRY_TRY(ferry_pool_open(&run->pool, &options, error));
    int result = drive(run, error);
    ferry_dial_stop(&run->dial);
    ferry_pool_close(&run->pool);
    note_outcome(run, &node->replica);
    return result;
}

int ferry_sync(ferry_node *node, const char *url, const ferry_sync_options *options,
               ferry_progress *result, ferry_error *error)
{
    *result = (ferry_progress){0};
    sync_run *run = calloc(1, sizeof *run);
    if (!run)
        return FERRY_FAIL_NOMEM(error);
    if (options)
        run->options = *options;
    if (run->options.timeout_ms == 0)
        run->options.timeout_ms = FERRY_SYNC_TIMEOUT_MS;
    int code = sync_with(run, node, url, error);
    *result = run->progress;
    ferry_identity_wipe(&run->identity);
    free(run);
    return code;
}
