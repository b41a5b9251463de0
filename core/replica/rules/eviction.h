/* Giving up rows that have left this node's scope. A row goes only on the word of a node that keeps
 * a version which covers this node's, so no unsent edit goes with it. */
#ifndef FERRY_CORE_REPLICA_RULES_EVICTION_H
#define FERRY_CORE_REPLICA_RULES_EVICTION_H

#include "core/replica/work.h"
#include "core/store/shelves.h"

/* Takes a row that is a notice of leaving, of eviction or of parting. */
int ferry_eviction_take_notice(ferry_work *work, const ferry_held *inbound, ferry_arena *arena,
                               ferry_error *error);

/* Evicts each row whose notice allows that by now, children first. The others wait. */
int ferry_eviction_run(ferry_work *work, ferry_error *error);

#endif
