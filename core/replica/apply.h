/* Merging one inbound row and writing the result. The changelog must be drained. */
#ifndef FERRY_CORE_REPLICA_APPLY_H
#define FERRY_CORE_REPLICA_APPLY_H

#include "core/replica/work.h"
#include "core/store/shelves.h"

/* What to do about foreign keys. */
typedef enum ferry_apply_mode {
    /* A row waits for its parents, and a delete for its replicated children. */
    FERRY_APPLY_IN_ORDER,
    /* Neither waits. The caller checks afterwards. */
    FERRY_APPLY_UNCHECKED,
    /* A delete runs the keys' actions, and the rows that it removes go to the conflict log. */
    FERRY_APPLY_CASCADING
} ferry_apply_mode;

/*
 * Takes `inbound`'s table, row and origin. If the row is refused, nothing has changed, and its
 * `reason` and `waits` say why; otherwise the reason is NULL.
 */
int ferry_apply_row(ferry_work *work, ferry_held *inbound, ferry_apply_mode mode,
                    ferry_arena *arena, ferry_error *error);

/* Applies each row, or else holds it. */
int ferry_apply_batch(ferry_work *work, const ferry_batch *batch, ferry_origin origin,
                      ferry_error *error);

#endif
