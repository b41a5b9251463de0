/* Rows on their way between nodes, while tables and columns change. */
#include "tests/exchange/support/migration.h"

#define WIDE ITEM_WITH("name TEXT, qty INTEGER, colour TEXT", "")
#define NOTE_TABLE "CREATE TABLE note(id INTEGER PRIMARY KEY, body TEXT);"

static node *hub;
static node *van;

static void start(const char *schema)
{
    hub = mesh_found(schema, NULL);
    node_sql(hub, "INSERT INTO item (id, name, qty) VALUES (1, 'a', 1), (2, 'b', 2)");
    van = mesh_add("van");
}

static void unsent_edits_keep_their_columns_through_renames_and_a_new_order(void **state)
{
    (void)state;
    static const char goods[] =
        "CREATE TABLE goods(id INTEGER PRIMARY KEY, size DEFAULT 3, amount INTEGER, name TEXT);"
        "REPLICATE goods FORMERLY item RENAMED (amount FROM qty);";
    start(ITEM_SCHEMA);
    node_sql(van, "UPDATE item SET qty = 5 WHERE id = 1; DELETE FROM item WHERE id = 2");
    node_sql(hub, "UPDATE item SET name = 'z' WHERE id = 1");
    migration_run(van, goods);
    wire_sync(van, hub);
    assert_rows(hub, "SELECT * FROM item", "1,'z',5");
    node *fresh = mesh_join("fresh", goods, NULL);
    wire_sync(fresh, hub);
    assert_rows(fresh, "SELECT * FROM goods", "1,3,5,'z'");
    migration_run(hub, goods);
    assert_int_equal(node_pending(hub, van), 0);
    assert_moves(van, hub, 0, 0);
    assert_rows(van, "SELECT * FROM goods", "1,3,5,'z'");
    assert_string_equal(node_conflicts(van), "");
}

static void a_table_can_gain_an_id_and_be_renamed_by_it(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(van, "UPDATE item SET qty = 5 WHERE id = 1");
    migration_run(van, ITEM_TABLE "REPLICATE item ID 7;");
    assert_int_equal(node_pending(van, hub), 1);
    assert_moves(van, hub, 1, 0);
    migration_run(hub, ITEM_TABLE "REPLICATE item ID 7;");
    migration_run(van, "CREATE TABLE goods(id INTEGER PRIMARY KEY, name TEXT, qty INTEGER);"
                       "REPLICATE goods ID 7;");
    node_sql(van, "INSERT INTO goods (name) VALUES ('c')");
    assert_moves(van, hub, 1, 0);
    assert_rows(hub, "SELECT name, qty FROM item", "'a',5 'b',2 'c',NULL");
}

static void carried_values_appear_unless_the_table_refuses_them(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    migration_run(hub, WIDE);
    node_sql(
        hub,
        "UPDATE item SET colour = 'red' WHERE id = 1; INSERT INTO item VALUES (3, 'c', 3, 'mauve')");
    wire_sync(van, hub);
    migration_run(
        van,
        ITEM_WITH(
            "name TEXT, qty INTEGER, colour TEXT CHECK (colour <> 'mauve')",
            "") "CREATE TABLE seen(colour);"
                "CREATE TRIGGER see AFTER UPDATE ON item BEGIN INSERT INTO seen VALUES (NEW.colour); END;");
    assert_rows(van, "SELECT colour FROM item", "'red' NULL NULL");
    assert_rows(van, "SELECT * FROM seen", "'red'");
    assert_contains(node_conflicts(van), "'mauve'");
    assert_moves(van, hub, 1, 0);
    assert_rows(hub, "SELECT colour FROM item", "'red' NULL NULL");
}

