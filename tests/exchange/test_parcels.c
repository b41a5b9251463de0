/* Links that break before a row has crossed. */
#include "tests/exchange/support/wire.h"

/* Syncs over connections that each carry `budget` bytes from `from`. Gives all that they carried.
 */
static uint64_t sync_with_cuts(node *from, node *to, uint64_t budget)
{
    uint64_t total = 0;
    for (int tries = 0;; tries++) {
        assert_true(tries < 200);
        wire *link = wire_open(from, to, FERRY_EXCHANGE_ONCE);
        const wire_end *sender = &link->ends[0];
        while (!ferry_exchange_is_settled(sender->exchange)) {
            wire_send(link, 0);
            wire_send(link, 1);
            if (sender->bytes > budget)
                break;
            wire_deliver(link, 0);
            wire_deliver(link, 1);
            assert_int_equal(link->failure, FERRY_OK);
        }
        bool settled = ferry_exchange_is_settled(sender->exchange);
        total += sender->bytes < budget ? sender->bytes : budget;
        wire_cut(link);
        if (settled)
            return total;
    }
}

static void assert_same_items(node *a, node *b)
{
    const char *query =
        "SELECT count(*), sum(length(name)), max(substr(name, 900000, 8)) FROM item";
    assert_rows(a, query, node_query(b, query));
    assert_rows(b, "SELECT count(*) FROM ferry_piece", "0");
}

static void large_rows_cross_with_little_sent_twice(void **state)
{
    (void)state;
    for (int first_load = 0; first_load < 2; first_load++) {
        if (first_load)
            assert_int_equal(mesh_close(NULL), 0);
        node *hub = mesh_found(ITEM_SCHEMA, NULL);
        node *a = first_load ? mesh_join("a", NULL, NULL) : mesh_add("a");
        node_sql(
            hub,
            "WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2000)"
            " INSERT INTO item(name) SELECT randomblob(iif(i IN (1, 2, 1000), 1000000, 500)) FROM n");
        assert_in_range(sync_with_cuts(hub, a, 300000), 4000000, 4800000);
        assert_same_items(hub, a);
    }
}

static void a_row_that_changes_on_the_way_arrives_as_it_is_last(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item(name) VALUES (randomblob(1000000))");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
    while (link->ends[0].bytes < 300000)
        assert_true(wire_step(link));
    wire_cut(link);
    node_sql(a, "UPDATE item SET name = randomblob(1000001)");
    sync_with_cuts(a, hub, 300000);
    assert_same_items(a, hub);
}

static void damaged_pieces_are_sent_again(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item(name) VALUES (randomblob(1000000))");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
    while (link->ends[0].bytes < 300000)
        assert_true(wire_step(link));
    node_sql(hub, "UPDATE ferry_piece SET bytes = zeroblob(length(bytes)) WHERE id = 2");
    while (wire_step(link))
        continue;
    assert_contains(link->error.message, "part of a large row from a is missing");
    assert_rows(hub, "SELECT count(*) FROM item", "0");
    wire_cut(link);
    wire_sync(a, hub);
    assert_same_items(a, hub);
}

static void two_connections_share_the_pieces(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item(name) VALUES (randomblob(1000000))");
    wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_open(hub, a, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    wire_cut_all();
    wire_sync(a, hub);
    assert_same_items(a, hub);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(large_rows_cross_with_little_sent_twice),
        MESH_TEST(a_row_that_changes_on_the_way_arrives_as_it_is_last),
        MESH_TEST(damaged_pieces_are_sent_again),
        MESH_TEST(two_connections_share_the_pieces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
