/* A secure channel over a websocket: whole messages to and from a proved member. */
#ifndef FERRY_NET_LINK_H
#define FERRY_NET_LINK_H

#include "net/channel/channel.h"
#include "net/transport/websocket.h"

typedef enum ferry_link_state {
    FERRY_LINK_OPENING,
    FERRY_LINK_OPEN,
    FERRY_LINK_CLOSING, /* it sends what is left, and ignores what arrives */
    FERRY_LINK_CLOSED   /* whole messages that had arrived are still in the channel */
} ferry_link_state;

/* Whether messages are made faster than the link carries them. */
typedef struct ferry_gauge {
    int64_t since_ms;
    uint64_t bytes; /* that waited in the kernel then, or have been sent since */
    bool slow;
} ferry_gauge;

/* Fill in the first three fields, and zero the rest. It must not move. */
typedef struct ferry_link {
    /* It has opened or closed, has a whole message, or has sent one. This may only take a note. */
    ferry_event_fn *on_change;
    void *context;
    int64_t deadline_ms; /* for opening, and later for closing; once closed, when that was */

    ferry_link_state state;
    ferry_error fault; /* why it closed; FERRY_OK if either end just closed it between messages */
    ferry_websocket websocket;
    ferry_channel channel;
    ferry_buffer frame;    /* the pieces so far of the frame that is arriving */
    ferry_buffer farewell; /* a message to send last */
    int64_t patience_ms;   /* the silence that ends it. It may be changed; opening resets it */
    int64_t heard_ms;
    int64_t fed_ms; /* when a part of a message last arrived */
    int64_t spoke_ms;
    int64_t moved_ms; /* when anything but a keepalive last moved, in either direction */
    size_t unacknowledged;
    uint64_t arrived; /* bytes, as the kernel counted them at the last look */
    ferry_gauge gauge;
} ferry_link;

/* A failure closes the link with a fault. `self` must outlive it. Takes over `fd`. */
void ferry_link_accept(ferry_link *link, ferry_loop *loop, const ferry_identity *self, int fd);
void ferry_link_dial(ferry_link *link, ferry_loop *loop, const ferry_identity *self,
                     const ferry_url *url, const char *numeric_host);

/* Whether the link is open, and the last message has gone. */
bool ferry_link_has_room(const ferry_link *link);

/* Whether a message has begun to arrive, and is not whole yet. */
bool ferry_link_is_within_message(const ferry_link *link);

/* Takes over the message's memory. It is lost if the link has no room. */
void ferry_link_send(ferry_link *link, ferry_buffer *message);

/* Pauses or resumes reading, to suit the backlog. Not from within `on_change`. */
void ferry_link_throttle(ferry_link *link);

/* Closes once the message under way has gone, and then `farewell`, which it takes over. */
void ferry_link_finish(ferry_link *link, ferry_buffer *farewell);

/* Closes an open link without a fault on either side, and drops the message under way. */
void ferry_link_dismiss(ferry_link *link);

/* Closes at once. The first fault is the one that is kept. `fault` may be NULL. */
void ferry_link_abort(ferry_link *link, const ferry_error *fault);

/* Closes at once and without a fault, after one last frame if the socket has room for it. */
void ferry_link_hang_up(ferry_link *link);

/* Closes at once, with this as a FERRY_NETWORK fault. */
void ferry_link_break(ferry_link *link, const char *why);

/* Releases the link, in any state, without calling `on_change`. */
void ferry_link_close(ferry_link *link);

#endif
