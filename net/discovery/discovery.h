/* Finding members on the LAN: announces where this node listens, and fills the room with others. */
#ifndef FERRY_NET_DISCOVERY_H
#define FERRY_NET_DISCOVERY_H

#include "net/discovery/mdns.h"
#include "net/discovery/room.h"
#include "net/transport/surroundings.h"

/* Fill in the first two fields and the room's, and zero the rest. It must not move. */
typedef struct ferry_discovery {
    const ferry_own_addresses *addresses; /* which the caller keeps up to date */
    ferry_endpoint listening;             /* its address may be a wildcard */
    ferry_room room;
    ferry_badge_key key;
    ferry_mdns *mdns;
    ferry_timer restart;
} ferry_discovery;

/* Stop it even if this fails. */
int ferry_discovery_start(ferry_discovery *discovery, ferry_error *error);

/*
 * Falls silent at once, and soon starts again under another name, so that nothing links what is
 * said in the new place to the old one. Connections stay.
 */
void ferry_discovery_restart(ferry_discovery *discovery);

/* Must be followed by closing the pool. */
void ferry_discovery_stop(ferry_discovery *discovery);

#endif
