#include "net/transport/liveness.h"

#include "net/loop/clock.h"
#include "net/transport/queues.h"

enum {
    /* More than the keepalives that can be unacknowledged before a link is found dead. */
    IDLE_QUEUE_BYTES = 128
};

void ferry_link_keep_alive(ferry_link *link, bool working)
{
    int64_t now_ms = ferry_clock_steady_ms();
    if (link->state != FERRY_LINK_OPEN ||
        now_ms - link->spoke_ms < (working ? FERRY_WORKING_MS : FERRY_KEEPALIVE_MS) ||
        !ferry_websocket_has_room(&link->websocket))
        return;
    uint8_t room[FERRY_WEBSOCKET_HEADROOM_BYTES + FERRY_FRAME_OVERHEAD_BYTES];
    ferry_error ignored; /* the next message meets the same fault, and reports it */
    if (ferry_channel_write_keepalive(&link->channel, working,
                                      room + FERRY_WEBSOCKET_HEADROOM_BYTES, &ignored) == FERRY_OK)
        ferry_websocket_write(&link->websocket, room + FERRY_WEBSOCKET_HEADROOM_BYTES,
                              FERRY_FRAME_OVERHEAD_BYTES);
    link->spoke_ms = now_ms;
}

/* Any byte is a sign of life. Returns how many have come since the last look. */
static uint64_t listen_to_kernel(ferry_link *link, int64_t now_ms)
{
    ferry_arrivals arrivals = ferry_queues_arrivals(ferry_websocket_fd(&link->websocket));
    if (arrivals.bytes <= link->arrived)
        return 0;
    uint64_t fresh = arrivals.bytes - link->arrived;
    link->arrived = arrivals.bytes;
    if (now_ms - arrivals.idle_ms > link->heard_ms)
        link->heard_ms = now_ms - arrivals.idle_ms;
    return fresh;
}

void ferry_link_measure(ferry_link *link)
{
    int64_t now_ms = ferry_clock_steady_ms();
    size_t unacknowledged = ferry_queues_unacknowledged(ferry_websocket_fd(&link->websocket));
    uint64_t idle_bytes = link->state == FERRY_LINK_OPENING ? 0 : IDLE_QUEUE_BYTES;
    if (listen_to_kernel(link, now_ms) > idle_bytes ||
        (link->unacknowledged > IDLE_QUEUE_BYTES && unacknowledged < link->unacknowledged))
        link->moved_ms = now_ms;
    link->unacknowledged = unacknowledged;
}

/* A machine that has restarted answers the keepalive by resetting the connection. */
void ferry_link_doubt(ferry_link *link)
{
    if (link->patience_ms == FERRY_DOUBT_MS)
        return;
    link->patience_ms = FERRY_DOUBT_MS;
    link->spoke_ms -= FERRY_KEEPALIVE_MS;
    ferry_link_keep_alive(link, false);
}

static bool is_silent(ferry_link *link, int64_t now_ms)
{
    if (now_ms - link->heard_ms < link->patience_ms || link->websocket.paused)
        return false;
    (void)listen_to_kernel(link, now_ms);
    return now_ms - link->heard_ms >= link->patience_ms &&
           ferry_queues_unread(ferry_websocket_fd(&link->websocket)) == 0;
}

static void sweep_open(ferry_link *link, int64_t now_ms)
{
    if (is_silent(link, now_ms)) {
        ferry_error fault;
        ferry_error_set(&fault, FERRY_NETWORK,
                        "nothing has arrived for %d s; the network or the peer is down",
                        (int)(link->patience_ms / 1000));
        ferry_link_abort(link, &fault);
        return;
    }
    /* A sender cannot see its bytes creep out of a proxy's buffers, so it is told. */
    ferry_link_keep_alive(link,
                          link->fed_ms > link->spoke_ms && ferry_link_is_within_message(link));
}

void ferry_link_sweep(ferry_link *link, int64_t away_ms)
{
    int64_t now_ms = ferry_clock_steady_ms();
    if (link->state == FERRY_LINK_OPEN)
        sweep_open(link, now_ms);
    if (link->state == FERRY_LINK_OPEN || link->state == FERRY_LINK_CLOSED)
        return;
    link->deadline_ms += away_ms;
    link->heard_ms = link->heard_ms < now_ms - away_ms ? link->heard_ms + away_ms : now_ms;
    if (now_ms >= link->deadline_ms || is_silent(link, now_ms))
        ferry_link_time_out(link);
}

void ferry_link_time_out(ferry_link *link)
{
    if (link->state != FERRY_LINK_OPENING)
        ferry_link_abort(link, NULL);
    else if (ferry_websocket_is_connected(&link->websocket))
        ferry_link_break(link, "the handshake timed out; the link is down, or the other end is "
                               "busy or is not a Ferry node");
    else
        ferry_link_break(link, "the host does not answer; check the address, the network and any "
                               "firewall");
}
