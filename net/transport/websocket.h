/* One websocket, accepted or dialled. All use of libwebsockets' connections is behind this. */
#ifndef FERRY_NET_WEBSOCKET_H
#define FERRY_NET_WEBSOCKET_H

#include "codegen/base/buffer.h"
#include "net/loop/loop.h"
#include "net/transport/address.h"

enum {
    /* Room that a message needs before it, for its header. */
    FERRY_WEBSOCKET_HEADROOM_BYTES = 32
};

/* The first three may close or abort the websocket. None may free it. */
typedef struct ferry_websocket_events {
    void (*on_open)(void *context);
    void (*on_piece)(void *context, ferry_bytes piece, bool binary, bool ends_message);
    void (*on_writable)(void *context);
    /* The last event. `cause` says why a dialled websocket never opened, and is otherwise NULL. */
    void (*on_close)(void *context, const ferry_error *cause);
} ferry_websocket_events;

/* Fill in `events` and `context`, and zero the rest. It must not move while it has a socket. */
typedef struct ferry_websocket {
    const ferry_websocket_events *events;
    void *context;
    struct lws *wsi;                   /* NULL once it is closed */
    struct ferry_connector *connector; /* has a dialled socket until it leads to the peer */
    const ferry_url *url;              /* that was dialled */
    bool dialled;
    bool connected; /* TCP is up, or has been */
    bool certified; /* the TLS server has shown a good certificate */
    bool requested; /* any TLS is up, and the upgrade has been asked for */
    bool opened;    /* the websocket is up, or has been */
    bool writable;  /* it has opened, and neither end has begun to close it */
    bool closing;
    bool paused;
} ferry_websocket;

/* For ferry_loop_open(). */
const struct lws_protocols *ferry_websocket_protocol(void);

/* Takes over `fd`, even on failure. */
int ferry_websocket_accept(ferry_websocket *websocket, ferry_loop *loop, int fd,
                           ferry_error *error);

/*
 * Dials one of the addresses of ferry_url_first_hop(). `url` must outlive the websocket. After a
 * failure no event follows.
 */
int ferry_websocket_dial(ferry_websocket *websocket, ferry_loop *loop, const ferry_url *url,
                         const char *numeric_host, ferry_error *error);

/* Asks for one `on_writable`. */
void ferry_websocket_want_write(ferry_websocket *websocket);

/* Whether a message may be written now, outside `on_writable`. */
bool ferry_websocket_has_room(const ferry_websocket *websocket);

/*
 * Sends a binary message, and may scramble it and its headroom. If that fails, what the peer has
 * sent is still read, and `on_close` follows.
 */
void ferry_websocket_write(ferry_websocket *websocket, uint8_t *message, size_t size);

/* Stops or resumes reading. Not from within an event. */
void ferry_websocket_pause(ferry_websocket *websocket, bool paused);

/* Whether TCP is or was up, if only to a proxy that has yet to answer. */
bool ferry_websocket_is_connected(const ferry_websocket *websocket);

/* The socket, for questions to the kernel only, or -1. */
int ferry_websocket_fd(const ferry_websocket *websocket);

/* Only from `on_writable`. `on_close` follows once the peer has read everything and agreed. */
void ferry_websocket_close(ferry_websocket *websocket);

/* Drops the socket. No event follows, so the websocket may then be freed. */
void ferry_websocket_abort(ferry_websocket *websocket);

#endif
