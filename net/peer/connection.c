#include "net/peer/connection.h"

#include "net/loop/clock.h"
#include "net/transport/liveness.h"

static int send_next(ferry_connection *connection, ferry_error *error)
{
    ferry_buffer message = {0};
    connection->owed = FERRY_CALL_NEXT;
    ferry_exchange_note_link(connection->exchange, connection->link.gauge.slow);
    ferry_heartbeat_leave(&connection->side->heartbeat);
    int result = ferry_exchange_next(connection->exchange, ferry_clock_unix_ms(), &message, error);
    ferry_heartbeat_return(&connection->side->heartbeat);
    if (result == FERRY_OK) {
        connection->owed = FERRY_CALL_NONE;
        connection->may_have_more = message.size > 0;
        if (message.size > 0)
            connection->advanced_ms = ferry_clock_steady_ms();
        ferry_link_send(&connection->link, &message);
    }
    ferry_buffer_close(&message);
    return result;
}

static void measure(ferry_connection *connection, bool was_hauling, size_t bytes)
{
    ferry_intake_gauge *gauge = &connection->intake;
    if (!was_hauling) {
        gauge->began_ms = gauge->latest_ms;
        gauge->bytes = 0;
    }
    gauge->bytes += bytes;
    gauge->latest_ms = connection->advanced_ms;
    if (was_hauling && !ferry_exchange_haul(connection->exchange)->under_way)
        gauge->hauled_ms = gauge->latest_ms;
}

static int deliver(ferry_connection *connection, ferry_bytes message, ferry_error *error)
{
    bool was_hauling = ferry_exchange_haul(connection->exchange)->under_way;
    connection->owed = FERRY_CALL_RECEIVE;
    ferry_heartbeat_leave(&connection->side->heartbeat);
    int result =
        ferry_exchange_receive(connection->exchange, message, ferry_clock_unix_ms(), error);
    ferry_heartbeat_return(&connection->side->heartbeat);
    if (result == FERRY_OK) {
        ferry_channel_drop(&connection->link.channel);
        connection->owed = FERRY_CALL_NONE;
        connection->may_have_more = true;
        connection->advanced_ms = ferry_clock_steady_ms();
        measure(connection, was_hauling, message.size);
    }
    return result;
}

/* Delivers the backlog, and sends at most one message. A closed link still has its backlog. */
static int converse(ferry_connection *connection, ferry_error *error)
{
    for (;;) {
        bool may_send = connection->owed == FERRY_CALL_NONE && connection->may_have_more &&
                        ferry_link_has_room(&connection->link);
        if (may_send || connection->owed == FERRY_CALL_NEXT)
            FERRY_TRY(send_next(connection, error));
        ferry_bytes message = ferry_channel_peek(&connection->link.channel);
        if (message.size == 0)
            return FERRY_OK;
        FERRY_TRY(deliver(connection, message, error));
    }
}

/* Ends in failure, and tells the peer why if the link allows. */
static void fail(ferry_connection *connection, const ferry_error *cause)
{
    ferry_buffer farewell = {0};
    connection->outcome = *cause;
    connection->concluded = true;
    if (connection->exchange) {
        bool open = connection->link.state == FERRY_LINK_OPEN;
        ferry_heartbeat_leave(&connection->side->heartbeat);
        ferry_exchange_fail(connection->exchange, cause, open ? &farewell : NULL);
        ferry_heartbeat_return(&connection->side->heartbeat);
    }
    if (farewell.failed)
        ferry_buffer_close(&farewell);
    ferry_link_finish(&connection->link, &farewell);
}

static void succeed(ferry_connection *connection)
{
    connection->concluded = true;
    if (ferry_exchange_check_tables(connection->exchange, &connection->outcome) == FERRY_OK ||
        connection->side->mode == FERRY_EXCHANGE_LIVE)
        connection->outcome.code = FERRY_OK;
    ferry_link_finish(&connection->link, &(ferry_buffer){0});
}

/* Decides whether this is the end, now that the exchange has had every message. */
static void review(ferry_connection *connection)
{
    const ferry_link *link = &connection->link;
    bool closed = link->state == FERRY_LINK_CLOSED;
    bool once = connection->side->mode == FERRY_EXCHANGE_ONCE;
    bool settled = ferry_exchange_is_settled(connection->exchange);
    connection->has_settled = connection->has_settled || settled;
    if (link->channel.dismissed && !once) {
        ferry_connection_dismiss(connection);
    } else if (settled && (once ? closed || !connection->may_have_more
                                : closed && link->fault.code == FERRY_OK)) {
        succeed(connection);
    } else if (closed && link->fault.code != FERRY_OK) {
        fail(connection, &link->fault);
    } else if (closed) {
        ferry_error cause;
        ferry_error_set(&cause, FERRY_NETWORK,
                        "the connection closed before the exchange had finished");
        fail(connection, &cause);
    }
}

static int open_exchange(ferry_connection *connection, const ferry_credential *peer,
                         ferry_error *error)
{
    connection->peer = peer->member;
    connection->opened_ms = ferry_clock_steady_ms();
    connection->owed = FERRY_CALL_NEXT; /* hello */
    return ferry_exchange_open(connection->side->replica, peer, connection->side->mode,
                               &connection->exchange, error);
}

static void run_exchange(ferry_connection *connection, const ferry_credential *peer)
{
    ferry_link *link = &connection->link;
    uint64_t generation = ferry_replica_generation(connection->side->replica);
    ferry_error cause;
    int result = connection->exchange ? FERRY_OK : open_exchange(connection, peer, &cause);
    if (result == FERRY_OK)
        result = converse(connection, &cause);
    /* Busy, but getting somewhere: a long changelog is drained in steps. */
    if (result == FERRY_BUSY && ferry_replica_generation(connection->side->replica) != generation) {
        connection->advanced_ms = ferry_clock_steady_ms();
        connection->working = true;
        ferry_link_keep_alive(link, true);
    }
    bool stale = link->state == FERRY_LINK_CLOSED &&
                 ferry_clock_steady_ms() - link->deadline_ms >= FERRY_CLOSE_MS;
    bool migrated = result == FERRY_MIGRATED && connection->side->mode == FERRY_EXCHANGE_LIVE;
    connection->side->migrated = connection->side->migrated || migrated;
    if (result == FERRY_OK)
        review(connection);
    else if (migrated || (result == FERRY_BUSY && !stale))
        connection->busy = true;
    else
        fail(connection, &cause);
}

void ferry_connection_run(ferry_connection *connection)
{
    const ferry_credential *peer = ferry_channel_peer(&connection->link.channel);
    connection->busy = connection->yields;
    connection->working = false;
    if (!connection->concluded && peer && !connection->yields)
        run_exchange(connection, peer);
    else if (!connection->concluded && connection->link.state == FERRY_LINK_CLOSED)
        fail(connection, &connection->link.fault);
    ferry_link_throttle(&connection->link);
}

void ferry_connection_abort(ferry_connection *connection, const ferry_error *cause)
{
    ferry_link_abort(&connection->link, cause);
    if (!connection->concluded)
        fail(connection, cause);
}

void ferry_connection_dismiss(ferry_connection *connection)
{
    if (connection->concluded)
        return;
    connection->concluded = connection->dismissed = true;
    ferry_link_dismiss(&connection->link);
}

bool ferry_connection_has_ended(const ferry_connection *connection)
{
    return connection->concluded && connection->link.state == FERRY_LINK_CLOSED;
}

void ferry_connection_close(ferry_connection *connection)
{
    ferry_exchange_close(connection->exchange);
    ferry_link_close(&connection->link);
}
