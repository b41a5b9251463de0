/* A migration that runs out of memory changes nothing. One that succeeds anyway is whole. */
#include "core/replica/migration/migrate.h"
#include "tests/allocation/support/shortage.h"
#include "tests/allocation/support/sweep.h"
#include "tests/exchange/support/wire.h"

static const char new_schema[] =
    "CREATE TABLE goods(id INTEGER PRIMARY KEY, size DEFAULT 4, amount INTEGER);"
    "CREATE INDEX sizes ON goods(size);"
    "REPLICATE goods FORMERLY item RENAMED (amount FROM qty) TO (size > 0);";

static node *van;
static const char *before;
static const char *after;

static const char *describe(void)
{
    const char *table = node_query(van, "SELECT name = 'item' FROM ferry_table");
    table = *table == '1' ? "item" : "goods";
    return mesh_text(
        "%s\n%s\n%s\n%s", node_query(van, "SELECT name, sql FROM sqlite_schema"),
        node_query(van, mesh_text("SELECT * FROM %s", table)),
        node_query(
            van, mesh_text("SELECT id, ferry_seq, length(ferry_history) > 0 FROM ferry_version_%s",
                           table)),
        node_query(van, "SELECT count(*) FROM ferry_changelog"));
}

static void reset(void)
{
    sweep_restore(van);
}

static int migrate(ferry_error *error)
{
    ferry_schema *schema = NULL;
    FERRY_TRY(ferry_schema_parse("schema.sql", new_schema, &schema, error));
    int result =
        ferry_replica_migrate(&van->replica, schema, &(ferry_migration_options){.drop_data = true},
                              INT64_C(1800000000000), error);
    ferry_schema_free(schema);
    return result;
}

static void check(int result)
{
    ferry_error error;
    MUST(ferry_replica_verify(&van->replica, &error));
    if (result == FERRY_OK && !after)
        after = describe();
    assert_string_equal(describe(), result == FERRY_OK ? after : before);
}

static void a_failed_migration_changes_nothing(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'bolt', 1)");
    van = mesh_add("van");
    node_sql(van, "UPDATE item SET qty = 2; INSERT INTO item VALUES (2, 'nut', 2)");
    before = describe();
    node_backup(van);
    sweep(&(scenario){reset, migrate, check, .sample = 6});
}

int main(void)
{
    const struct CMUnitTest tests[] = {SWEEP_TEST(a_failed_migration_changes_nothing)};
    shortage_install();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
