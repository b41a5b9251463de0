/*
 * Sees a dialled socket through to the peer: waits for TCP, and asks any proxy for a tunnel.
 * libwebsockets would do both, but cannot say why either failed, and takes a proxy's answer only in
 * one piece. It cannot adopt a client's socket either. So the connector borrows the socket, and
 * meanwhile leaves under its descriptor a file that is never ready.
 */
#ifndef FERRY_NET_CONNECTOR_H
#define FERRY_NET_CONNECTOR_H

#include "net/loop/loop.h"
#include "net/transport/address.h"

/* Called once. With NULL the socket is back, and leads to the peer. It may close the connector. */
typedef void ferry_connected_fn(void *context, const ferry_error *fault);

typedef struct ferry_connector {
    ferry_loop *loop;
    const ferry_url *url;
    ferry_connected_fn *on_done;
    void *context;
    int lender_fd;
    ferry_watch socket;
    bool connected; /* TCP is up, if only to the proxy */
    char answer[FERRY_PROXY_ANSWER_BYTES];
    size_t answer_size;
} ferry_connector;

/* `fd` has begun to connect to ferry_url_first_hop(). Close `*opened` even if this fails. */
int ferry_connector_open(ferry_loop *loop, const ferry_url *url, int fd,
                         ferry_connected_fn *on_done, void *context, ferry_connector **opened,
                         ferry_error *error);

/* Accepts NULL. */
void ferry_connector_close(ferry_connector *connector);

/* Sets the error for a socket that could not even begin to connect, and returns its code. */
int ferry_connector_explain_false_start(const ferry_url *url, const char *numeric_host,
                                        ferry_error *error);

#endif
