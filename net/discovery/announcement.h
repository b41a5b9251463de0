/*
 * What a node says on the LAN: for each of its addresses, a DNS-SD instance name that only members
 * can tell from another network's. docs/networking.md has the format.
 */
#ifndef FERRY_NET_ANNOUNCEMENT_H
#define FERRY_NET_ANNOUNCEMENT_H

#include "net/channel/badge.h"
#include "net/transport/ip.h"

enum {
    FERRY_POSITION_BYTES = 6,
    /* One DNS label, as terminated text. */
    FERRY_INSTANCE_BYTES = 64
};

typedef struct ferry_endpoint {
    ferry_ip ip;
    uint16_t port;
} ferry_endpoint;

typedef struct ferry_announcement {
    uint64_t position; /* on the ring: FERRY_POSITION_BYTES, drawn anew in each place */
    bool is_hub;
    ferry_endpoint endpoint;
} ferry_announcement;

uint64_t ferry_announcement_draw_position(void);

void ferry_announcement_write(const ferry_badge_key *key, const ferry_announcement *announcement,
                              char instance[FERRY_INSTANCE_BYTES]);

/* False for whatever a member of this network did not write. The interface is left as 0. */
bool ferry_announcement_read(const ferry_badge_key *key, const char *instance, size_t size,
                             ferry_announcement *announcement);

#endif
