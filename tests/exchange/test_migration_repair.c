/* Migrating after the application has run a migration of its own. */
#include "core/replica/reports/vigil.h"
#include "tests/exchange/support/migration.h"

static node *hub;
static node *van;

/* The van has an edit that is not even drained. */
static void start(const char *schema)
{
    hub = mesh_found(schema, NULL);
    node_sql(hub, "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 50)"
                  " INSERT INTO item SELECT i, 'row', 1 FROM n");
    van = mesh_add("van");
    node_sql(van, "UPDATE item SET qty = 2 WHERE id = 1");
}

static void rebuild(const char *columns, const char *rows)
{
    node_sql(van,
             "DROP VIEW ferry_receive_item; CREATE TABLE new_item(id INTEGER PRIMARY KEY, %s);"
             "INSERT INTO new_item %s; DROP TABLE item; ALTER TABLE new_item RENAME TO item",
             columns, rows);
}

static void assert_same_items(void)
{
    assert_rows(van, "SELECT * FROM item", node_query(hub, "SELECT * FROM item"));
}

static void only_what_was_written_meanwhile_is_sent(void **state)
{
    (void)state;
    static const char wide[] = ITEM_WITH("name TEXT, qty INTEGER, colour TEXT", "");
    start(ITEM_SCHEMA);
    node_sql(van, "DELETE FROM item WHERE id = 4");
    wire_sync(van, hub);
    node_sql(van, "UPDATE item SET qty = 3 WHERE id = 1");
    rebuild("name TEXT, qty INTEGER, colour TEXT", "SELECT *, NULL FROM item");
    node_sql(van, "DELETE FROM item WHERE id = 2; UPDATE item SET name = 'unseen' WHERE id = 3;"
                  "INSERT INTO item VALUES (4, 'back', 4, NULL), (60, 'new', 6, 'red')");
    ferry_error error;
    assert_int_equal(ferry_replica_verify(&van->replica, &error), FERRY_SCHEMA);
    assert_contains(error.message, "ferry migrate");

    assert_contains(migration_run(van, wide), "2 inserts and 1 delete");
    migration_run(hub, wide);
    assert_moves(van, hub, 5, 0);
    assert_rows(hub, "SELECT name, qty FROM item WHERE id < 5", "'row',3 'unseen',1 'back',4");
    node_sql(van, "INSERT INTO item (name) VALUES ('generated')");
    assert_moves(van, hub, 1, 0);
    assert_rows(hub, "SELECT max(id) >> 53 > 0 FROM item", "1");
    assert_same_items();
}

static void renames_by_alter_table_are_recognised(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item WRITE (qty > 0);");
    node_sql(van, "ALTER TABLE item RENAME qty TO amount; ALTER TABLE item RENAME id TO code;"
                  "ALTER TABLE item RENAME TO goods; ALTER TABLE goods ADD colour TEXT;"
                  "UPDATE goods SET colour = 'red' WHERE code = 2");
    node_restart(van);
    migration_run(
        van, "CREATE TABLE goods(code INTEGER PRIMARY KEY, name TEXT, amount INTEGER, colour TEXT);"
             "REPLICATE goods WRITE (amount > 0);");
    const char *warnings = node_log(van);
    assert_contains(warnings, "add FORMERLY item");
    assert_contains(warnings, "add RENAMED (amount FROM qty)");
    assert_int_equal(wire_sync(van, hub).sent, 2);
    assert_rows(van, "SELECT code, name, amount FROM goods", node_query(hub, "SELECT * FROM item"));
}

static void a_rebuild_may_give_a_new_column_the_name_of_a_renamed_one(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    rebuild("name TEXT, title TEXT, qty INTEGER", "SELECT id, NULL, name, qty FROM item");
    migration_run(van, ITEM_WITH("name TEXT, title TEXT, qty INTEGER",
                                 "RENAMED (title FROM name, name FROM name_2)"));
    assert_moves(van, hub, 1, 0);
    assert_rows(van, "SELECT DISTINCT name, title FROM item", "NULL,'row'");
}

static void a_column_that_the_application_dropped_stays_on_other_nodes(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(van, "UPDATE item SET name = 'unsent' WHERE id = 1; DROP VIEW ferry_receive_item;"
                  "DROP TRIGGER ferry_update_item; ALTER TABLE item DROP name");
    migration_refuses(van, ITEM_SCHEMA, "lost its column \"name\"");
    migration_run(van, ITEM_WITH("qty INTEGER", ""));
    assert_int_equal(wire_sync(van, hub).sent, 1);
    assert_rows(hub, "SELECT DISTINCT name, qty FROM item", "'row',2 'row',1");
}

static void an_emptied_table_is_no_delete_without_the_flag(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    rebuild("name TEXT, qty INTEGER", "VALUES (60, 'new', 1)");
    migration_force(van, ITEM_SCHEMA, "delete on every node all 50 rows");
    wire_sync(van, hub);
    assert_rows(hub, "SELECT id FROM item", "60");
}

