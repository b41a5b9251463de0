#include "net/transport/link.h"

#include <stdlib.h>

#include "net/loop/clock.h"
#include "net/transport/queues.h"

enum {
    HEADROOM_BYTES = FERRY_WEBSOCKET_HEADROOM_BYTES,
    BEHIND_BYTES = 16 * 1024,
    GAUGE_MS = 100,
    /* About what thorough compression puts out. */
    FAST_BYTES_PER_MS = 4000
};

void ferry_link_abort(ferry_link *link, const ferry_error *fault)
{
    if (link->state == FERRY_LINK_CLOSED)
        return;
    if (fault && link->fault.code == FERRY_OK)
        link->fault = *fault;
    ferry_websocket_abort(&link->websocket);
    link->state = FERRY_LINK_CLOSED;
    link->deadline_ms = ferry_clock_steady_ms();
    link->on_change(link->context);
}

void ferry_link_break(ferry_link *link, const char *why)
{
    ferry_error fault;
    ferry_error_set(&fault, FERRY_NETWORK, "%s", why);
    ferry_link_abort(link, &fault);
}

void ferry_link_finish(ferry_link *link, ferry_buffer *farewell)
{
    if (link->state < FERRY_LINK_CLOSING) {
        link->state = FERRY_LINK_CLOSING;
        link->deadline_ms = ferry_clock_steady_ms() + FERRY_CLOSE_MS;
        link->farewell = *farewell;
        *farewell = (ferry_buffer){0};
        ferry_websocket_want_write(&link->websocket);
    }
    ferry_buffer_close(farewell);
}

void ferry_link_dismiss(ferry_link *link)
{
    if (link->state == FERRY_LINK_OPEN)
        ferry_channel_dismiss(&link->channel);
    ferry_link_finish(link, &(ferry_buffer){0});
}

/* Follows the channel, after it has read or written a frame. */
static void advance(ferry_link *link)
{
    if (link->state == FERRY_LINK_CLOSING || ferry_channel_has_frame(&link->channel))
        ferry_websocket_want_write(&link->websocket);
    if (link->state == FERRY_LINK_OPENING && ferry_channel_peer(&link->channel)) {
        link->state = FERRY_LINK_OPEN;
        link->patience_ms = FERRY_SILENCE_MS;
        link->on_change(link->context);
    }
}

static void on_open(void *context)
{
    advance(context);
}

static int take_piece(ferry_link *link, ferry_bytes piece, bool ends_frame, ferry_error *error)
{
    FERRY_TRY(ferry_channel_check_size(&link->channel, link->frame.size + piece.size, error));
    ferry_buffer_append(&link->frame, piece.data, piece.size);
    FERRY_TRY(ferry_buffer_check(&link->frame, error));
    if (link->frame.size > FERRY_FRAME_OVERHEAD_BYTES)
        link->moved_ms = link->fed_ms = link->heard_ms;
    if (!ends_frame)
        return FERRY_OK;
    int result = ferry_channel_read(&link->channel, ferry_buffer_bytes(&link->frame), error);
    ferry_buffer_close(&link->frame);
    if (link->channel.peer_working)
        link->moved_ms = link->heard_ms;
    return result;
}

static void on_piece(void *context, ferry_bytes piece, bool binary, bool ends_message)
{
    ferry_link *link = context;
    if (link->state >= FERRY_LINK_CLOSING)
        return;
    link->heard_ms = ferry_clock_steady_ms();
    size_t backlog = ferry_channel_backlog(&link->channel);
    ferry_error fault;
    int result = binary ? take_piece(link, piece, ends_message, &fault)
                        : ferry_handshake_fail_foreign(&fault);
    if (result == FERRY_OK && link->channel.dismissed) {
        ferry_link_abort(link, NULL);
    } else if (result == FERRY_OK) {
        advance(link);
        if (ferry_channel_backlog(&link->channel) > backlog)
            link->on_change(link->context);
    } else if (link->channel.handshake.refusal[0] != '\0') {
        link->fault = fault;
        ferry_link_finish(link, &(ferry_buffer){0});
    } else {
        ferry_link_abort(link, &fault);
    }
}

static int write_frame(ferry_link *link, ferry_error *error)
{
    uint8_t *room = malloc(HEADROOM_BYTES + FERRY_FRAME_BYTES);
    if (!room)
        return FERRY_FAIL_NOMEM(error);
    size_t size = 0;
    int result = ferry_channel_write(&link->channel, room + HEADROOM_BYTES, &size, error);
    if (result == FERRY_OK)
        ferry_websocket_write(&link->websocket, room + HEADROOM_BYTES, size);
    free(room);
    link->moved_ms = link->spoke_ms = ferry_clock_steady_ms();
    return result;
}

