/* Runs Avahi's sockets and timers in our loop. */
#ifndef FERRY_NET_AVAHI_POLL_H
#define FERRY_NET_AVAHI_POLL_H

#include <avahi-common/watch.h>

#include "net/loop/loop.h"

AvahiPoll ferry_avahi_poll(ferry_loop *loop);

#endif
