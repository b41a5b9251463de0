/* A row's parents, where this node may be meant to lack some of them. */
#ifndef FERRY_CORE_REPLICA_INBOUND_PARENTS_H
#define FERRY_CORE_REPLICA_INBOUND_PARENTS_H

#include "core/replica/replica.h"
#include "core/store/rows.h"

/* On a peer, a foreign key to a scoped table may point at a row that is only out of scope. */
static inline bool ferry_parents_may_be_absent(const ferry_replica *replica,
                                               const ferry_reference *reference)
{
    return !ferry_replica_is_hub(replica) && reference->parent && reference->parent->scoped &&
           !reference->routes;
}

/* The version of the row that a reference to a primary key points at. `facts` may be NULL. */
int ferry_parents_load_version(ferry_store *store, const ferry_reference *reference,
                               const ferry_row *row, ferry_arena *arena, ferry_row_version *version,
                               ferry_row_facts *facts, ferry_error *error);

/*
 * Finds a foreign key of this whole row that points at nothing, or else gives NULL. On a peer, a
 * parent that may only be out of scope does not count, and sets `*excused`, which may be NULL.
 */
int ferry_parents_find_missing(const ferry_replica *replica, const ferry_table *table,
                               const ferry_row *row, const ferry_reference **found, bool *excused,
                               ferry_error *error);

/* Whether a whole row of this node's lacks a parent that it should have. */
int ferry_parents_is_orphan(const ferry_replica *replica, const ferry_table *table,
                            const ferry_row *row, bool *orphan, ferry_error *error);

#endif
