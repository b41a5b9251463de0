/* What waits outside its table while the schema changes, and a replica that stays open. */
#include "codegen/names.h"
#include "tests/exchange/support/migration.h"

#define TURNED_TABLE                                                                               \
    "CREATE TABLE goods(size DEFAULT 4, amount INTEGER, name TEXT, code INTEGER PRIMARY KEY);"
#define TURNED_RULE "REPLICATE goods FORMERLY item RENAMED (amount FROM qty, code FROM id) "
#define TO_OWNER "TO (name = node.name);"

static void a_staged_round_ends_under_the_new_schema(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *van = mesh_add("van");
    node_sql(hub, "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 40)"
                  " INSERT INTO item SELECT i, hex(randomblob(20000)), i FROM n");
    wire_cut_after_rows(wire_open(van, hub, FERRY_EXCHANGE_ONCE), 0, 1);
    assert_rows(van, "SELECT (SELECT count(*) FROM item), count(*) > 0 FROM ferry_buffer", "0,1");

    migration_run(van, TURNED_TABLE TURNED_RULE ";");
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

    migration_run(van, TURNED_TABLE TURNED_RULE TO_OWNER);
    migration_run(hub, TURNED_TABLE TURNED_RULE TO_OWNER);
    assert_int_equal(wire_sync(van, hub).received, 0);
    assert_rows(van, "SELECT count(*) FROM ferry_parting", "0");
    node_sql(hub, "UPDATE goods SET name = iif(code = 1, 'van', 'other')");
    wire_sync(van, hub);
    assert_rows(van, "SELECT * FROM goods", "4,5,'van',1");
}

static void held_rows_and_conflicts_stay_until_new_rules_free_them(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "REPLICATE item ACCEPT (qty > 0);", NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'a', 1), (2, 'b', 2)");
    node *van = mesh_add("van");
    node_sql(hub, "UPDATE item SET name = 'first' WHERE id = 1");
    van->skew_ms = 1000;
    node_sql(van,
             "UPDATE item SET name = 'second' WHERE id = 1; UPDATE item SET qty = 0 WHERE id = 2");
    wire_sync(van, hub);

    migration_run(hub, ITEM_WITH("qty INTEGER, name TEXT", "ID 9 ACCEPT (qty > 0)"));
    assert_contains(node_held(hub), "item(2,0,'b')");
    assert_contains(node_conflicts(hub), "item(1,1,'first')");
    assert_contains(
        migration_try(hub,
                      "CREATE TABLE item(id INTEGER PRIMARY KEY, qty INTEGER, name TEXT);"
                      "CREATE TABLE other(id PRIMARY KEY); REPLICATE other;",
                      (ferry_migration_options){.dry_run = true, .drop_data = true}),
        "give up 1 held or staged item of item\ngive up 1 listed conflict");
    migration_run(hub, ITEM_WITH("qty INTEGER, name TEXT", "ID 9"));
    assert_rows(hub, "SELECT * FROM item", "1,1,'second' 2,0,'b'");
}

static void a_replica_goes_on_after_a_migration_that_was_undone(void **state)
{
    (void)state;
    static const char narrow[] =
        "CREATE TABLE item(id INTEGER PRIMARY KEY, qty INTEGER); REPLICATE item WRITE (qty > 0);";
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *van = mesh_add("van");
    node_sql(van, "INSERT INTO item VALUES (1, 'bolt', 1)");
    ferry_migration_options dry_run = {.dry_run = true};
    assert_contains(migration_try(van, narrow, dry_run), "--drop-data");
    dry_run.drop_data = true;
    assert_contains(migration_try(van, narrow, dry_run), "copy item");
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
    migration_run(hub, ITEM_SCHEMA);
    MUST(ferry_replica_verify(&other, &error));
    migration_run(hub, TURNED_TABLE TURNED_RULE ";");
    assert_int_equal(ferry_replica_verify(&other, &error), FERRY_MIGRATED);
    assert_int_equal(ferry_replica_note_address(&other, 1, "there", &error), FERRY_MIGRATED);
    ferry_replica_close(&other);
}

/* A table that is not known as the node's would keep its old table ids. */
static void every_object_of_the_node_is_known_as_such(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "REPLICATE item " TO_OWNER, NULL);
    sqlite3_stmt *names = NULL;
    assert_int_equal(sqlite3_prepare_v2(hub->application,
                                        "SELECT name FROM sqlite_schema WHERE name GLOB 'ferry_*'",
                                        -1, &names, NULL),
                     SQLITE_OK);
    const char *unknown = "";
    size_t count = 0;
    for (; sqlite3_step(names) == SQLITE_ROW; count++) {
        const char *name = (const char *)sqlite3_column_text(names, 0);
        if (!ferry_name_is_generated(name))
            unknown = mesh_text("%s%s ", unknown, name);
    }
    assert_int_equal(sqlite3_finalize(names), SQLITE_OK);
    assert_true(count > 0);
    assert_string_equal(unknown, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_staged_round_ends_under_the_new_schema),
        MESH_TEST(an_eviction_goes_on_under_the_new_schema),
        MESH_TEST(held_rows_and_conflicts_stay_until_new_rules_free_them),
        MESH_TEST(a_replica_goes_on_after_a_migration_that_was_undone),
        MESH_TEST(every_object_of_the_node_is_known_as_such),
        MESH_TEST(another_connection_must_be_opened_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
