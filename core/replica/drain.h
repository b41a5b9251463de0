/* Turning the application's captured writes into versions. */
#ifndef FERRY_CORE_REPLICA_DRAIN_H
#define FERRY_CORE_REPLICA_DRAIN_H

#include "core/replica/work.h"

/* Stamps and removes the changelog's oldest `count` entries. */
int ferry_drain(ferry_work *work, uint64_t count, ferry_error *error);

int ferry_drain_all(ferry_work *work, ferry_error *error);

#endif
