/* Moving a node to another schema file, and repairing what the application's own migration broke.
 */
#ifndef FERRY_CORE_REPLICA_MIGRATION_MIGRATE_H
#define FERRY_CORE_REPLICA_MIGRATION_MIGRATE_H

#include <ferry/step.h>

#include "core/replica/replica.h"

typedef struct ferry_migration_options {
    bool dry_run;
    bool drop_data;
    ferry_migration_step_fn
        *on_step; /* may be NULL; after a failure it gets the steps that were reached */
    void *context;
} ferry_migration_options;

/*
 * One transaction, after which the replica has the new model. It must have no exchange open. A
 * failure changes nothing; a step that drops data without `drop_data` is FERRY_INVALID.
 */
int ferry_replica_migrate(ferry_replica *replica, const ferry_schema *schema,
                          const ferry_migration_options *options, int64_t now_ms,
                          ferry_error *error);

#endif
