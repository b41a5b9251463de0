/* Trying held rows and evictions again, so that they heal once their cause is gone. */
#ifndef FERRY_CORE_REPLICA_INBOUND_RETRY_H
#define FERRY_CORE_REPLICA_INBOUND_RETRY_H

#include "core/replica/work.h"
#include "core/store/shelves.h"

/*
 * At the end of a round. The rows in `fresh`, which are one sender's, are always tried; the others
 * are unless there are many and they were tried lately. With `complete`, the sender has nothing
 * more to send, so from now on its deletes stop waiting for their children and run the keys'
 * actions.
 */
int ferry_retry_after_round(ferry_work *work, ferry_held_range fresh, bool complete,
                            ferry_error *error);

/* In a transaction of its own, if another program has written, or a full retry was put off. */
int ferry_retry_if_due(ferry_replica *replica, int64_t now_ms, ferry_error *error);

/* Tries every held row, in a transaction of its own, and counts those that applied and those left.
 */
int ferry_retry_now(ferry_replica *replica, int64_t now_ms, uint64_t *freed, uint64_t *left,
                    ferry_error *error);

#endif
