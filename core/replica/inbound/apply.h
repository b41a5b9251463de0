/* Merging one inbound row and writing the result. The changelog must be drained. */
#ifndef FERRY_CORE_REPLICA_INBOUND_APPLY_H
#define FERRY_CORE_REPLICA_INBOUND_APPLY_H

#include "core/replica/work.h"
#include "core/store/shelves.h"

typedef enum ferry_apply_mode {
    /* A row waits for its parents, and a delete for its replicated children. */
    FERRY_APPLY_IN_ORDER,
    /* A delete runs the keys' actions, and the rows that it removes go to the conflict log. */
    FERRY_APPLY_CASCADING,
    /* Nothing waits on a foreign key. The caller checks afterwards. */
    FERRY_APPLY_UNCHECKED,
    /* The same, for a row that ferry_apply_park() has parked. */
    FERRY_APPLY_PARKED
} ferry_apply_mode;

/* Takes `inbound`'s table, row and origin, and sets its verdict. A refusal has changed nothing. */
int ferry_apply_row(ferry_work *work, ferry_held *inbound, ferry_apply_mode mode,
                    ferry_arena *arena, ferry_error *error);

/*
 * The first half of an update: logs its conflicts, frees the unique values that it gives up, and
 * moves the row to the end of the log. Nothing else may be applied to the row before the second.
 */
int ferry_apply_park(ferry_work *work, const ferry_held *inbound, bool *parked, ferry_arena *arena,
                     ferry_error *error);

#define FERRY_DISCARDED "the write was held, and then discarded"

/*
 * Puts the row in the conflict log instead, and makes this node's version replace it everywhere.
 * Where WRITE does not let this node do that, nothing changes, and it is not `overruled`.
 */
int ferry_apply_discard(ferry_work *work, const ferry_held *inbound, ferry_arena *arena,
                        bool *overruled, ferry_error *error);

#endif
