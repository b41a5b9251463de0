/* What waits outside its table while the schema changes, and a replica that stays open. */
#include "core/replica/migration/migrate.h"
#include "tests/exchange/support/wire.h"

#define TURNED_TABLE                                                                               \
    "CREATE TABLE goods(size DEFAULT 4, amount INTEGER, name TEXT, code INTEGER PRIMARY KEY);"
#define TURNED_RULE "REPLICATE goods FORMERLY item RENAMED (amount FROM qty, code FROM id) "
#define TO_OWNER "TO (name = node.name);"

static int migrate(node *at, const char *text, ferry_migration_options options)
{
    ferry_error error;
    ferry_schema *schema = NULL;
    MUST(ferry_schema_parse("schema.sql", text, &schema, &error));
    int result = ferry_replica_migrate(&at->replica, schema, &options, node_now(at), &error);
    ferry_schema_free(schema);
    return result;
}

static void must_migrate(node *at, const char *text)
{
    assert_int_equal(migrate(at, text, (ferry_migration_options){0}), FERRY_OK);
}

static void a_staged_round_ends_under_the_new_schema(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *van = mesh_add("van");
    node_sql(hub, "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 40)"
                  " INSERT INTO item SELECT i, hex(randomblob(20000)), i FROM n");
    wire_cut_after_rows(wire_open(van, hub, FERRY_EXCHANGE_ONCE), 0, 1);
    assert_rows(van, "SELECT (SELECT count(*) FROM item), count(*) > 0 FROM ferry_buffer", "0,1");

    must_migrate(van, TURNED_TABLE TURNED_RULE ";");
    assert_in_range(wire_sync(van, hub).received, 1, 39);
    assert_rows(
        van, "SELECT count(*) FROM goods WHERE size = 4 AND amount = code AND length(name) = 40000",
        "40");
}

static void an_eviction_goes_on_under_the_new_schema(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "REPLICATE item " TO_OWNER, NULL);
    node *van = mesh_add("van");
    node_sql(hub, "INSERT INTO item VALUES (1, 'van', 1), (2, 'van', 2)");
    wire_sync(van, hub);
    node_sql(hub, "UPDATE item SET name = 'other', qty = 5 WHERE id = 1");
    wire *link = wire_open(van, hub, FERRY_EXCHANGE_ONCE);
    while (*node_query(van, "SELECT 1 FROM item WHERE id = 1"))
        assert_true(wire_step(link));
    wire_cut(link);
    assert_rows(van, "SELECT count(*) FROM ferry_parting", "1");

    must_migrate(van, TURNED_TABLE TURNED_RULE TO_OWNER);
    must_migrate(hub, TURNED_TABLE TURNED_RULE TO_OWNER);
    assert_int_equal(wire_sync(van, hub).received, 0);
    assert_rows(van, "SELECT count(*) FROM ferry_parting", "0");
    node_sql(hub, "UPDATE goods SET name = iif(code = 1, 'van', 'other')");
    wire_sync(van, hub);
    assert_rows(van, "SELECT * FROM goods", "4,5,'van',1");
}

static void a_replica_goes_on_after_a_migration_that_was_undone(void **state)
{
    (void)state;
    static const char narrow[] =
        "CREATE TABLE item(id INTEGER PRIMARY KEY, qty INTEGER); REPLICATE item WRITE (qty > 0);";
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *van = mesh_add("van");
    node_sql(van, "INSERT INTO item VALUES (1, 'bolt', 1)");
    assert_int_equal(migrate(van, narrow, (ferry_migration_options){0}), FERRY_INVALID);
    assert_int_equal(
        migrate(van, narrow, (ferry_migration_options){.dry_run = true, .drop_data = true}),
        FERRY_OK);
    node_sql(hub, "INSERT INTO item VALUES (2, 'nut', 2)");
    wire_sync(van, hub);
    assert_rows(hub, "SELECT * FROM item", "1,'bolt',1 2,'nut',2");
    assert_rows(van, "SELECT * FROM item", "1,'bolt',1 2,'nut',2");
}

static void another_connection_must_be_opened_again(void **state)
{
    (void)state;
    ferry_error error;
    ferry_replica other;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    MUST(ferry_replica_open(&other, hub->path, hub->device, NULL, &error));
    must_migrate(hub, ITEM_SCHEMA);
    MUST(ferry_replica_verify(&other, &error));
    must_migrate(hub, TURNED_TABLE TURNED_RULE ";");
    assert_int_equal(ferry_replica_verify(&other, &error), FERRY_MIGRATED);
    assert_int_equal(ferry_replica_note_address(&other, 1, "there", &error), FERRY_MIGRATED);
    ferry_replica_close(&other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_staged_round_ends_under_the_new_schema),
        MESH_TEST(an_eviction_goes_on_under_the_new_schema),
        MESH_TEST(a_replica_goes_on_after_a_migration_that_was_undone),
        MESH_TEST(another_connection_must_be_opened_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
