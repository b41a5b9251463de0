/* One attempt to reach a URL: look up its host, and try each address until a member answers. */
#ifndef FERRY_NET_DIAL_H
#define FERRY_NET_DIAL_H

#include "net/peer/pool.h"
#include "net/transport/resolver.h"

/* Fill in the first five fields, and zero the rest. It must not move. */
typedef struct ferry_dial {
    ferry_pool *pool;
    ferry_url url;
    ferry_purpose purpose;
    /* An attempt ends with `on_end`, if a member answered, and otherwise with `on_unreachable`. */
    ferry_connection_events events;
    void (*on_unreachable)(void *context, const ferry_error *cause);

    ferry_connection *connection; /* the one being tried or used, or NULL */
    ferry_connection_events relay;
    ferry_resolver resolver;
    uint32_t untried; /* a bit for each of the resolver's hosts */
    uint32_t hurried; /* those that had little time, and get all of it if the others fail */
    size_t current;
    bool patient;         /* this is that second round */
    ferry_timer patience; /* for one address, when there is another */
    ferry_error cause;    /* from the address that came furthest */
    int cause_rank;
} ferry_dial;

/* The last attempt must have ended. No event comes before this returns. */
void ferry_dial_start(ferry_dial *dial);

/* Ends an attempt that no member has answered yet, with `on_unreachable`, now or soon. */
void ferry_dial_time_out(ferry_dial *dial);

/* Must be followed by closing the pool, which has the connection. */
void ferry_dial_stop(ferry_dial *dial);

#endif
