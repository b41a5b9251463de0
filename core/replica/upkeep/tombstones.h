/* Dropping the tombstones that every member is known to have. */
#ifndef FERRY_CORE_REPLICA_UPKEEP_TOMBSTONES_H
#define FERRY_CORE_REPLICA_UPKEEP_TOMBSTONES_H

#include "core/replica/work.h"

/*
 * Outside a transaction, after ferry_eras_follow(): takes one short step, if any is due. `dropped`
 * grows by the tombstones, and `more` says whether another step should follow.
 */
int ferry_tombstones_sweep(ferry_replica *replica, int64_t now_ms, int patience_ms,
                           uint64_t *dropped, bool *more, ferry_error *error);

#endif
