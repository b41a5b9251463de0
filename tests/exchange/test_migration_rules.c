/* Changes to TO and WRITE, whichever node makes them first. */
#include "tests/exchange/support/migration.h"

#define WRITE "WRITE (author.role = 'hub' OR name = author.name);"

static node *hub;
static node *van;

static void start(const char *schema)
{
    hub = mesh_found(schema, NULL);
    van = mesh_add("van");
    node_sql(hub, "INSERT INTO item VALUES (1, 'van', 1), (2, 'other', 2)");
    node_sql(van, "INSERT INTO item VALUES (3, 'van', 3)");
    wire_sync(van, hub);
}

static void change(node *first, node *second, const char *clauses, const char *left_on_van)
{
    migration_run(first, mesh_text(ITEM_TABLE "REPLICATE item %s;", clauses));
    wire_sync(van, hub);
    migration_run(second, mesh_text(ITEM_TABLE "REPLICATE item %s;", clauses));
    wire_sync(van, hub);
    assert_rows(van, "SELECT id FROM item", left_on_van);
    assert_rows(hub, "SELECT id FROM item", "1 2 3");
    assert_moves(van, hub, 0, 0);
}

static void bring_change_and_remove_to(node *first, node *second)
{
    change(first, second, "TO (name = node.name)", "1 3");
    change(first, second, "TO (qty = 2)", "2");
    change(first, second, "", "1 2 3");
}

static void to_changes_on_the_hub_first(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    bring_change_and_remove_to(hub, van);
}

static void to_changes_on_the_peer_first(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    bring_change_and_remove_to(van, hub);
}

static void rows_that_went_to_nobody_go_to_all(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item TO NOBODY;");
    node_sql(
        hub,
        "INSERT INTO ferry_tracker_item (id, ferry_destination) SELECT 2, id FROM ferry_node WHERE name = 'van'");
    assert_moves(van, hub, 0, 1);
    change(hub, van, "", "1 2 3");
}

static void a_new_hook_runs_for_nodes_that_are_known(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item TO NOBODY;");
    migration_run(
        hub, ITEM_TABLE
        "REPLICATE item TO NOBODY ON NEW NODE BEGIN"
        " INSERT INTO ferry_tracker_item (id, ferry_destination) VALUES (2, :new_node); END;");
    assert_moves(van, hub, 0, 1);
}

static void write_signs_the_rows_that_there_are(void **state)
{
    (void)state;
    static const char *const schemas[] = {
        ITEM_TABLE "REPLICATE item " WRITE,
        ITEM_WITH("name TEXT, qty INTEGER, size INTEGER DEFAULT 1", WRITE)};
    start(ITEM_SCHEMA);
    node_sql(hub, "UPDATE item SET qty = 20 WHERE id = 2; INSERT INTO item VALUES (4, 'x', 4)");
    wire_sync(van, hub);
    node_sql(hub, "DELETE FROM item WHERE id = 4");
    node_sql(van, "UPDATE item SET qty = 30 WHERE id = 3; INSERT INTO item VALUES (5, 'van', 5)");
    for (size_t i = 0; i < FERRY_COUNT(schemas); i++) {
        migration_run(hub, schemas[i]);
        migration_run(van, schemas[i]);
        wire_sync(van, hub);
        node *fresh = mesh_join(mesh_text("fresh-%zu", i), schemas[i], NULL);
        wire_sync(fresh, van);
        assert_string_equal(node_held(fresh), "");
        assert_rows(fresh, "SELECT qty FROM item", "1 20 30 5");
        assert_rows(hub, "SELECT qty FROM item", "1 20 30 5");
    }
}

static void signed_rows_outlive_a_new_id_but_not_a_second(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item " WRITE);
    migration_run(hub, ITEM_TABLE "REPLICATE item ID 7 " WRITE);
    assert_moves(mesh_join("fresh", ITEM_TABLE "REPLICATE item ID 7 " WRITE, NULL), hub, 0, 3);
    migration_refuses(hub, ITEM_TABLE "REPLICATE item ID 8 " WRITE, "write ID 7");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(to_changes_on_the_hub_first),
        MESH_TEST(to_changes_on_the_peer_first),
        MESH_TEST(rows_that_went_to_nobody_go_to_all),
        MESH_TEST(a_new_hook_runs_for_nodes_that_are_known),
        MESH_TEST(write_signs_the_rows_that_there_are),
        MESH_TEST(signed_rows_outlive_a_new_id_but_not_a_second),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
