#include "net/peer/dial.h"

#include <assert.h>
#include <strings.h>

#include "net/transport/liveness.h"

static_assert(FERRY_HOST_ADDRESSES < 32, "each address has a bit");

static void give_up(ferry_dial *dial)
{
    char proxy[FERRY_AUTHORITY_BYTES];
    bool proxied = ferry_url_has_proxy(&dial->url);
    ferry_address_format(&dial->url.proxy.address, proxy);
    ferry_error_prefix(&dial->cause, "cannot connect to %s%s%s", dial->url.text,
                       proxied ? " through the proxy " : "", proxied ? proxy : "");
    dial->on_unreachable(dial->events.context, &dial->cause);
}

static void try_next_address(ferry_dial *dial)
{
    bool nearby = ferry_purpose_is_discovered(dial->purpose);
    if (dial->untried == 0 && !nearby) {
        dial->untried = dial->hurried;
        dial->hurried = 0;
        dial->patient = true;
    }
    if (dial->untried == 0) {
        give_up(dial);
        return;
    }
    dial->current = (size_t)ffs((int)dial->untried) - 1;
    dial->untried &= dial->untried - 1;
    dial->connection =
        ferry_pool_dial(dial->pool, &dial->url, dial->resolver.hosts.numeric[dial->current],
                        dial->purpose, &dial->relay);
    if (!dial->connection) {
        (void)FERRY_FAIL_NOMEM(&dial->cause);
        give_up(dial);
    } else if (nearby || (dial->untried != 0 && !dial->patient)) {
        ferry_timer_start(&dial->patience, &dial->pool->loop, FERRY_CONNECT_MS);
    }
}

static void on_resolved(void *context)
{
    ferry_dial *dial = context;
    if (dial->resolver.fault.code == FERRY_OK) {
        dial->untried = (UINT32_C(1) << dial->resolver.hosts.count) - 1;
        try_next_address(dial);
    } else {
        dial->cause = dial->resolver.fault;
        give_up(dial);
    }
}

static void on_impatient(void *context)
{
    ferry_dial *dial = context;
    if (ferry_websocket_is_connected(&dial->connection->link.websocket))
        return;
    dial->hurried |= UINT32_C(1) << dial->current;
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
    dial->hurried = 0;
    dial->patient = false;
    dial->cause_rank = 0;
    ferry_resolver_start(&dial->resolver, ferry_url_first_hop(&dial->url)->host);
}

void ferry_dial_time_out(ferry_dial *dial)
{
    if (dial->connection) {
        dial->untried = dial->hurried = 0;
        ferry_timer_stop(&dial->patience, &dial->pool->loop);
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
