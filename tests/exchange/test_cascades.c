/* Inbound deletes that run the keys' actions on rows which their author never saw. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

#define TOY_TABLE(reference)                                                                       \
    "CREATE TABLE toy(id INTEGER PRIMARY KEY, owner INTEGER REFERENCES " reference ");"

static void an_unseen_edit_of_a_child_that_both_nodes_delete_is_logged(void **state)
{
    (void)state;
    node *hub = mesh_found(FAMILY_TABLES("ON DELETE CASCADE")
                               TOY_TABLE("child ON DELETE CASCADE") "REPLICATE parent BATCH 1;"
                                                                    "REPLICATE *;",
                           NULL);
    node_sql(hub, "INSERT INTO parent VALUES (1, 'p'); INSERT INTO child VALUES (2, 1, 'old')");
    node *a = mesh_add("a");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(hub, "DELETE FROM parent");
    node_sql(a, "UPDATE child SET note = 'new'; INSERT INTO toy VALUES (3, 2)");
    /* Only one way, so that the hub cannot log the edit instead. */
    while (wire_send(link, 1))
        assert_true(wire_deliver(link, 1));
    assert_rows(a, "SELECT count(*) FROM child", "0");
    assert_contains(node_conflicts(a), "child(2,1,'new')");
}

static void a_held_delete_cascades_once_the_child_that_forbade_it_is_gone(void **state)
{
    (void)state;
    node *hub = mesh_found(TOY_TABLE("parent") FAMILY_SCHEMA("ON DELETE CASCADE"), NULL);
    node_sql(hub, "INSERT INTO parent VALUES (1, 'p')");
    node *a = mesh_add("a");
    node_sql(hub, "DELETE FROM parent");
    node_sql(a, "INSERT INTO child VALUES (2, 1, 'new'); INSERT INTO toy VALUES (3, 1)");
    wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    assert_contains(node_held(a), "from hub -parent(1)");

    node_sql(a, "DELETE FROM toy");
    wire_run_all();
    assert_string_equal(node_held(a), "");
    assert_string_equal(node_held(hub), "");
    assert_rows(a, "SELECT id FROM parent UNION ALL SELECT id FROM child", "");
    assert_contains(node_conflicts(a), "child(2,1,'new')");
}

static void set_null_spares_a_child_whose_move_to_another_parent_is_held(void **state)
{
    (void)state;
    node *hub =
        mesh_found("CREATE TABLE parent(id INTEGER PRIMARY KEY, name TEXT UNIQUE);" TOY_TABLE(
                       "parent ON DELETE SET NULL") "REPLICATE *;",
                   NULL);
    node_sql(hub, "INSERT INTO parent VALUES (1, 'old'); INSERT INTO toy VALUES (7, 1)");
    node *a = mesh_add("a");
    node_sql(hub, "INSERT INTO parent VALUES (3, 'new')");
    node_sql(
        a,
        "INSERT INTO parent VALUES (2, 'new'); UPDATE toy SET owner = 2; DELETE FROM parent WHERE id = 1");
    wire_sync(a, hub);
    node_sql(hub, "UPDATE parent SET name = 'other' WHERE id = 3");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_rows(hub, "SELECT * FROM toy", "7,2");
    assert_rows(a, "SELECT * FROM toy", "7,2");
    assert_string_equal(node_conflicts(a), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(an_unseen_edit_of_a_child_that_both_nodes_delete_is_logged),
        MESH_TEST(a_held_delete_cascades_once_the_child_that_forbade_it_is_gone),
        MESH_TEST(set_null_spares_a_child_whose_move_to_another_parent_is_held),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
