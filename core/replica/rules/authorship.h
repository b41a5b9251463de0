/* Judging an inbound row of a table with WRITE: who wrote it, and whether that node may. */
#ifndef FERRY_CORE_REPLICA_RULES_AUTHORSHIP_H
#define FERRY_CORE_REPLICA_RULES_AUTHORSHIP_H

#include "core/replica/work.h"
#include "core/store/shelves.h"

/* Sets the verdict if the row must be refused. `local` is the row as this node has it. */
int ferry_authorship_judge(ferry_work *work, ferry_held *inbound, const ferry_row *local,
                           ferry_arena *arena, ferry_error *error);

/* Whether WRITE keeps this whole row from the author of `write`. */
int ferry_authorship_protects(ferry_work *work, const ferry_table *table, const ferry_row *row,
                              const ferry_row_version *write, bool *barred, ferry_error *error);

/* Whether other nodes would accept a write of this node's that puts `local` over `inbound`. */
int ferry_authorship_may_overrule(ferry_work *work, const ferry_held *inbound,
                                  const ferry_row *local, bool *allowed, ferry_error *error);

#endif
