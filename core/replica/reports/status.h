/* What a node owes its peers, and how it last fared with each. */
#ifndef FERRY_CORE_REPLICA_REPORTS_STATUS_H
#define FERRY_CORE_REPLICA_REPORTS_STATUS_H

#include "core/replica/replica.h"

/* Leaves `connected` false. Release the result with ferry_status_free(). */
int ferry_status_gather(ferry_replica *replica, int64_t now_ms, ferry_status **status,
                        ferry_error *error);

#endif
