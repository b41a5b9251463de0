/* Bringing a table's versions, and its rows that wait elsewhere, into the form of the new model. */
#ifndef FERRY_CORE_REPLICA_MIGRATION_CONVERT_H
#define FERRY_CORE_REPLICA_MIGRATION_CONVERT_H

#include "core/replica/work.h"
#include "core/store/migration.h"

/* For a table that goes on. What becomes this node's write is left in the changelog. */
int ferry_convert_rows(ferry_work *work, const ferry_table_change *change, ferry_steps *steps,
                       ferry_error *error);

#endif
