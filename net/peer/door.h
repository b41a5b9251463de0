/* The accepting side: listens, and hands whoever dials in to the pool while it has room. */
#ifndef FERRY_NET_DOOR_H
#define FERRY_NET_DOOR_H

#include "net/peer/journal.h"
#include "net/peer/pool.h"
#include "net/transport/listener.h"

/* Fill in `address`, and zero the rest. It must not move. */
typedef struct ferry_door {
    ferry_address address; /* zeroed, it is a free port on every address. Opening completes it */
    ferry_pool *pool;
    ferry_journal *journal;
    ferry_resolver resolver;
    bool resolved;
    ferry_listener listener;
    ferry_connection_events events;
} ferry_door;

/* Runs the loop while it looks a name up. If that is stopped, it gives FERRY_OK and binds nothing.
 */
int ferry_door_open(ferry_door *door, ferry_pool *pool, ferry_journal *journal, ferry_error *error);

/* Accepts a door that did not open. Must be followed by closing the pool. */
void ferry_door_close(ferry_door *door);

#endif
