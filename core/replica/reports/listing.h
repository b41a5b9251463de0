/* Held rows and conflicts, as the public API lists them and lets an operator act on them. */
#ifndef FERRY_CORE_REPLICA_REPORTS_LISTING_H
#define FERRY_CORE_REPLICA_REPORTS_LISTING_H

#include "core/replica/replica.h"

int ferry_listing_held(ferry_replica *replica, ferry_entry_fn *visit, void *context,
                       ferry_error *error);

int ferry_listing_conflicts(ferry_replica *replica, ferry_entry_fn *visit, void *context,
                            ferry_error *error);

/* These act on the entries that are chosen, in one transaction, and count them. */
int ferry_listing_discard(ferry_replica *replica, int64_t now_ms, ferry_choice_fn *choose,
                          void *context, uint64_t *count, ferry_error *error);

int ferry_listing_clear(ferry_replica *replica, ferry_choice_fn *choose, void *context,
                        uint64_t *count, ferry_error *error);

#endif
