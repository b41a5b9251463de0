/* ferry_serve(): live replication with whoever dials in, and with the peers that we dial. */
#include <stdlib.h>

#include "net/api/node.h"
#include "net/loop/clock.h"
#include "net/loop/watcher.h"
#include "net/peer/redial.h"
#include "net/transport/listener.h"

typedef struct serve_run {
    ferry_node *node;
    const ferry_serve_options *options;
    ferry_address address; /* to listen on */
    ferry_url *urls;
    ferry_redial *redials;
    ferry_identity identity;
    ferry_pool pool;
    ferry_resolver resolver;
    bool resolved;
    ferry_listener listener;
    ferry_connection_events accepted;
    ferry_watcher watcher;
    ferry_journal journal;
} serve_run;

static void on_open(void *context, const ferry_connection *connection)
{
    ferry_journal_open(context, connection);
}

static void on_settled(void *context, const ferry_connection *connection)
{
    ferry_journal_settled(context, connection);
}

static void on_end(void *context, const ferry_connection *connection)
{
    ferry_journal_end(context, connection);
}

static bool has_room(void *context)
{
    serve_run *run = context;
    if (ferry_pool_is_full(&run->pool)) {
        ferry_error notice;
        ferry_error_set(&notice, FERRY_NETWORK,
                        "%zu connections are open, and others must wait; a node takes up to %d, if "
                        "its limit on open files (ulimit -n) allows",
                        run->pool.loop.capacity, FERRY_CONNECTIONS);
        ferry_journal_fail(&run->journal, "capacity", &notice);
    }
    return ferry_pool_has_room(&run->pool);
}

static void on_accept(void *context, int fd, const char *numeric_host)
{
    serve_run *run = context;
    ferry_error error;
    if (ferry_pool_accept(&run->pool, fd, numeric_host, &run->accepted, &error) != FERRY_OK)
        ferry_journal_fail(&run->journal, "accept", &error);
}

static void look_for_commits(void *context)
{
    serve_run *run = context;
    ferry_error error;
    ferry_replica *replica = &run->node->replica;
    uint64_t generation = ferry_replica_generation(replica);
    int result = ferry_replica_poll(replica, &error);
    /* A migration that removes capture must be heard of even while no peer is connected. */
    if (result == FERRY_OK && ferry_roster_count(&replica->roster) == 0 &&
        ferry_replica_generation(replica) != generation)
        result = ferry_replica_verify(replica, &error);
    if (result != FERRY_OK && result != FERRY_BUSY)
        ferry_journal_fail(&run->journal, "poll", &error);
    ferry_pool_notice_changes(&run->pool);
}

static void on_resolved(void *context)
{
    ((serve_run *)context)->resolved = true;
}

/* Returns FERRY_OK with nothing bound, if the node is stopped during the look-up. */
static int start_listening(serve_run *run, ferry_error *error)
{
    ferry_loop *loop = &run->pool.loop;
    ferry_resolver_start(&run->resolver, run->address.host);
    while (!run->resolved && !loop->stopped)
        FERRY_TRY(ferry_loop_step(loop, error));
    if (loop->stopped)
        return FERRY_OK;
    int result = (int)run->resolver.fault.code;
    if (result == FERRY_OK)
        result = ferry_listener_open(&run->listener, &run->resolver.hosts, &run->address, error);
    else
        *error = run->resolver.fault;
    if (result != FERRY_OK) {
        ferry_error_prefix(error, "cannot listen on %s", run->options->listen);
        return result;
    }
    char url[sizeof "ws://" + FERRY_AUTHORITY_BYTES] = "ws://";
    ferry_address_format(&run->address, url + sizeof "ws://" - 1);
    if (run->options->on_listening)
        run->options->on_listening(run->options->context, url);
    return FERRY_OK;
}

static int replicate(serve_run *run, ferry_error *error)
{
    ferry_loop *loop = &run->pool.loop;
    if (ferry_watcher_start(&run->watcher, loop, run->node->database, look_for_commits, run,
                            error) != FERRY_OK)
        ferry_journal_fail(&run->journal, "watch", error);
    for (size_t i = 0; i < run->options->peer_count; i++)
        ferry_redial_start(&run->redials[i], &run->pool, &run->journal, &run->urls[i]);
    int result = FERRY_OK;
    while (result == FERRY_OK && !loop->stopped)
        result = ferry_loop_step(loop, error);
    for (size_t i = 0; i < run->options->peer_count; i++)
        ferry_redial_stop(&run->redials[i]);
    ferry_watcher_stop(&run->watcher);
    return result;
}

static int read_addresses(serve_run *run, ferry_error *error)
{
    const ferry_serve_options *options = run->options;
    if (!options || (!options->listen && options->peer_count == 0))
        return FERRY_FAIL(error, FERRY_INVALID,
                          "there is nothing to serve: give an address to listen on, or a peer");
    if (options->listen)
        FERRY_TRY(ferry_address_parse(options->listen, &run->address, error));
    if (options->peer_count == 0)
        return FERRY_OK;
    run->urls = calloc(options->peer_count, sizeof *run->urls);
    run->redials = calloc(options->peer_count, sizeof *run->redials);
    if (!run->urls || !run->redials)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < options->peer_count; i++)
        FERRY_TRY(ferry_url_parse(options->peers[i], &run->urls[i], error));
    return FERRY_OK;
}

static int serve(serve_run *run, ferry_error *error)
{
    ferry_node *node = run->node;
    FERRY_TRY(read_addresses(run, error));
    FERRY_TRY(ferry_replica_start(&node->replica, ferry_clock_unix_ms(), error));
    FERRY_TRY(ferry_node_identity(node, &run->identity, error));
    ferry_pool_options options = {.replica = &node->replica,
                                  .identity = &run->identity,
                                  .key_file = node->key_file,
                                  .stop_fd = node->stop_fd,
                                  .mode = FERRY_EXCHANGE_LIVE,
                                  .dials = run->options->peer_count,
                                  .accepts = run->options->listen != NULL,
                                  .handshake_ms = FERRY_HANDSHAKE_MS};
    FERRY_TRY(ferry_pool_open(&run->pool, &options, error));
    ferry_loop *loop = &run->pool.loop;
    run->journal.log = &node->replica.log;
    run->accepted = (ferry_connection_events){on_open, on_settled, on_end, &run->journal};
    run->resolver = (ferry_resolver){.loop = loop, .on_done = on_resolved, .context = run};
    run->listener = (ferry_listener){
        .loop = loop, .has_room = has_room, .on_accept = on_accept, .context = run};

    int result = options.accepts ? start_listening(run, error) : FERRY_OK;
    if (result == FERRY_OK && !loop->stopped)
        result = replicate(run, error);
    ferry_listener_close(&run->listener);
    ferry_resolver_stop(&run->resolver);
    ferry_pool_close(&run->pool);
    return result;
}

int ferry_serve(ferry_node *node, const ferry_serve_options *options, ferry_error *error)
{
    serve_run *run = calloc(1, sizeof *run);
    if (!run)
        return FERRY_FAIL_NOMEM(error);
    run->node = node;
    run->options = options;
    int result = serve(run, error);
    ferry_identity_wipe(&run->identity);
    free(run->redials);
    free(run->urls);
    free(run);
    return result;
}
