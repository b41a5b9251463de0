/* ferry_serve(): live replication with whoever dials in, and with the peers that we dial. */
#include <stdlib.h>

#include "net/api/reopen.h"
#include "net/discovery/discovery.h"
#include "net/loop/clock.h"
#include "net/loop/watcher.h"
#include "net/peer/door.h"
#include "net/peer/redial.h"
#include "net/peer/upkeep.h"
#include "net/transport/proxy.h"

typedef struct serve_run {
    ferry_node *node;
    const ferry_serve_options *options;
    ferry_door door;
    ferry_url *urls;
    bool has_secure_url;
    ferry_redial *redials;
    ferry_discovery *discovery; /* or NULL */
    ferry_surroundings surroundings;
    ferry_identity identity;
    ferry_pool pool;
    ferry_watcher watcher;
    ferry_journal journal;
} serve_run;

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
    if (result == FERRY_MIGRATED)
        run->pool.side.migrated = true;
    else if (result != FERRY_OK && result != FERRY_BUSY)
        ferry_journal_fail(&run->journal, "poll", &error);
    ferry_pool_notice_changes(&run->pool);
}

static void on_wake(void *context)
{
    serve_run *run = context;
    ferry_surroundings_look(&run->surroundings, run->pool.side.heartbeat.away_ms);
}

static void on_turnover(void *context)
{
    serve_run *run = context;
    for (size_t i = 0; i < run->options->peer_count; i++)
        ferry_redial_review(&run->redials[i]);
    if (run->discovery)
        ferry_room_review(&run->discovery->room);
}

static void on_new_surroundings(void *context)
{
    serve_run *run = context;
    ferry_upkeep_drop_stranded(&run->pool);
    for (size_t i = 0; i < run->options->peer_count; i++)
        ferry_redial_hurry(&run->redials[i]);
    if (run->discovery)
        ferry_discovery_restart(run->discovery);
}

/* While the database is locked it stays due, and is tried again after the next step. */
static int follow_migration(serve_run *run, ferry_error *error)
{
    ferry_pool_end_exchanges(&run->pool);
    int result = ferry_node_reopen(run->node, &run->identity, error);
    if (result != FERRY_OK) {
        ferry_error_prefix(error, "cannot go on after the migration");
        return result == FERRY_BUSY ? FERRY_OK : result;
    }
    run->pool.side.migrated = false;
    ferry_log_write(run->journal.log, FERRY_LOG_INFO,
                    "the database was migrated; going on with its new schema");
    return FERRY_OK;
}

/* Only discovery cannot do without the addresses. A node that just listens has no use for them. */
static int look_around(serve_run *run, ferry_error *error)
{
    if (!run->discovery && run->options->peer_count == 0)
        return FERRY_OK;
    run->pool.loop.on_wake = on_wake;
    run->pool.loop.context = run;
    int result = ferry_surroundings_start(&run->surroundings, error);
    if (result == FERRY_OK && run->discovery) {
        run->discovery->addresses = &run->surroundings.addresses;
        run->discovery->listening = (ferry_endpoint){run->door.listener.ip, run->door.address.port};
        return ferry_discovery_start(run->discovery, error);
    }
    if (result != FERRY_OK && !run->discovery)
        ferry_journal_fail(&run->journal, "addresses", error);
    return run->discovery ? result : FERRY_OK;
}

static int replicate(serve_run *run, ferry_error *error)
{
    ferry_loop *loop = &run->pool.loop;
    FERRY_TRY(look_around(run, error));
    if (run->door.listener.bound && run->options->on_listening) {
        char url[sizeof "ws://" + FERRY_AUTHORITY_BYTES] = "ws://";
        ferry_address_format(&run->door.address, url + sizeof "ws://" - 1);
        run->options->on_listening(run->options->context, url);
    }
    if (ferry_watcher_start(&run->watcher, loop, run->node->database, look_for_commits, run,
                            error) != FERRY_OK)
        ferry_journal_fail(&run->journal, "watch", error);
    for (size_t i = 0; i < run->options->peer_count; i++)
        ferry_redial_start(&run->redials[i], &run->pool, &run->journal, &run->urls[i]);
    int result = FERRY_OK;
    while (result == FERRY_OK && !loop->stopped) {
        result = ferry_loop_step(loop, error);
        if (result == FERRY_OK && run->pool.side.migrated)
            result = follow_migration(run, error);
    }
    for (size_t i = 0; i < run->options->peer_count; i++)
        ferry_redial_stop(&run->redials[i]);
    ferry_watcher_stop(&run->watcher);
    return result;
}

