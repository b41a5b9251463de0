/* Runs Avahi's sockets and timers in our loop. */
#ifndef FERRY_NET_AVAHI_POLL_H
#define FERRY_NET_AVAHI_POLL_H

#include <avahi-common/watch.h>

#include "net/loop/loop.h"

typedef struct ferry_avahi_poll {
    AvahiPoll api;
    ferry_loop *loop;
    LIST_HEAD(ferry_avahi_watches, AvahiWatch) watches;
} ferry_avahi_poll;

/* It must not move. */
void ferry_avahi_poll_init(ferry_avahi_poll *poll, ferry_loop *loop);

/* Makes Avahi's sockets send nothing more. */
void ferry_avahi_poll_mute(const ferry_avahi_poll *poll);

#endif
