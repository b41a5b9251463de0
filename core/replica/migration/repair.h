/* Writes that the application has made while its tables had no capture. */
#ifndef FERRY_CORE_REPLICA_MIGRATION_REPAIR_H
#define FERRY_CORE_REPLICA_MIGRATION_REPAIR_H

#include "core/replica/work.h"
#include "core/store/migration.h"

/* Before the changelog is drained: adds a step that drops data, if all known rows have vanished. */
int ferry_repair_check(ferry_work *work, const ferry_table *table, ferry_steps *steps,
                       ferry_error *error);

/*
 * With an empty changelog: gives versions to the inserts and deletes. Updates show only against
 * another node's rows, so if there were any such writes, or `uncaptured`, it asks for a comparison.
 */
int ferry_repair_rows(ferry_work *work, const ferry_table *table, bool uncaptured,
                      ferry_steps *steps, ferry_error *error);

#endif
