/* Turning the application's captured writes into versions. */
#ifndef FERRY_CORE_REPLICA_DRAIN_H
#define FERRY_CORE_REPLICA_DRAIN_H

#include "core/replica/work.h"

/* Stamps every entry of the changelog, and empties it. */
int ferry_drain(ferry_work *work, ferry_error *error);

#endif
