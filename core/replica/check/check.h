/* Verifying a node's bookkeeping. */
#ifndef FERRY_CORE_REPLICA_CHECK_CHECK_H
#define FERRY_CORE_REPLICA_CHECK_CHECK_H

#include "core/replica/check/findings.h"
#include "core/replica/work.h"

/* Reads one snapshot, without draining the changelog. Damage is a finding, not a failure. */
int ferry_check_replica(ferry_replica *replica, ferry_findings *findings, ferry_error *error);

/* Its parts, which need an open transaction. */
int ferry_check_rows(ferry_work *work, const ferry_table *table, ferry_findings *findings,
                     ferry_error *error);
int ferry_check_members(ferry_work *work, ferry_findings *findings, ferry_error *error);

#endif
