/* Included by <ferry/ferry.h>. */
#ifndef FERRY_MIGRATE_H
#define FERRY_MIGRATE_H

#include <ferry/ferry.h>
#include <ferry/step.h>

typedef struct ferry_migrate_options {
    const char *schema_file;
    bool dry_run;                     /* do everything, and then undo it */
    bool drop_data;                   /* allow the steps that drop data */
    ferry_migration_step_fn *on_step; /* may be NULL */
    void *context;
} ferry_migrate_options;

/*
 * Moves the node to a changed schema file, and repairs capture, in one transaction. `on_step` hears
 * of each step once that has ended, even in failure. No step means that there was nothing to do.
 *
 * A failure changes nothing. A step that drops data, unless allowed, is FERRY_INVALID. This handle
 * stays usable; calls on others of the same database give FERRY_MIGRATED.
 */
int ferry_migrate(ferry_node *node, const ferry_migrate_options *options, ferry_error *error);

#endif