static int read_options(serve_run *run, ferry_error *error)
{
    const ferry_serve_options *options = run->options;
    if (!options || (!options->listen && options->peer_count == 0 && !options->discover))
        return FERRY_FAIL(error, FERRY_INVALID,
                          "there is nothing to serve: give an address to listen on or a peer, or "
                          "ask for discovery");
    if (options->listen)
        FERRY_TRY(ferry_address_parse(options->listen, &run->door.address, error));
    if (options->discover) {
        FERRY_TRY(ferry_mdns_check(error));
        run->discovery = calloc(1, sizeof *run->discovery);
        if (!run->discovery)
            return FERRY_FAIL_NOMEM(error);
        run->discovery->room.pool = &run->pool;
        run->discovery->room.journal = &run->journal;
    }
    if (options->peer_count == 0)
        return FERRY_OK;
    run->urls = calloc(options->peer_count, sizeof *run->urls);
    run->redials = calloc(options->peer_count, sizeof *run->redials);
    if (!run->urls || !run->redials)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < options->peer_count; i++) {
        FERRY_TRY(ferry_url_parse(options->peers[i], &run->urls[i], error));
        FERRY_TRY(ferry_proxy_choose(&run->urls[i], error));
        run->has_secure_url = run->has_secure_url || run->urls[i].secure;
    }
    return FERRY_OK;
}

static int serve(serve_run *run, ferry_error *error)
{
    ferry_node *node = run->node;
    FERRY_TRY(read_options(run, error));
    FERRY_TRY(ferry_node_identity(node, &run->identity, error));
    int result = ferry_replica_start(&node->replica, ferry_clock_unix_ms(), error);
    if (result == FERRY_MIGRATED) {
        FERRY_TRY(ferry_node_reopen(node, &run->identity, error));
        result = ferry_replica_start(&node->replica, ferry_clock_unix_ms(), error);
    }
    FERRY_TRY(result);
    ferry_pool_options options = {.replica = &node->replica,
                                  .identity = &run->identity,
                                  .key_file = node->key_file,
                                  .stop_fd = node->stop_fd,
                                  .mode = FERRY_EXCHANGE_LIVE,
                                  .dials = run->options->peer_count +
                                           (run->discovery ? FERRY_ROOM_DIALS : 0),
                                  .accepts = run->options->listen || run->discovery,
                                  .dials_tls = run->has_secure_url,
                                  .ca_file = run->options->ca_file,
                                  .handshake_ms = FERRY_HANDSHAKE_MS,
                                  .patience_ms = FERRY_SILENCE_MS,
                                  .on_turnover = on_turnover,
                                  .context = run};
    FERRY_TRY(ferry_pool_open(&run->pool, &options, error));
    ferry_loop *loop = &run->pool.loop;
    run->journal.log = &node->replica.log;
    run->surroundings =
        (ferry_surroundings){.loop = loop, .on_change = on_new_surroundings, .context = run};

    if (options.accepts)
        result = ferry_door_open(&run->door, &run->pool, &run->journal, error);
    if (result == FERRY_OK && !loop->stopped)
        result = replicate(run, error);
    if (run->discovery)
        ferry_discovery_stop(run->discovery);
    ferry_surroundings_stop(&run->surroundings);
    ferry_door_close(&run->door);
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
    free(run->discovery);
    free(run->redials);
    free(run->urls);
    free(run);
    return result;
}
