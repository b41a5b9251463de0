/* Holding rows, walking over them while writing, and letting them go. */
#ifndef FERRY_CORE_REPLICA_INBOUND_HELD_H
#define FERRY_CORE_REPLICA_INBOUND_HELD_H

#include "core/replica/work.h"
#include "core/store/shelves.h"

/* May use the store. The row and the arena's contents last until the visitor returns. */
typedef int ferry_held_visitor(void *context, ferry_held *held, ferry_arena *arena,
                               ferry_error *error);

/* Rows that the visitor holds anew are not visited. */
int ferry_held_visit(ferry_store *store, ferry_held_range range, ferry_held_order order,
                     ferry_held_visitor *visit, void *context, ferry_error *error);

int ferry_held_add(ferry_work *work, const ferry_held *held, ferry_error *error);
int ferry_held_release(ferry_work *work, int64_t id, ferry_error *error);

/* Applies each row, or else holds it, and takes each notice. */
int ferry_held_apply_batch(ferry_work *work, const ferry_batch *batch, int64_t sender,
                           ferry_error *error);

#endif
