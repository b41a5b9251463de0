/* Keeps connections to the discovered members that the ring chooses. */
#ifndef FERRY_NET_ROOM_H
#define FERRY_NET_ROOM_H

#include "net/discovery/ring.h"
#include "net/peer/dial.h"
#include "net/peer/journal.h"

/* A dial to one neighbour, and the connection that follows. */
typedef struct ferry_visit {
    struct ferry_room *room;
    ferry_dial dial;
    char url[sizeof "ws://" + FERRY_AUTHORITY_BYTES];
    uint64_t position;
    bool under_way;
} ferry_visit;

/* Fill in `pool` and `journal`, and zero the rest. It must not move. */
typedef struct ferry_room {
    ferry_pool *pool;
    ferry_journal *journal;
    ferry_ring ring;
    bool roams; /* the far connection seeks a hub, or else each member in turn */
    ferry_visit visits[FERRY_ROOM_DIALS];
    ferry_timer review;
} ferry_room;

/* Chooses again soon, after a change to the ring or to the pool's connections. */
void ferry_room_review(ferry_room *room);

/* Must be followed by closing the pool. */
void ferry_room_stop(ferry_room *room);

#endif
