/*
 * A badge is a keyed hash by which members know each other's messages before any handshake. To
 * anyone else it is noise. The key comes from the founder's certificate, which every member and
 * every token has, so a badge admits nobody: it only keeps strangers from recognising a node.
 */
#ifndef FERRY_NET_BADGE_H
#define FERRY_NET_BADGE_H

#include "core/identity/identity.h"

enum {
    FERRY_BADGE_BYTES = 16
};

typedef struct ferry_badge_key {
    uint8_t bytes[32];
} ferry_badge_key;

/* `member` is any verified credential of the network. */
ferry_badge_key ferry_badge_key_derive(const ferry_credential *member);

/* `label` names the use, in at most 16 characters. */
void ferry_badge_make(const ferry_badge_key *key, const char *label, ferry_bytes message,
                      uint8_t badge[FERRY_BADGE_BYTES]);

#endif
