/* The sync buffer, and what becomes of a round that its sender does not finish. */
#ifndef FERRY_CORE_REPLICA_INBOUND_STAGING_H
#define FERRY_CORE_REPLICA_INBOUND_STAGING_H

#include "core/replica/work.h"
#include "core/store/peers.h"

/* Applies and removes the sender's batches of one kind that were read no later than `seq`. */
int ferry_staging_apply(ferry_work *work, int64_t sender, int64_t seq, const ferry_table *table,
                        bool whole, ferry_error *error);

/*
 * Drops the sender's batches, and forgets both how far its log has come and that it has the rows it
 * sent. That begins a new term, which voids what its open connections were told. The caller saves
 * `pair`.
 */
int ferry_staging_start_over(ferry_work *work, int64_t sender, ferry_pair *pair,
                             ferry_error *error);

/*
 * Removes other senders' batches whose rows have all come by another path, and starts over with
 * those senders that have long been idle.
 */
int ferry_staging_tidy(ferry_work *work, int64_t except, ferry_error *error);

#endif
