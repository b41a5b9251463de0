/* What a node owes its peers, and how it last fared with each. */
#ifndef FERRY_CORE_REPLICA_REPORTS_STATUS_H
#define FERRY_CORE_REPLICA_REPORTS_STATUS_H

#include "core/replica/replica.h"
#include "core/store/store.h"

/* Leaves `connected` false. Release the result with ferry_status_free(). */
int ferry_status_gather(ferry_replica *replica, int64_t now_ms, ferry_status **status,
                        ferry_error *error);

/* Marks a peer as connected, which may show that its last error is over. */
void ferry_status_connect(ferry_status *status, size_t peer);

/* Inside a transaction: adds how many rows the peer has refused, or for 0 how many any peer has. */
int ferry_status_add_refusals(ferry_store *store, int64_t peer, uint64_t *count,
                              ferry_error *error);

#endif