void ferry_link_hang_up(ferry_link *link)
{
    ferry_error ignored; /* the peer then sees a link that broke */
    if (ferry_channel_has_frame(&link->channel) && ferry_websocket_has_room(&link->websocket))
        (void)write_frame(link, &ignored);
    ferry_link_abort(link, NULL);
}

static void on_writable(void *context)
{
    ferry_link *link = context;
    if (!ferry_channel_has_frame(&link->channel) && link->farewell.size > 0)
        ferry_channel_send(&link->channel, &link->farewell);
    if (!ferry_channel_has_frame(&link->channel)) {
        if (link->state == FERRY_LINK_CLOSING)
            ferry_websocket_close(&link->websocket);
        return;
    }
    ferry_error fault;
    if (write_frame(link, &fault) != FERRY_OK) {
        ferry_link_abort(link, &fault);
        return;
    }
    advance(link);
    if (ferry_link_has_room(link))
        link->on_change(link->context);
}

static void on_close(void *context, const ferry_error *cause)
{
    ferry_link *link = context;
    if (cause || link->state == FERRY_LINK_CLOSING)
        ferry_link_abort(link, cause);
    else if (link->state == FERRY_LINK_OPEN && ferry_link_is_within_message(link))
        ferry_link_break(link, "the connection broke in the middle of a message");
    else if (link->state == FERRY_LINK_OPEN)
        ferry_link_abort(link, NULL);
    else if (link->websocket.dialled)
        ferry_link_break(link,
                         "the other end closed the connection during the handshake, or is not a "
                         "Ferry node");
    else if (link->channel.handshake.frames > 0)
        ferry_link_break(link, "it left during the handshake, as a node of another network does");
    else
        ferry_link_break(link, "it left without starting Ferry's handshake");
}

static int start(ferry_link *link, const ferry_identity *self, bool dialled, ferry_error *error)
{
    static const ferry_websocket_events events = {on_open, on_piece, on_writable, on_close};
    link->websocket = (ferry_websocket){.events = &events, .context = link};
    link->patience_ms = FERRY_SILENCE_MS;
    link->heard_ms = ferry_clock_steady_ms();
    return ferry_channel_open(&link->channel, self, dialled, error);
}

void ferry_link_accept(ferry_link *link, ferry_loop *loop, const ferry_identity *self, int fd)
{
    ferry_error fault;
    int started = start(link, self, false, &fault);
    if (ferry_websocket_accept(&link->websocket, loop, fd, &fault) != FERRY_OK ||
        started != FERRY_OK)
        ferry_link_abort(link, &fault);
}

void ferry_link_dial(ferry_link *link, ferry_loop *loop, const ferry_identity *self,
                     const ferry_url *url, const char *numeric_host)
{
    ferry_error fault;
    if (start(link, self, true, &fault) != FERRY_OK ||
        ferry_websocket_dial(&link->websocket, loop, url, numeric_host, &fault) != FERRY_OK)
        ferry_link_abort(link, &fault);
}

bool ferry_link_has_room(const ferry_link *link)
{
    return link->state == FERRY_LINK_OPEN && !ferry_channel_has_frame(&link->channel);
}

bool ferry_link_is_within_message(const ferry_link *link)
{
    return link->frame.size > 0 || link->channel.inbox.size > link->channel.whole;
}

/* Only large messages are worth the look. */
static void gauge(ferry_link *link, size_t message_bytes)
{
    ferry_gauge *it = &link->gauge;
    int64_t now_ms = ferry_clock_steady_ms();
    if (message_bytes >= BEHIND_BYTES && now_ms - it->since_ms >= GAUGE_MS) {
        uint64_t waiting = ferry_queues_unsent(ferry_websocket_fd(&link->websocket));
        it->slow = waiting >= BEHIND_BYTES &&
                   it->bytes < waiting + (uint64_t)(now_ms - it->since_ms) * FAST_BYTES_PER_MS;
        it->since_ms = now_ms;
        it->bytes = waiting;
    }
    it->bytes += message_bytes;
}

void ferry_link_send(ferry_link *link, ferry_buffer *message)
{
    if (message->size > 0 && ferry_link_has_room(link)) {
        gauge(link, message->size);
        ferry_channel_send(&link->channel, message);
        ferry_websocket_want_write(&link->websocket);
    }
    ferry_buffer_close(message);
}

void ferry_link_throttle(ferry_link *link)
{
    if (link->websocket.paused)
        link->heard_ms = ferry_clock_steady_ms(); /* that silence was ours */
    ferry_websocket_pause(&link->websocket,
                          link->state == FERRY_LINK_OPEN &&
                              ferry_channel_backlog(&link->channel) >= FERRY_BACKLOG_BYTES);
}

void ferry_link_close(ferry_link *link)
{
    ferry_websocket_abort(&link->websocket);
    ferry_channel_close(&link->channel);
    ferry_buffer_close(&link->frame);
    ferry_buffer_close(&link->farewell);
}
