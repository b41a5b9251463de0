#include "net/peer/dial.h"

static void give_up(ferry_dial *dial)
{
    ferry_error_prefix(&dial->cause, "cannot connect to %s", dial->url.text);
    dial->on_unreachable(dial->events.context, &dial->cause);
}

static void try_next_address(ferry_dial *dial)
{
    const ferry_hosts *hosts = &dial->resolver.hosts;
    if (dial->tried == hosts->count) {
        give_up(dial);
        return;
    }
    dial->connection =
        ferry_pool_dial(dial->pool, &dial->url, hosts->numeric[dial->tried++], &dial->relay);
    if (!dial->connection) {
        (void)FERRY_FAIL_NOMEM(&dial->cause);
        give_up(dial);
    } else if (dial->tried < hosts->count) {
        ferry_timer_start(&dial->patience, &dial->pool->loop, FERRY_CONNECT_MS);
    }
}

static void on_resolved(void *context)
{
    ferry_dial *dial = context;
    if (dial->resolver.fault.code == FERRY_OK) {
        try_next_address(dial);
    } else {
        dial->cause = dial->resolver.fault;
        give_up(dial);
    }
}

static void on_impatient(void *context)
{
    ferry_dial *dial = context;
    if (!dial->connection->link.websocket.connected)
        ferry_link_time_out(&dial->connection->link);
}

static void on_open(void *context, const ferry_connection *connection)
{
    ferry_dial *dial = context;
    dial->events.on_open(dial->events.context, connection);
}

static void on_settled(void *context, const ferry_connection *connection)
{
    ferry_dial *dial = context;
    dial->events.on_settled(dial->events.context, connection);
}

static void on_end(void *context, const ferry_connection *connection)
{
    ferry_dial *dial = context;
    ferry_timer_stop(&dial->patience, &dial->pool->loop);
    dial->connection = NULL;
    if (connection->exchange) {
        dial->events.on_end(dial->events.context, connection);
        return;
    }
    int rank = 1 + connection->link.websocket.connected + connection->link.websocket.opened;
    if (rank > dial->cause_rank) {
        dial->cause = connection->outcome;
        dial->cause_rank = rank;
    }
    try_next_address(dial);
}

void ferry_dial_start(ferry_dial *dial)
{
    dial->relay = (ferry_connection_events){on_open, on_settled, on_end, dial};
    dial->patience = (ferry_timer){.fire = on_impatient, .context = dial};
    dial->resolver =
        (ferry_resolver){.loop = &dial->pool->loop, .on_done = on_resolved, .context = dial};
    dial->tried = 0;
    dial->cause_rank = 0;
    ferry_resolver_start(&dial->resolver, dial->url.address.host);
}

void ferry_dial_time_out(ferry_dial *dial)
{
    if (dial->connection) {
        dial->tried = dial->resolver.hosts.count;
        ferry_link_time_out(&dial->connection->link);
        return;
    }
    ferry_resolver_stop(&dial->resolver);
    ferry_error_set(&dial->cause, FERRY_NETWORK,
                    "looking up the host timed out; check this machine's network, or use the "
                    "host's IP address");
    give_up(dial);
}

void ferry_dial_stop(ferry_dial *dial)
{
    ferry_resolver_stop(&dial->resolver);
    ferry_timer_stop(&dial->patience, &dial->pool->loop);
}
