/*
 * The listening socket. It is ours, not libwebsockets', so that it binds exactly what was asked
 * for, can say why it cannot, and accepts no more than there is room for.
 */
#ifndef FERRY_NET_LISTENER_H
#define FERRY_NET_LISTENER_H

#include "net/transport/address.h"
#include "net/transport/resolver.h"

/* Fill in the first four fields, and zero the rest. */
typedef struct ferry_listener {
    ferry_loop *loop;
    bool (*has_room)(void *context); /* while false, newcomers wait in the kernel's queue */
    void (*on_accept)(void *context, int fd, const char *numeric_host); /* takes over `fd` */
    void *context;
    bool bound;
    ferry_ip ip; /* what it is bound to */
    ferry_watch incoming;
    ferry_timer resume;
} ferry_listener;

/* Listens on the first of `hosts` that this machine has, and puts the real port in `address`. */
int ferry_listener_open(ferry_listener *listener, const ferry_hosts *hosts, ferry_address *address,
                        ferry_error *error);

/* Accepts a listener that did not open. */
void ferry_listener_close(ferry_listener *listener);

#endif
