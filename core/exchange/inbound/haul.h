/* A haul is a burst that has a round of several messages. Two may be bringing the same rows. */
#ifndef FERRY_EXCHANGE_INBOUND_HAUL_H
#define FERRY_EXCHANGE_INBOUND_HAUL_H

#include "core/wire/message.h"

enum {
    FERRY_HAUL_SAMPLES = 32
};

/* Hashes of its rows' stamps, each in the place that its value picks. Zeroed, there has been none.
 */
typedef struct ferry_haul {
    bool under_way;
    uint32_t first[FERRY_HAUL_SAMPLES]; /* which soon match if two hauls go in the same order */
    uint32_t least[FERRY_HAUL_SAMPLES]; /* which match in the end, whatever the order */
} ferry_haul;

/* Follows a delivery. The samples stay until the next haul begins. */
void ferry_haul_note(ferry_haul *haul, const ferry_delivery *delivery);

/* Whether both have had rows of one write. It is a hint, and may be wrong either way. */
bool ferry_haul_overlaps(const ferry_haul *haul, const ferry_haul *other);

#endif
