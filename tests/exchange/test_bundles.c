/* The exchange by file, where bundles are lost, late or repeated, and nodes are restored. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/stick.h"
#include "tests/exchange/support/stores.h"

#define ITEMS "SELECT id FROM item ORDER BY id"
#define assert_outcome(result, expected) assert_int_equal((result).outcome, FERRY_BUNDLE_##expected)

static void add_item(node *at, int id)
{
    node_sql(at, "INSERT INTO item (id) VALUES (%d)", id);
}

static void round_trip(node *from, node *to)
{
    stick_carry(from, to);
    stick_carry(to, from);
}

static void assert_nothing_owed(node *a, node *b)
{
    assert_int_equal(node_pending(a, b), 0);
    assert_int_equal(node_pending(b, a), 0);
}

static void each_bundle_holds_all_that_is_unacknowledged(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    add_item(a, 1);
    ferry_bytes lost = stick_make(a, hub);
    ferry_bytes late_reply = stick_make(hub, a);
    add_item(a, 2);
    assert_int_equal(stick_carry(a, hub).rows, 2);
    assert_int_equal(node_pending(a, hub), 2);
    stick_carry(hub, a);
    assert_outcome(stick_take(a, late_reply), KNOWN);
    assert_outcome(stick_take(hub, lost), KNOWN);
    assert_nothing_owed(a, hub);
    add_item(a, 3);
    assert_int_equal(stick_carry(a, hub).rows, 1);
}

static void a_late_bundle_neither_evicts_nor_brings_back(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_sql(s.hub, "DELETE FROM access WHERE site = 'a'");
    ferry_bytes eviction = stick_make(s.hub, s.a);
    node_sql(s.hub, "INSERT INTO access VALUES (1, 'a')");
    ferry_bytes grant = stick_make(s.hub, s.a);
    stick_take(s.a, grant);
    stick_take(s.a, eviction);
    assert_holds(s.a, "10 11");

    node_restart(s.hub);
    node_sql(s.hub, "DELETE FROM access WHERE site = 'a'");
    wire_sync(s.a, s.hub);
    assert_outcome(stick_take(s.a, grant), OUTDATED);
    assert_holds(s.a, "");
    assert_nothing_owed(s.a, s.hub);
    assert_int_equal(wire_sync(s.a, s.hub).received, 0);
}

static void an_eviction_waits_for_unsent_edits_and_its_parting_is_folded(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_sql(s.a, "UPDATE line SET qty = 3");
    node_sql(s.hub, "DELETE FROM access WHERE site = 'a'");
    stick_carry(s.hub, s.a);
    assert_holds(s.a, "10 11");
    round_trip(s.a, s.hub);
    assert_rows(s.hub, "SELECT qty FROM line WHERE id = 11", "3");
    assert_holds(s.a, "");
    assert_rows(s.a, "SELECT count(*) > 0 FROM ferry_parting", "1");
    round_trip(s.a, s.hub);
    assert_rows(s.a, "SELECT count(*) FROM ferry_parting", "0");
    assert_nothing_owed(s.a, s.hub);
}

static void a_tracker_delivers_once_however_many_bundles_hold_it(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "REPLICATE item TO NOBODY;", NULL);
    node *a = mesh_add("a");
    for (int id = 1; id <= 2; id++) {
        add_item(hub, id);
        node_sql(hub, "INSERT INTO ferry_tracker_item (id, ferry_destination) VALUES (%d, %lld)",
                 id, (long long)a->replica.self.member.id);
        stick_carry(hub, a);
        assert_rows(a, ITEMS, mesh_text("%d", id));
        node_sql(a, "DELETE FROM item");
    }
    stick_carry(a, hub);
    assert_rows(hub, "SELECT count(*) FROM ferry_tracker_item", "0");
}

static void a_reply_that_a_connection_has_overtaken_takes_nothing_back(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    ferry_bytes reply = stick_make(hub, a);
    add_item(a, 1);
    wire_run_all();
    stick_take(a, reply);
    assert_nothing_owed(a, hub);
    add_item(hub, 2);
    wire_run_all();
    assert_rows(a, ITEMS, "1 2");
}

static void a_gap_takes_nothing_and_heals_with_the_next_reply_and_bundle(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_backup(hub);
    add_item(a, 1);
    round_trip(a, hub);
    node_restore(hub);
    add_item(a, 2);
    assert_outcome(stick_carry(a, hub), GAP);
    assert_rows(hub, ITEMS, "");
    stick_carry(hub, a);
    assert_int_equal(node_pending(a, hub), 2);
    round_trip(a, hub);
    assert_rows(hub, ITEMS, "1 2");
    assert_nothing_owed(a, hub);
    assert_rows(hub, "SELECT last_error FROM ferry_peer", "NULL");
}

static void a_restored_sender_delivers_its_new_rows_and_gets_back_those_it_lost(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_backup(a);
    add_item(a, 1);
    add_item(a, 2);
    round_trip(a, hub);
    add_item(a, 3);
    ferry_bytes from_before = stick_make(a, hub);
    node_restore(a);
    add_item(a, 4);
    round_trip(a, hub);
    assert_rows(hub, ITEMS, "1 2 4");
    assert_rows(a, ITEMS, "1 2 4");
    round_trip(a, hub);
    stick_take(hub, from_before);
    for (int i = 0; i < 3; i++)
        round_trip(a, hub);
    assert_rows(a, ITEMS, "1 2 3 4");
    assert_nothing_owed(a, hub);
}

static void two_nodes_that_are_both_restored_find_each_other(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_backup(hub);
    add_item(hub, 1);
    wire_sync(a, hub);
    node_backup(a);
    node_restore(hub);
    add_item(a, 2);
    stick_carry(a, hub);
    node_restore(a);
    add_item(a, 3);
    add_item(hub, 4);
    for (int i = 0; i < 4; i++)
        round_trip(a, hub);
    assert_rows(hub, ITEMS, node_query(a, ITEMS));
    assert_rows(a, "SELECT id FROM item WHERE id <> 2", "1 3 4");
    assert_nothing_owed(a, hub);
}

static int stop_after_some_rows(void *context, const ferry_bundle_step *step, ferry_error *error)
{
    (void)context;
    return step->progress.received > 0 ? FERRY_FAIL(error, FERRY_STOPPED, "stopped") : FERRY_OK;
}

static void rows_that_are_only_staged_are_not_acknowledged(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, NUMBERS(5000) "INSERT INTO item (id) SELECT i FROM n");
    ferry_bytes bundle = stick_make(a, hub);
    ferry_error error;
    ferry_bundle_result result;
    stick_watcher watcher = {.on_step = stop_after_some_rows};
    assert_int_equal(stick_try_take(hub, bundle, &watcher, &result, &error), FERRY_STOPPED);
    assert_rows(hub, "SELECT count(*) FROM item", "0");
    stick_carry(hub, a);
    assert_int_equal(node_pending(a, hub), 5000);
    assert_outcome(stick_take(hub, bundle), TAKEN);
    assert_rows(hub, "SELECT count(*), (SELECT count(*) FROM ferry_buffer) FROM item", "5000,0");
    stick_carry(hub, a);
    assert_nothing_owed(a, hub);
}

static void a_late_bundle_does_not_complete_half_of_a_round_that_was_cut(void **state)
{
    (void)state;
    node *hub = mesh_found(FAMILY_SCHEMA(""), NULL);
    node *a = mesh_add("a");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(a, "INSERT INTO parent (id) VALUES (1);" NUMBERS(
                    5000) "INSERT INTO child (id) SELECT i FROM n");
    ferry_bytes bundle = stick_make(a, hub);
    wire_cut_after_rows(link, 1, 2);
    assert_outcome(stick_take(hub, bundle), OUTDATED);
    assert_rows(hub, "SELECT count(*) FROM child", "0");
    stick_carry(a, hub);
    assert_rows(hub, "SELECT count(*), (SELECT count(*) FROM parent) FROM child", "5000,1");
}

static void more_levels_fit_than_a_connection_has_rounds_in_flight(void **state)
{
    (void)state;
    const char *schema = "";
    for (int i = 0; i <= FERRY_ROUNDS_IN_FLIGHT; i++)
        schema = mesh_text("%s CREATE TABLE t%d(id INTEGER PRIMARY KEY); REPLICATE t%d BATCH %d;",
                           schema, i, i, i + 1);
    node *hub = mesh_found(schema, NULL);
    node *a = mesh_join("a", NULL, NULL);
    node_sql(a, "INSERT INTO t0 VALUES (1); INSERT INTO t%d VALUES (1)", FERRY_ROUNDS_IN_FLIGHT);
    assert_int_equal(stick_carry(a, hub).rows, 2);
}

/* Anybody can seal a file for a node. Only a member's signature gets it in. */
static void a_bundle_must_be_signed_by_the_member_that_it_names(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    add_item(a, 1);
    a->identity.credential = b->identity.credential;
    ferry_error error;
    ferry_bundle_result result;
    assert_int_equal(stick_try_take(hub, stick_make(a, hub), NULL, &result, &error), FERRY_INVALID);
    assert_contains(error.message, "claims to be from b");
    MUST(ferry_identity_found(&b->replica.self.member, &a->identity, &error));
    assert_int_equal(stick_try_take(hub, stick_make(a, hub), NULL, &result, &error), FERRY_INVALID);
    assert_contains(error.message, "another network");
    assert_rows(hub, ITEMS, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(each_bundle_holds_all_that_is_unacknowledged),
        MESH_TEST(a_late_bundle_neither_evicts_nor_brings_back),
        MESH_TEST(an_eviction_waits_for_unsent_edits_and_its_parting_is_folded),
        MESH_TEST(a_tracker_delivers_once_however_many_bundles_hold_it),
        MESH_TEST(a_reply_that_a_connection_has_overtaken_takes_nothing_back),
        MESH_TEST(a_gap_takes_nothing_and_heals_with_the_next_reply_and_bundle),
        MESH_TEST(a_restored_sender_delivers_its_new_rows_and_gets_back_those_it_lost),
        MESH_TEST(two_nodes_that_are_both_restored_find_each_other),
        MESH_TEST(rows_that_are_only_staged_are_not_acknowledged),
        MESH_TEST(a_late_bundle_does_not_complete_half_of_a_round_that_was_cut),
        MESH_TEST(more_levels_fit_than_a_connection_has_rounds_in_flight),
        MESH_TEST(a_bundle_must_be_signed_by_the_member_that_it_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
