/* The public API: from a schema file to SQL, or to a node. */
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "codegen/sqlite/dialect.h"
#include "core/replica/membership/admission.h"
#include "core/row/snowflake.h"
#include "net/api/device.h"
#include "net/api/node.h"
#include "net/loop/clock.h"

int ferry_codegen(const char *schema_file, const ferry_options *options, char **sql,
                  ferry_error *error)
{
    *sql = NULL;
    ferry_log log = ferry_options_log(options);
    ferry_schema *schema = NULL;
    FERRY_TRY(ferry_schema_read(schema_file, &log, &schema, error));
    int result = ferry_dialect_script(schema, &log, sql, error);
    ferry_schema_free(schema);
    return result;
}

static int make_identity(const ferry_init_options *init, int64_t now_ms, ferry_identity *identity,
                         ferry_error *error)
{
    if (init->token && (init->name || init->role != FERRY_ROLE_PEER))
        return FERRY_FAIL(error, FERRY_INVALID,
                          "a token fixes the name and the role; give neither");
    if (init->token)
        return ferry_identity_join(init->token, identity, error);

    char host[HOST_NAME_MAX + 1] = {0};
    if (!init->name && (gethostname(host, HOST_NAME_MAX) != 0 || !host[0]))
        return FERRY_FAIL(error, FERRY_INVALID,
                          "this machine has no host name; give the node a name");
    ferry_member founder;
    FERRY_TRY(ferry_member_make(ferry_snowflake_node_id(now_ms, NULL, 0),
                                init->name ? init->name : host, init->role, &founder, error));
    return ferry_identity_found(&founder, identity, error);
}

int ferry_init(const char *database, const ferry_init_options *init, const ferry_options *options,
               ferry_error *error)
{
    if (!init->schema_file)
        return FERRY_FAIL(error, FERRY_INVALID, "a node needs a schema file");
    ferry_log log = ferry_options_log(options);
    ferry_schema *schema = NULL;
    FERRY_TRY(ferry_node_start_library(error));
    FERRY_TRY(ferry_schema_read(init->schema_file, &log, &schema, error));

    int64_t now_ms = ferry_clock_unix_ms();
    ferry_identity identity;
    char *key_file = ferry_node_key_path(database, options);
    ferry_enrolment enrolment = {&identity, key_file,
                                 ferry_device_identify(database, options).hardware, now_ms,
                                 init->token};
    int result = key_file ? make_identity(init, now_ms, &identity, error) : FERRY_FAIL_NOMEM(error);
    if (result == FERRY_OK)
        result = ferry_replica_create(database, schema, &enrolment, &log, error);
    if (result == FERRY_OK)
        ferry_admission_warn_of_expiry(&log, &identity.credential, now_ms);
    ferry_identity_wipe(&identity);
    free(key_file);
    ferry_schema_free(schema);
    return result;
}
