/* Trackers that the application inserts. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

static node *hub;
static node *a;

static void start(const char *schema)
{
    hub = mesh_found(schema, NULL);
    a = mesh_add("a");
}

static void track(int key)
{
    node_sql(hub,
             "INSERT INTO ferry_tracker_item(id, ferry_destination)"
             " SELECT %d, id FROM ferry_node WHERE name = 'a'",
             key);
}

#define NOBODY ITEM_TABLE "REPLICATE item TO NOBODY"

static void a_tracker_delivers_its_row_once_and_is_folded(void **state)
{
    (void)state;
    start(NOBODY);
    node_sql(hub, "INSERT INTO item(id, qty) VALUES (1, 1), (2, 1)");
    track(2);
    assert_int_equal(node_pending(hub, a), 1);
    assert_rows(mesh_add("b"), "SELECT id FROM item", "");
    wire_sync(a, hub);
    assert_rows(hub, "SELECT count(*) FROM ferry_tracker_item", "0");
    node_sql(hub, "UPDATE item SET qty = 2");
    wire_sync(a, hub);
    assert_rows(a, "SELECT id, qty FROM item", "2,1");
    node_sql(hub, "DELETE FROM item");
    track(2);
    wire_sync(a, hub);
    assert_rows(a, "SELECT id FROM item", "");
}

static void a_tracker_waits_for_its_row(void **state)
{
    (void)state;
    start(NOBODY);
    node_sql(hub, "INSERT INTO item(id) VALUES (1)");
    track(1);
    track(2);
    wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(hub, "INSERT INTO item(id) VALUES (2)");
    wire_run_all();
    assert_rows(a, "SELECT id FROM item", "1 2");
}

static void a_tracked_row_edited_in_flight_is_sent_again(void **state)
{
    (void)state;
    start(NOBODY);
    wire *link = wire_open(hub, a, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(hub, "INSERT INTO item(id, qty) VALUES (1, 1)");
    track(1);
    assert_true(wire_send(link, 0));
    node_sql(hub, "UPDATE item SET qty = 2");
    assert_true(wire_deliver(link, 0) && wire_send(link, 1) && wire_deliver(link, 1));
    wire_run_all();
    assert_rows(a, "SELECT qty FROM item", "2");
}

static void a_refused_tracker_delivers_the_mended_row(void **state)
{
    (void)state;
    start(NOBODY " ACCEPT (qty > 0)");
    node_sql(hub, "INSERT INTO item(id, qty) VALUES (1, 0)");
    track(1);
    assert_int_equal(wire_sync(a, hub).held, 1);
    assert_int_equal(wire_sync(a, hub).held, 1);
    node_sql(hub, "UPDATE item SET qty = 1");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_rows(a, "SELECT qty FROM item", "1");
    assert_rows(hub, "SELECT count(*) FROM ferry_tracker_item", "0");
}

static void a_trigger_can_route_rows(void **state)
{
    (void)state;
    start(NOBODY
          "; CREATE TRIGGER route AFTER INSERT ON item BEGIN"
          " INSERT INTO ferry_tracker_item(id, ferry_destination) SELECT NEW.id, id FROM ferry_node"
          " WHERE name IN (NEW.name, 'hub') AND id <> (SELECT id FROM ferry_self); END");
    node *b = mesh_add("b");
    node_sql(b, "INSERT INTO item(id, name) VALUES (1, 'a'), (2, 'nobody')");
    wire_sync(b, hub);
    wire_sync(a, hub);
    assert_rows(a, "SELECT id FROM item", "1");
}

static void a_tracker_delivers_to_a_node_that_has_cleared_its_copy_but_only_once(void **state)
{
    (void)state;
    start(NOBODY);
    wire *link = wire_open(hub, a, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(hub, "INSERT INTO item(id) VALUES (1)");
    track(1);
    assert_true(wire_send(link, 0) && wire_deliver(link, 0));
    wire_cut(link);
    assert_rows(hub, "SELECT count(*) FROM ferry_tracker_item", "1");
    node_sql(a, "DELETE FROM item");
    wire_sync(a, hub);
    assert_rows(a, "SELECT id FROM item", "");
    assert_rows(hub, "SELECT count(*) FROM ferry_tracker_item", "0");
    track(1);
    wire_sync(a, hub);
    assert_rows(a, "SELECT id FROM item", "1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_tracker_delivers_its_row_once_and_is_folded),
        MESH_TEST(a_tracker_waits_for_its_row),
        MESH_TEST(a_tracked_row_edited_in_flight_is_sent_again),
        MESH_TEST(a_refused_tracker_delivers_the_mended_row),
        MESH_TEST(a_trigger_can_route_rows),
        MESH_TEST(a_tracker_delivers_to_a_node_that_has_cleared_its_copy_but_only_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
