/* Rows reach every node, once. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

static void a_row_crosses_any_number_of_hops_and_never_echoes(void **state)
{
    (void)state;
    node *chain[5] = {mesh_found(ITEM_SCHEMA, NULL), mesh_add("a"), mesh_add("b"), mesh_add("c"),
                      mesh_add("d")};
    wire *links[4];
    for (size_t i = 0; i < 4; i++)
        links[i] = wire_open(chain[i], chain[i + 1], FERRY_EXCHANGE_LIVE);
    wire_run_all();
    const char *steps[] = {"INSERT INTO item VALUES (1, 'bolt', 5)", "UPDATE item SET qty = 6",
                           "DELETE FROM item"};
    const char *results[] = {"1,'bolt',5", "1,'bolt',6", ""};
    for (size_t step = 0; step < 3; step++) {
        node_sql(chain[0], "%s", steps[step]);
        wire_run_all();
        assert_rows(chain[4], "SELECT * FROM item", results[step]);
    }
    for (size_t i = 0; i < 4; i++) {
        assert_int_equal(ferry_exchange_progress(links[i]->ends[0].exchange).sent, 3);
        assert_int_equal(ferry_exchange_progress(links[i]->ends[0].exchange).received, 0);
    }
}

static void a_live_change_takes_one_message_and_one_acknowledgement(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    uint64_t before[2] = {link->ends[0].sent, link->ends[1].sent};
    node_sql(a, "INSERT INTO item VALUES (1, 'bolt', 5)");
    wire_run_all();
    assert_int_equal(link->ends[0].sent - before[0], 1);
    assert_int_equal(link->ends[1].sent - before[1], 1);
}

static void rows_that_came_by_another_path_are_not_sent(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, MANY_ITEMS);
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    node_sql(a, "UPDATE item SET qty = 0 WHERE id IN (1, 2, 5000, 10000)");
    ferry_progress moved = wire_sync(a, b);
    assert_int_equal(moved.sent, 4);
    assert_int_equal(moved.received, 0);
    assert_int_equal(moved.done, moved.total);
    assert_rows(b, "SELECT id FROM item WHERE qty = 0", "1 2 5000 10000");
}

static void a_ring_falls_silent(void **state)
{
    (void)state;
    node *ring[3] = {mesh_found(ITEM_SCHEMA, NULL), mesh_add("a"), mesh_add("b")};
    for (size_t i = 0; i < 3; i++) {
        node_sql(ring[i], "INSERT INTO item VALUES (1, '%s', 1)", ring[i]->name);
        wire_open(ring[i], ring[(i + 1) % 3], FERRY_EXCHANGE_LIVE);
    }
    wire_run_all();
    for (size_t i = 0; i < 3; i++)
        assert_rows(ring[i], "SELECT name FROM item", "'b'");
}

static void pending_counts_rows_until_they_are_acknowledged(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *b = mesh_join("b", NULL, NULL);
    node_sql(a, "INSERT INTO item(id) VALUES (1), (2), (3); UPDATE item SET qty = 1");
    assert_int_equal(node_pending(a, hub), 3);
    wire_sync(a, hub);
    assert_int_equal(node_pending(a, hub), 0);
    assert_int_equal(node_pending(hub, a), 0);
    assert_int_equal(node_pending(hub, b), 3);
    assert_rows(hub, "SELECT count(*) FROM ferry_tracker_item", "0");
}

static void a_row_edited_in_flight_stays_pending(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(a, "INSERT INTO item VALUES (1, 'first', 1)");
    assert_true(wire_send(link, 0) && wire_deliver(link, 0));
    node_sql(a, "UPDATE item SET name = 'second'");
    assert_int_equal(node_pending(a, hub), 1);
    assert_true(wire_send(link, 1) && wire_deliver(link, 1));
    wire_cut(link);
    assert_int_equal(node_pending(a, hub), 1);
    wire_sync(a, hub);
    assert_rows(hub, "SELECT name FROM item", "'second'");
}

static void members_hear_of_each_other(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *b = mesh_join("b", NULL, NULL);
    mesh_join("unused", NULL, NULL);
    wire_sync(b, a);
    assert_rows(b, "SELECT name, role FROM ferry_node ORDER BY 1",
                "'a','peer' 'b','peer' 'hub','hub'");
    node *c = mesh_add("c");
    wire_sync(a, hub);
    wire_sync(c, hub);
    assert_rows(c, "SELECT name FROM ferry_node ORDER BY 1", "'a' 'b' 'c' 'hub'");
}

static void applied_rows_are_announced_and_own_writes_are_not(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(hub, "INSERT INTO item(id) VALUES (1), (2)");
    node_sql(a, "INSERT INTO item(id) VALUES (7)");
    wire_sync(a, hub);
    assert_string_equal(node_changes(a), "+item:1 +item:2 ");
    node_sql(hub, "DELETE FROM item WHERE id = 1");
    wire_sync(a, hub);
    assert_string_equal(node_changes(a), "-item:1 ");
}

static void keys_of_any_kind_travel(void **state)
{
    (void)state;
    node *hub =
        mesh_found("CREATE TABLE t(a, b TEXT COLLATE NOCASE, v, PRIMARY KEY (a, b)) WITHOUT ROWID;"
                   "REPLICATE t;",
                   NULL);
    node *a = mesh_add("a");
    node_sql(hub,
             "INSERT INTO t VALUES (1, 'k', 1), (-9223372036854775808, 'k', 1.0), (0.5, '', ''),"
             " (9223372036854775807, 'k', NULL), ('1', 'k', x'41'), (x'31', 'k', x'')");
    wire_sync(a, hub);
    node_sql(a, "UPDATE t SET b = 'K' WHERE a = 1; UPDATE t SET v = 1 WHERE a < 0");
    wire_sync(a, hub);
    assert_rows(hub, "SELECT * FROM t",
                "-9223372036854775808,'k',1 0.5,'','' 1,'K',1 9223372036854775807,'k',NULL"
                " '1','k',b'A' b'1','k',b''");
    assert_string_equal(node_conflicts(hub), "");
}

static void generated_keys_stay_apart_and_above_adopted_ones(void **state)
{
    (void)state;
    node *hub =
        mesh_found(ITEM_SCHEMA, ITEM_TABLE "INSERT INTO item(id) VALUES (5000000000000000000)");
    node *a = mesh_add("a");
    for (int turn = 0; turn < 3; turn++) {
        node_sql(hub, NUMBERS(5000) "INSERT INTO item(qty) SELECT i FROM n");
        node_sql(a, NUMBERS(5000) "INSERT INTO item(qty) SELECT i FROM n");
        wire_sync(a, hub);
    }
    assert_rows(a, "SELECT count(*), min(id) FROM item", "30001,5000000000000000000");
    assert_string_equal(node_conflicts(a), "");
}

static void a_few_heavy_live_rows_are_asked_about_first(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    wire *link = wire_open(hub, b, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    uint64_t before = link->ends[0].bytes + link->ends[1].bytes;
    node_sql(a, "INSERT INTO item (name) VALUES (randomblob(50000)), (randomblob(50000))");
    wire_sync(a, hub);
    wire_sync(a, b);
    wire_run_all();
    assert_in_range(link->ends[0].bytes + link->ends[1].bytes - before, 1, 2000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_row_crosses_any_number_of_hops_and_never_echoes),
        MESH_TEST(a_live_change_takes_one_message_and_one_acknowledgement),
        MESH_TEST(rows_that_came_by_another_path_are_not_sent),
        MESH_TEST(a_ring_falls_silent),
        MESH_TEST(pending_counts_rows_until_they_are_acknowledged),
        MESH_TEST(a_row_edited_in_flight_stays_pending),
        MESH_TEST(members_hear_of_each_other),
        MESH_TEST(applied_rows_are_announced_and_own_writes_are_not),
        MESH_TEST(keys_of_any_kind_travel),
        MESH_TEST(generated_keys_stay_apart_and_above_adopted_ones),
        MESH_TEST(a_few_heavy_live_rows_are_asked_about_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
