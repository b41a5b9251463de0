/* A connection's place in the pool, as the files that implement the pool share it. */
#ifndef FERRY_NET_SLOT_H
#define FERRY_NET_SLOT_H

#include "net/peer/pool.h"
#include "net/transport/ip.h"

typedef struct ferry_slot {
    ferry_connection connection;
    ferry_pool *pool;
    const ferry_connection_events *events;
    char host[FERRY_NUMERIC_HOST_BYTES]; /* of an accepted connection; otherwise empty */
    bool present;                        /* its peer is proved, and marked as connected */
    bool ready;
    bool stranger;
    TAILQ_ENTRY(ferry_slot) in_all;
    TAILQ_ENTRY(ferry_slot) in_ready;
    TAILQ_ENTRY(ferry_slot) in_strangers;
} ferry_slot;

#endif