static void a_dropped_column_still_reaches_nodes_that_have_it(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(van,
             "UPDATE item SET name = 'late' WHERE id = 1; INSERT INTO item VALUES (3, 'c', 3)");
    migration_force(van, ITEM_WITH("qty INTEGER", ""), "item.name, with 3 values");
    assert_moves(van, hub, 2, 0);
    assert_rows(hub, "SELECT name FROM item", "'late' 'b' 'c'");
    migration_run(van, ITEM_SCHEMA);
    assert_rows(van, "SELECT name FROM item", "'late' 'b' 'c'");
}

static void a_dropped_default_is_not_carried(void **state)
{
    (void)state;
    start(ITEM_WITH("name TEXT, qty INTEGER DEFAULT 2", ""));
    migration_force(van, ITEM_WITH("name TEXT", ""), "item.qty");
    assert_rows(van, "SELECT id FROM ferry_version_item WHERE ferry_history IS NOT NULL", "1");
}

static void a_local_column_that_begins_to_travel_yields_to_known_values(void **state)
{
    (void)state;
    start(ITEM_WITH("name TEXT, qty INTEGER, colour TEXT", "LOCAL (colour)"));
    node_sql(hub, "UPDATE item SET colour = 'red' WHERE id = 1");
    node_sql(van, "UPDATE item SET colour = 'blue'");
    migration_run(hub, WIDE);
    wire_sync(van, hub);
    migration_run(van, WIDE);
    assert_moves(van, hub, 1, 0);
    assert_rows(hub, "SELECT colour FROM item", "'red' 'blue'");
    assert_rows(van, "SELECT colour FROM item", "'red' 'blue'");
    assert_contains(node_conflicts(van), "item(1,'a',1,'blue')");
}

static void a_table_starts_stops_and_comes_back_in_full(void **state)
{
    (void)state;
    static const char both[] = ITEM_SCHEMA NOTE_TABLE "REPLICATE note;";
    start(ITEM_SCHEMA NOTE_TABLE);
    node_sql(van, "INSERT INTO note VALUES (1, 'adopted')");
    migration_run(hub, both);
    migration_run(van, both);
    assert_contains(migration_try(van, ITEM_SCHEMA NOTE_TABLE, (ferry_migration_options){0}),
                    "would give up 1 unsent change of note");
    assert_moves(van, hub, 1, 0);
    migration_run(van, ITEM_SCHEMA NOTE_TABLE);
    migration_force(van, ITEM_SCHEMA, "drop the table note, with 1 row");
    migration_run(van, both);
    node_sql(van, "INSERT INTO note (body) VALUES ('generated')");
    assert_moves(van, hub, 1, 1);
    assert_rows(van, "SELECT body, id >> 53 > 0 FROM note", "'adopted',0 'generated',1");
}

static void an_edit_while_a_table_was_local_is_not_taken_for_the_old_row(void **state)
{
    (void)state;
    static const char both[] = ITEM_SCHEMA NOTE_TABLE "REPLICATE note;";
    hub = mesh_found(both, NOTE_TABLE "INSERT INTO note VALUES (1, 'adopted')");
    van = mesh_add("van");
    migration_run(hub, ITEM_SCHEMA NOTE_TABLE);
    node_sql(hub, "UPDATE note SET body = 'edited'");
    migration_run(hub, both);
    wire_sync(van, hub);
    assert_rows(van, "SELECT body FROM note", "'edited'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(unsent_edits_keep_their_columns_through_renames_and_a_new_order),
        MESH_TEST(a_table_can_gain_an_id_and_be_renamed_by_it),
        MESH_TEST(carried_values_appear_unless_the_table_refuses_them),
        MESH_TEST(a_dropped_column_still_reaches_nodes_that_have_it),
        MESH_TEST(a_dropped_default_is_not_carried),
        MESH_TEST(a_local_column_that_begins_to_travel_yields_to_known_values),
        MESH_TEST(a_table_starts_stops_and_comes_back_in_full),
        MESH_TEST(an_edit_while_a_table_was_local_is_not_taken_for_the_old_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
