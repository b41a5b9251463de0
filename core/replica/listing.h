/* Held rows and conflicts, as the public API lists them. */
#ifndef FERRY_CORE_REPLICA_LISTING_H
#define FERRY_CORE_REPLICA_LISTING_H

#include "core/replica/replica.h"

int ferry_listing_held(ferry_replica *replica, ferry_entry_fn *visit, void *context,
                       ferry_error *error);

int ferry_listing_conflicts(ferry_replica *replica, ferry_entry_fn *visit, void *context,
                            ferry_error *error);

#endif
