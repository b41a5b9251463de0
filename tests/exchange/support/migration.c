#include "tests/exchange/support/migration.h"

#include <string.h>

static void note_step(void *context, const ferry_migration_step *step)
{
    const char **text = context;
    *text = mesh_text("%s%s\n", *text, step->text);
}

const char *migration_try(node *at, const char *schema, ferry_migration_options options)
{
    ferry_error error;
    ferry_schema *parsed = NULL;
    const char *steps = "";
    options.on_step = note_step;
    options.context = (void *)&steps;
    MUST(ferry_schema_parse("schema.sql", schema, &parsed, &error));
    int result = ferry_replica_migrate(&at->replica, parsed, &options, node_now(at), &error);
    ferry_schema_free(parsed);
    if (result == FERRY_INVALID)
        return mesh_text("%srefused: %s", steps, error.message);
    MUST(result);
    return steps;
}

static const char *must_pass(const char *outcome)
{
    if (strstr(outcome, "refused: "))
        fail_msg("%s", outcome);
    return outcome;
}

const char *migration_run(node *at, const char *schema)
{
    return must_pass(migration_try(at, schema, (ferry_migration_options){0}));
}

void migration_force(node *at, const char *schema, const char *loss)
{
    const char *outcome = migration_try(at, schema, (ferry_migration_options){0});
    assert_contains(outcome, "--drop-data");
    assert_contains(outcome, loss);
    node_migrate(at, schema);
}

void migration_refuses(node *at, const char *schema, const char *message)
{
    const char *refusal = strstr(
        migration_try(at, schema, (ferry_migration_options){.drop_data = true}), "refused: ");
    assert_contains(refusal ? refusal : "it passed", message);
}

const char *migration_sync(node *from, node *to)
{
    ferry_progress progress = wire_sync(from, to);
    return mesh_text("%llu sent, %llu received%s", (unsigned long long)progress.sent,
                     (unsigned long long)progress.received, progress.held > 0 ? ", some held" : "");
}

void node_migrate(node *at, const char *schema)
{
    (void)must_pass(migration_try(at, schema, (ferry_migration_options){.drop_data = true}));
}
