/* Finding the member that a person has named. */
#ifndef FERRY_CORE_REPLICA_MEMBERSHIP_LOOKUP_H
#define FERRY_CORE_REPLICA_MEMBERSHIP_LOOKUP_H

#include <ferry/records.h>

#include "core/store/store.h"

typedef struct ferry_found_member {
    ferry_member member;
    bool invited; /* its credential has not been heard yet */
    bool revoked;
} ferry_found_member;

/* `who` is a name, or an id in decimal. FERRY_INVALID if that fits nobody, or several. */
int ferry_lookup_member(ferry_store *store, const char *who, ferry_found_member *found,
                        ferry_error *error);

#endif
