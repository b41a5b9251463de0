/* Applying held rows that wait only for each other, as rows in a cycle of foreign keys do. */
#ifndef FERRY_CORE_REPLICA_GROUP_H
#define FERRY_CORE_REPLICA_GROUP_H

#include "core/replica/held.h"

/* Applies the largest set of waiting rows that leaves no reference dangling, and counts them. */
int ferry_group_apply(ferry_work *work, ferry_held_range range, uint64_t *released,
                      ferry_error *error);

#endif
