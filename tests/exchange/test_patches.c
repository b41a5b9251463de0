/* An edit travels as its columns alone, where the receiver has the rest of the row. */

#include <string.h>

#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

#define DOC_TABLE                                                                                  \
    "CREATE TABLE doc(id TEXT PRIMARY KEY COLLATE NOCASE, title TEXT, qty INTEGER, body BLOB);"
#define DOCS NUMBERS(20) "INSERT INTO doc SELECT 'k' || i, 't', 0, randomblob(5000) FROM n"
#define ALL "SELECT id, title, qty, hex(body) FROM doc ORDER BY id"

enum {
    BODY_BYTES = 5000
};

static node *hub;
static node *a;

static void start(const char *rules)
{
    hub = mesh_found(mesh_text(DOC_TABLE "REPLICATE doc %s;", rules), NULL);
    node_sql(hub, DOCS);
    a = mesh_add("a");
}

/* Gives what `to` was sent. */
static uint64_t bytes_of_sync(node *from, node *to, uint64_t rows)
{
    wire *link = wire_open(to, from, FERRY_EXCHANGE_ONCE);
    wire_run_all();
    assert_int_equal(ferry_exchange_progress(link->ends[0].exchange).received, rows);
    assert_int_equal(ferry_exchange_progress(link->ends[1].exchange).sent, rows);
    uint64_t bytes = link->ends[1].bytes;
    wire_cut(link);
    return bytes;
}

static void an_edit_leaves_the_other_columns_behind_at_every_hop(void **state)
{
    (void)state;
    start("");
    node *b = mesh_add("b");
    wire_sync(b, a);
    node_sql(hub, "UPDATE doc SET qty = 7, id = upper(id)");
    assert_in_range(bytes_of_sync(hub, a, 20), 1, BODY_BYTES / 4);
    assert_in_range(bytes_of_sync(a, b, 20), 1, BODY_BYTES / 4);
    assert_rows(b, ALL, node_query(hub, ALL));
    assert_rows(b, "SELECT count(*) FROM ferry_buffer", "0");
}

static void a_large_value_is_sent_once_however_often_its_row_is_edited(void **state)
{
    (void)state;
    start("");
    node_sql(hub, "UPDATE doc SET body = randomblob(5000) WHERE id = 'k1'");
    assert_in_range(bytes_of_sync(hub, a, 1), BODY_BYTES, BODY_BYTES * 5 / 4);
    node_sql(hub, "UPDATE doc SET qty = 1 WHERE id = 'k1'");
    assert_in_range(bytes_of_sync(hub, a, 1), 1, BODY_BYTES / 4);
    assert_rows(a, ALL, node_query(hub, ALL));
}

static void a_receiver_that_missed_an_earlier_edit_gets_the_whole_row(void **state)
{
    (void)state;
    start("");
    node_sql(hub, "UPDATE doc SET body = randomblob(5000) WHERE id = 'k1'");
    mesh_add("b");
    node_sql(hub, "UPDATE doc SET qty = 1 WHERE id = 'k1'");
    assert_in_range(bytes_of_sync(hub, a, 1), BODY_BYTES, BODY_BYTES * 5 / 4);
    assert_rows(a, ALL, node_query(hub, ALL));
}

static void a_losing_row_is_logged_with_its_own_values(void **state)
{
    (void)state;
    hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'old', 0)");
    a = mesh_add("a");
    node_sql(hub, "UPDATE item SET qty = 1");
    node_sql(a, "UPDATE item SET name = 'new', qty = 2");
    wire_sync(a, hub);
    assert_rows(hub, "SELECT * FROM item", "1,'new',2");
    assert_rows(a, "SELECT * FROM item", "1,'new',2");
    const char *logged = mesh_text("%s%s", node_conflicts(hub), node_conflicts(a));
    assert_contains(logged, "item(1,'old',1)");
    assert_null(strstr(logged, "item(1,'new',1)"));
}

static void a_live_edit_of_a_large_row_is_a_patch_too(void **state)
{
    (void)state;
    start("");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    uint64_t before = link->ends[1].bytes;
    node_sql(hub, "UPDATE doc SET qty = 1 WHERE id = 'k1'");
    wire_run_all();
    assert_in_range(link->ends[1].bytes - before, 1, BODY_BYTES / 4);
    assert_rows(a, ALL, node_query(hub, ALL));
}

static void
patches_show_only_with_the_rest_of_their_transaction_wherever_the_link_is_cut(void **state)
{
    (void)state;
    start("");
    for (int steps = 1;; steps++) {
        assert_true(steps < 100);
        node_sql(
            hub,
            "BEGIN; UPDATE doc SET qty = %d; INSERT INTO doc VALUES ('n%d', 't', %d, NULL); COMMIT",
            steps, steps, steps);
        wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
        for (int i = 0; i < steps; i++)
            wire_step(link);
        bool settled = ferry_exchange_is_settled(link->ends[0].exchange);
        wire_cut(link);
        assert_rows(a, "SELECT min(qty) = max(qty), count(*) - max(qty) FROM doc", "1,20");
        if (settled)
            break;
    }
    assert_rows(a, ALL, node_query(hub, ALL));
    assert_rows(a, "SELECT count(*) FROM ferry_buffer", "0");
}

static void a_refused_patch_is_held_as_a_whole_row(void **state)
{
    (void)state;
    hub = mesh_found(ITEM_TABLE "REPLICATE item ACCEPT (qty >= 0);", NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'nail', 0)");
    a = mesh_add("a");
    node_sql(a, "UPDATE item SET qty = -1");
    assert_int_equal(wire_sync(a, hub).held, 1);
    assert_contains(node_held(hub), "from a item(1,'nail',-1)");
}

static void a_table_whose_receiver_rewrites_rows_is_sent_whole(void **state)
{
    (void)state;
    start("ON RECEIVE BEGIN UPDATE doc SET body = NULL WHERE id = NEW.id AND NEW.qty = 0; END");
    node_sql(hub, "UPDATE doc SET qty = 1 WHERE id = 'k1'");
    assert_in_range(bytes_of_sync(hub, a, 1), BODY_BYTES, BODY_BYTES * 5 / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(an_edit_leaves_the_other_columns_behind_at_every_hop),
        MESH_TEST(a_large_value_is_sent_once_however_often_its_row_is_edited),
        MESH_TEST(a_receiver_that_missed_an_earlier_edit_gets_the_whole_row),
        MESH_TEST(a_losing_row_is_logged_with_its_own_values),
        MESH_TEST(a_live_edit_of_a_large_row_is_a_patch_too),
        MESH_TEST(patches_show_only_with_the_rest_of_their_transaction_wherever_the_link_is_cut),
        MESH_TEST(a_refused_patch_is_held_as_a_whole_row),
        MESH_TEST(a_table_whose_receiver_rewrites_rows_is_sent_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
