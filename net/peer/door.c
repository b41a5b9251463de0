#include "net/peer/door.h"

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
    ferry_door *door = context;
    if (ferry_pool_is_full(door->pool)) {
        ferry_error notice;
        ferry_error_set(&notice, FERRY_NETWORK,
                        "%zu connections are open, and others must wait; a node takes up to %d, if "
                        "its limit on open files (ulimit -n) allows",
                        door->pool->loop.capacity, FERRY_CONNECTIONS);
        ferry_journal_fail(door->journal, "capacity", &notice);
    }
    return ferry_pool_has_room(door->pool);
}

static void on_accept(void *context, int fd, const char *numeric_host)
{
    ferry_door *door = context;
    ferry_error error;
    if (ferry_pool_accept(door->pool, fd, numeric_host, &door->events, &error) != FERRY_OK)
        ferry_journal_fail(door->journal, "accept", &error);
}

static void on_resolved(void *context)
{
    ((ferry_door *)context)->resolved = true;
}

static int listen_as_told(ferry_door *door, ferry_error *error)
{
    ferry_loop *loop = &door->pool->loop;
    ferry_resolver_start(&door->resolver, door->address.host);
    while (!door->resolved && !loop->stopped)
        FERRY_TRY(ferry_loop_step(loop, error));
    if (loop->stopped)
        return FERRY_OK;
    if (door->resolver.fault.code == FERRY_OK)
        return ferry_listener_open(&door->listener, &door->resolver.hosts, &door->address, error);
    *error = door->resolver.fault;
    return (int)error->code;
}

static int listen_everywhere(ferry_door *door, ferry_error *error)
{
    static const ferry_hosts everywhere = {{"::", "0.0.0.0"}, 2};
    FERRY_TRY(ferry_listener_open(&door->listener, &everywhere, &door->address, error));
    ferry_ip_format(&door->listener.ip, door->address.host);
    return FERRY_OK;
}

int ferry_door_open(ferry_door *door, ferry_pool *pool, ferry_journal *journal, ferry_error *error)
{
    door->pool = pool;
    door->journal = journal;
    door->events = (ferry_connection_events){on_open, on_settled, on_end, journal};
    door->resolver = (ferry_resolver){.loop = &pool->loop, .on_done = on_resolved, .context = door};
    door->listener = (ferry_listener){
        .loop = &pool->loop, .has_room = has_room, .on_accept = on_accept, .context = door};
    bool told = door->address.host[0] != '\0';
    char address[FERRY_AUTHORITY_BYTES];
    ferry_address_format(&door->address, address);
    int result = told ? listen_as_told(door, error) : listen_everywhere(door, error);
    if (result != FERRY_OK)
        ferry_error_prefix(error, "cannot listen on %s", told ? address : "a free port");
    return result;
}

void ferry_door_close(ferry_door *door)
{
    ferry_listener_close(&door->listener);
    ferry_resolver_stop(&door->resolver);
}