static void captured_deletes_of_all_rows_need_no_flag(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(van, "DELETE FROM item");
    assert_string_equal(migration_run(van, ITEM_SCHEMA), "");
}

static void a_missing_table_comes_back_from_other_nodes(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    wire_sync(van, hub);
    node_sql(van, "DROP TABLE item");
    migration_force(van, ITEM_SCHEMA, "create the missing table item");
    assert_moves(van, hub, 0, 50);
    assert_same_items();
}

static void a_table_that_has_lost_its_versions_is_adopted_again(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    wire_sync(van, hub);
    node_sql(hub, "UPDATE item SET qty = 3 WHERE id = 2");
    node_sql(van, "DROP TABLE ferry_version_item; DROP TABLE ferry_tracker_item");
    migration_run(van, ITEM_SCHEMA);
    wire_sync(van, hub);
    assert_rows(van, "SELECT qty FROM item WHERE id < 3", "2 3");
    assert_same_items();
}

static void rows_that_on_receive_instead_keeps_out_are_not_deletes(void **state)
{
    (void)state;
    static const char schema[] =
        ITEM_TABLE "REPLICATE item ON RECEIVE INSTEAD BEGIN SELECT 1; END;";
    start(schema);
    rebuild("name TEXT, qty INTEGER", "SELECT * FROM item");
    migration_run(van, schema);
    assert_moves(van, hub, 0, 0);
}

static void a_new_unique_index_is_captured(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    wire_sync(van, hub);
    node_sql(
        van,
        "CREATE UNIQUE INDEX own ON item (qty) WHERE qty > 1; REPLACE INTO item VALUES (60, 'usurper', 2)");
    assert_contains(migration_run(van, ITEM_SCHEMA), "unique index");
    wire_sync(van, hub);
    node_sql(van, "REPLACE INTO item VALUES (61, 'next', 2)");
    wire_sync(van, hub);
    assert_same_items();
}

static void seals_show_what_was_rewritten(void **state)
{
    (void)state;
    const char *schema = ITEM_WITH("name TEXT, qty INTEGER", "WRITE (author.name <> '')");
    start(schema);
    wire_sync(van, hub);
    rebuild("name TEXT, qty INTEGER", "SELECT id, iif(id = 2, upper(name), name), qty FROM item");
    assert_contains(migration_run(van, schema), "send 1 update in item");
    node *fresh = mesh_join("fresh", NULL, NULL);
    assert_int_equal(wire_sync(fresh, van).held, 0);
    assert_rows(fresh, "SELECT name FROM item WHERE id = 2", "'ROW'");
}

static void a_column_that_is_gone_needs_the_flag_where_edits_would_erase_it(void **state)
{
    (void)state;
    start(ITEM_WITH("name TEXT, qty INTEGER", "MERGE ROW"));
    rebuild("qty INTEGER", "SELECT id, qty FROM item");
    migration_force(van, ITEM_WITH("qty INTEGER", "MERGE ROW"), "or that are edited on, this node");
}

static void a_wait_lasts_until_the_table_has_been_compared(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    wire_sync(van, hub);
    rebuild("name TEXT, qty INTEGER", "SELECT * FROM item");
    migration_run(van, ITEM_SCHEMA);
    ferry_error error;
    ferry_wait_result result;
    ferry_vigil vigil = {.replica = &van->replica};
    MUST(ferry_vigil_begin(&vigil, node_now(van), &error));
    MUST(ferry_vigil_look(&vigil, true, &result, &error));
    assert_int_equal(result.pending, 1);
    wire_sync(van, hub);
    MUST(ferry_vigil_look(&vigil, true, &result, &error));
    assert_int_equal(result.pending, 0);
    ferry_vigil_close(&vigil);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(only_what_was_written_meanwhile_is_sent),
        MESH_TEST(renames_by_alter_table_are_recognised),
        MESH_TEST(a_rebuild_may_give_a_new_column_the_name_of_a_renamed_one),
        MESH_TEST(a_column_that_the_application_dropped_stays_on_other_nodes),
        MESH_TEST(an_emptied_table_is_no_delete_without_the_flag),
        MESH_TEST(captured_deletes_of_all_rows_need_no_flag),
        MESH_TEST(a_missing_table_comes_back_from_other_nodes),
        MESH_TEST(a_table_that_has_lost_its_versions_is_adopted_again),
        MESH_TEST(rows_that_on_receive_instead_keeps_out_are_not_deletes),
        MESH_TEST(a_new_unique_index_is_captured),
        MESH_TEST(seals_show_what_was_rewritten),
        MESH_TEST(a_column_that_is_gone_needs_the_flag_where_edits_would_erase_it),
        MESH_TEST(a_wait_lasts_until_the_table_has_been_compared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
