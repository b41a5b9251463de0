/*
 * The members that a node has heard announced, and its choice of whom to be connected to. Each
 * takes the next ones on a ring of random positions, passing over those that fail, which connects
 * any room. One more, anywhere, keeps the paths short. It touches no socket and no clock.
 */
#ifndef FERRY_NET_RING_H
#define FERRY_NET_RING_H

#include "net/discovery/announcement.h"
#include "net/limits.h"

/* How far the connection with a neighbour has come, whichever side made it. */
typedef enum ferry_contact {
    FERRY_CONTACT_NONE,
    FERRY_CONTACT_OPENING, /* from the dial until the exchange first settles */
    FERRY_CONTACT_SETTLED,
    FERRY_CONTACT_SERVED /* and it has had its turn */
} ferry_contact;

typedef struct ferry_neighbour {
    uint64_t position;
    bool is_hub;
    ferry_endpoint endpoints[FERRY_NODE_ADDRESSES]; /* IPv4 first */
    size_t endpoint_count;
    int64_t member_id;     /* once it has answered, and otherwise 0 */
    ferry_contact contact; /* the caller sets this before each choice */
    bool wanted;           /* and reads this after it */
    bool is_far;
    uint32_t failures; /* since it last settled */
    uint32_t backoff_ms;
    int64_t retry_ms;
    int64_t met_ms;
} ferry_neighbour;

/* Zeroed, it is empty. */
typedef struct ferry_ring {
    uint64_t position; /* our own. It may change only while the ring is empty */
    size_t count;
    ferry_neighbour neighbours[FERRY_ROOM_NODES]; /* in order, from the one after us */
} ferry_ring;

/* NULL if there is none. Valid until the next call to hear or forget. */
ferry_neighbour *ferry_ring_find(ferry_ring *ring, uint64_t position);

/* A full ring gives up a neighbour that keeps failing, or else the farthest. */
void ferry_ring_hear(ferry_ring *ring, const ferry_announcement *announcement);
void ferry_ring_forget(ferry_ring *ring, const ferry_announcement *announcement);

/* The address to try next. Each failure moves on to another. */
const ferry_endpoint *ferry_ring_endpoint(const ferry_neighbour *neighbour);

void ferry_ring_note_failure(ferry_neighbour *neighbour, int64_t now_ms);

/*
 * Marks the neighbours that are `wanted`. If it `roams`, as for rows that do not pass through every
 * member, the far one is a hub, or else each member in turn. Returns whether the choice may change
 * with nothing but time.
 */
bool ferry_ring_choose(ferry_ring *ring, bool roams, int64_t now_ms);

#endif
