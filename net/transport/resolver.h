/* Turns a host into numeric addresses without blocking the loop. */
#ifndef FERRY_NET_RESOLVER_H
#define FERRY_NET_RESOLVER_H

#include "net/limits.h"
#include "net/loop/loop.h"
#include "net/transport/ip.h"

typedef struct ferry_hosts {
    char numeric[FERRY_HOST_ADDRESSES][FERRY_NUMERIC_HOST_BYTES]; /* the preferred one first */
    size_t count;
} ferry_hosts;

/* Fill in `loop`, `on_done` and `context`, and zero the rest. */
typedef struct ferry_resolver {
    ferry_loop *loop;
    ferry_event_fn *on_done; /* called from the loop, with `hosts` or else `fault` filled in */
    void *context;
    ferry_hosts hosts;
    ferry_error fault;
    struct ferry_lookup *lookup; /* set while a name is being looked up */
    ferry_watch answered;
    ferry_timer known;
} ferry_resolver;

/* Any failure is reported through `on_done`. The last look-up must have ended. */
void ferry_resolver_start(ferry_resolver *resolver, const char *host);

/* Returns at once, and `on_done` is not called. A look-up that is under way ends by itself. */
void ferry_resolver_stop(ferry_resolver *resolver);

#endif
