/* Applying a whole batch at once, where none of its rows has anything to merge with. */
#ifndef FERRY_CORE_REPLICA_INBOUND_NEWCOMERS_H
#define FERRY_CORE_REPLICA_INBOUND_NEWCOMERS_H

#include "core/replica/work.h"
#include "core/store/shelves.h"

/* Has the effect of ferry_apply_row() on each, or else changes nothing and is not `added`. */
int ferry_newcomers_add(ferry_work *work, const ferry_batch *batch, ferry_origin origin,
                        bool *added, ferry_error *error);

#endif
