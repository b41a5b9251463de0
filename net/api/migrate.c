/* The public API: moving a node to another schema file. */
#include "core/replica/migration/migrate.h"

#include "net/api/node.h"
#include "net/loop/clock.h"

int ferry_migrate(ferry_node *node, const ferry_migrate_options *options, ferry_error *error)
{
    if (!options->schema_file)
        return FERRY_FAIL(error, FERRY_INVALID, "a migration needs a schema file");
    /* The new file may be the first with WRITE. If that needs a key that is missing, it says so. */
    ferry_identity identity;
    int result = ferry_node_identity(node, &identity, error);
    if (result == FERRY_OK)
        ferry_replica_take_key(&node->replica, &identity);
    ferry_identity_wipe(&identity);
    if (result == FERRY_NOMEM)
        return result;

    ferry_schema *schema = NULL;
    FERRY_TRY(ferry_schema_read(options->schema_file, &node->replica.log, &schema, error));
    ferry_migration_options migration = {options->dry_run, options->drop_data, options->on_step,
                                         options->context};
    result =
        ferry_replica_migrate(&node->replica, schema, &migration, ferry_clock_unix_ms(), error);
    ferry_schema_free(schema);
    return result;
}
