/* Updates that were made while capture was off are found with a peer, and then travel. */
#include "tests/audit/support/auditor.h"
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/stores.h"

#define CONTENTS "SELECT * FROM item"
#define assert_suspect(at, count) assert_rows((at), "SELECT count(*) FROM ferry_suspect", (count))

static node *hub;
static node *a;
static node *b;

static void start(const char *schema)
{
    mesh_thresholds = &audit_small_ranges;
    hub = mesh_found(schema, NULL);
    node_sql(hub, NUMBERS(300) "INSERT INTO item (id, name, qty) SELECT i, 'item', i FROM n");
    a = mesh_add("a");
    b = mesh_add("b");
}

static void update_unseen(node *at, const char *sql)
{
    audit_tamper(at, sql);
    audit_suspect(at, "item");
}

static void only_the_changed_columns_of_the_changed_rows_travel(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    update_unseen(a, "UPDATE item SET qty = 0 WHERE id IN (1, 150, 300)");
    node_sql(hub, "UPDATE item SET name = 'seen' WHERE id = 1");
    node_sql(b, "UPDATE item SET name = 'later' WHERE id = 150");
    assert_int_equal(wire_sync(a, hub).sent, 3);
    assert_suspect(a, "0");
    assert_contains(node_log(a), "found 3 rows");
    wire_sync(b, hub);
    assert_rows(b, "SELECT * FROM item WHERE qty = 0", "1,'seen',0 150,'later',0 300,'item',0");
    assert_string_equal(mesh_text("%s%s", node_conflicts(hub), node_conflicts(b)), "");
}

static void a_serving_node_repairs_too_and_on_a_connection_that_is_open(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    update_unseen(hub, "UPDATE item SET qty = 0 WHERE id = 7");
    assert_int_equal(wire_sync(b, hub).received, 1);

    wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    a->skew_ms = 5000;
    update_unseen(a, "UPDATE item SET qty = 0 WHERE id = 8");
    wire_run_all();
    assert_rows(hub, "SELECT id FROM item WHERE qty = 0", "7 8");
    assert_suspect(a, "0");
}

static void a_rewrite_that_every_node_made_alike_sends_nothing(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    update_unseen(hub, "UPDATE item SET qty = qty * 100");
    update_unseen(a, "UPDATE item SET qty = qty * 100");
    ferry_progress progress = wire_sync(a, hub);
    assert_int_equal(progress.sent + progress.received, 0);
    assert_suspect(a, "0");
    update_unseen(b, "UPDATE item SET qty = qty * 100");
    progress = wire_sync(b, hub);
    assert_int_equal(progress.sent + progress.received, 0);
    assert_suspect(hub, "0");
}

static void of_two_suspects_one_prevails_and_the_others_values_are_a_conflict(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    update_unseen(hub, "UPDATE item SET name = 'by hub' WHERE id = 1");
    update_unseen(a, "UPDATE item SET name = 'by a' WHERE id = 2");
    wire_sync(a, hub);
    assert_rows(hub, "SELECT name FROM item WHERE id < 3", "'item' 'by a'");
    assert_rows(a, CONTENTS, node_query(hub, CONTENTS));
    assert_contains(node_conflicts(hub),
                    "lost hub item(1,'by hub',1) the row differed on two nodes");
    assert_rows(hub, "SELECT count(*) FROM ferry_conflict", "2");
    assert_suspect(a, "0");
}

/* Gives whether the exchange finished before this many bytes had passed. */
static bool sync_within(node *from, node *to, uint64_t bytes)
{
    wire *link = wire_open(from, to, FERRY_EXCHANGE_ONCE);
    while (link->ends[0].bytes + link->ends[1].bytes < bytes && wire_step(link))
        continue;
    mesh_must(link->failure, &link->error, __FILE__, __LINE__);
    bool settled = ferry_exchange_is_settled(link->ends[0].exchange);
    wire_cut(link);
    return settled;
}

