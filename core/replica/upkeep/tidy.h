/* All the housekeeping that a node can do by itself, and what it waits for. */
#ifndef FERRY_CORE_REPLICA_UPKEEP_TIDY_H
#define FERRY_CORE_REPLICA_UPKEEP_TIDY_H

#include "core/replica/replica.h"

typedef struct ferry_tidying {
    void (*on_awaited)(void *context, const ferry_member *member); /* or NULL */
    void *context;
    uint64_t dropped;
    uint64_t kept;
    uint64_t awaited;
} ferry_tidying;

int ferry_tidy_run(ferry_replica *replica, int64_t now_ms, ferry_tidying *tidying,
                   ferry_error *error);

#endif
