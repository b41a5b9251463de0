/*
 * This machine's addresses, and the signs that it may be somewhere else now: they have changed, it
 * has slept, or its clock has jumped.
 */
#ifndef FERRY_NET_SURROUNDINGS_H
#define FERRY_NET_SURROUNDINGS_H

#include "net/limits.h"
#include "net/loop/loop.h"
#include "net/transport/ip.h"

typedef struct ferry_own_addresses {
    ferry_ip ips[FERRY_OWN_ADDRESSES]; /* on interfaces that are up; IPv4 first */
    size_t count;
    uint64_t digest; /* of all of them, whether listed or not */
} ferry_own_addresses;

/* Fill in the first three fields, and zero the rest. */
typedef struct ferry_surroundings {
    ferry_loop *loop;
    ferry_event_fn *on_change;
    void *context;
    ferry_own_addresses addresses;
    ferry_watch news; /* from the kernel */
    bool started;
    int64_t idle_ms;   /* at the last look: the steady clock, less the loop's time away */
    int64_t offset_ms; /* and the wall clock, less the steady one */
} ferry_surroundings;

/* After a failure only the clocks are watched. Stop it either way. */
int ferry_surroundings_start(ferry_surroundings *surroundings, ferry_error *error);

/* Looks at the clocks. Once started, call it every FERRY_POLL_MS or sooner, with the heartbeat's
 * `away_ms`. */
void ferry_surroundings_look(ferry_surroundings *surroundings, int64_t away_ms);

/* Accepts one that was not started. */
void ferry_surroundings_stop(ferry_surroundings *surroundings);

/* Whether the socket's own address has gone, so that nothing can reach it. Accepts -1. */
bool ferry_surroundings_have_stranded(int fd);

#endif