static void it_gets_through_a_link_that_keeps_breaking_and_loses_nothing(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    wire_sync(a, b);
    update_unseen(a, "UPDATE item SET name = 'by a' WHERE id % 3 = 0");
    update_unseen(b, "UPDATE item SET name = 'by b' WHERE id % 3 = 1");
    int connections = 1;
    for (; !sync_within(a, b, 6000); connections++) {
        node_restart(a);
        assert_true(connections < 100);
    }
    assert_true(connections > 3);
    assert_rows(a, CONTENTS, node_query(b, CONTENTS));
    node *loser = a->replica.self.member.id < b->replica.self.member.id ? a : b;
    assert_rows(loser, "SELECT count(*) FROM item WHERE name <> 'item'", "100");
    assert_rows(loser, "SELECT count(*), count(DISTINCT key) FROM ferry_conflict", "200,200");
}

static void a_peer_that_got_the_rows_only_afterwards_does_not_end_the_suspicion(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(hub, "INSERT INTO item VALUES (301, 'item', 1)");
    wire_sync(a, hub);
    update_unseen(hub, "UPDATE item SET qty = 0 WHERE id = 301");
    wire_sync(mesh_add("new"), hub);
    wire_sync(b, hub);
    assert_suspect(hub, "1");
    assert_int_equal(wire_sync(a, hub).received, 1);
    assert_rows(a, "SELECT id FROM item WHERE qty = 0", "301");
    assert_suspect(hub, "0");
}

static void a_peer_that_lacks_a_column_does_not_end_it_either(void **state)
{
    (void)state;
    start(
        "CREATE TABLE item(id INTEGER PRIMARY KEY, name TEXT, qty INTEGER, shelf); REPLICATE item;");
    node *old = mesh_join("old", ITEM_SCHEMA, NULL);
    wire_sync(old, hub);
    update_unseen(hub,
                  "UPDATE item SET shelf = 'A' WHERE id = 1; UPDATE item SET qty = 0 WHERE id = 2");
    assert_int_equal(wire_sync(old, hub).received, 1);
    assert_suspect(hub, "1");
    wire_sync(a, hub);
    assert_rows(a, "SELECT qty, shelf FROM item WHERE id < 3", "1,'A' 0,NULL");
}

static void a_hub_compares_scoped_rows_with_each_peer_once(void **state)
{
    (void)state;
    stores at = stores_open(STORES, "");
    audit_tamper(at.hub, "UPDATE invoice SET note = 'new'");
    audit_suspect(at.hub, "invoice");
    assert_int_equal(wire_sync(at.a, at.hub).received, 1);
    assert_int_equal(wire_sync(at.b, at.hub).received, 1);
    assert_rows(at.b, "SELECT id, note FROM invoice", "20,'new'");
    audit_tamper(at.hub, "UPDATE invoice SET note = 'not looked for'");
    assert_int_equal(wire_sync(at.a, at.hub).received, 0);
}

static void a_repair_is_signed_like_any_write(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item WRITE (author.role = 'hub');");
    update_unseen(hub, "UPDATE item SET qty = 0 WHERE id = 1");
    wire_sync(a, hub);
    assert_string_equal(audit_check(hub).texts, "");
    update_unseen(a, "UPDATE item SET qty = 0 WHERE id = 2");
    assert_int_equal(wire_sync(a, hub).held, 1);
    assert_rows(hub, "SELECT id FROM item WHERE qty = 0", "1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(only_the_changed_columns_of_the_changed_rows_travel),
        MESH_TEST(a_serving_node_repairs_too_and_on_a_connection_that_is_open),
        MESH_TEST(a_rewrite_that_every_node_made_alike_sends_nothing),
        MESH_TEST(of_two_suspects_one_prevails_and_the_others_values_are_a_conflict),
        MESH_TEST(it_gets_through_a_link_that_keeps_breaking_and_loses_nothing),
        MESH_TEST(a_peer_that_got_the_rows_only_afterwards_does_not_end_the_suspicion),
        MESH_TEST(a_peer_that_lacks_a_column_does_not_end_it_either),
        MESH_TEST(a_hub_compares_scoped_rows_with_each_peer_once),
        MESH_TEST(a_repair_is_signed_like_any_write),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
