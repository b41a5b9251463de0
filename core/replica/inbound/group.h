/*
 * Applying held rows that wait only for each other: those in a cycle of foreign keys, and those
 * that exchange unique values.
 */
#ifndef FERRY_CORE_REPLICA_INBOUND_GROUP_H
#define FERRY_CORE_REPLICA_INBOUND_GROUP_H

#include "core/replica/inbound/held.h"

static inline bool ferry_group_may_help(const ferry_held *held)
{
    return held->verdict.cause == FERRY_BY_REFERENCE || held->verdict.cause == FERRY_BY_UNIQUE;
}

/* Applies the largest set of such rows that breaks no constraint, and adds them to `released`. */
int ferry_group_apply(ferry_work *work, ferry_held_range range, uint64_t *released,
                      ferry_error *error);

#endif
