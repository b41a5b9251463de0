/* Rows that leave a node's scope. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/stores.h"

#define SHARED "INSERT INTO access VALUES (1, 'b')"
#define WITHDRAW "DELETE FROM access WHERE site = 'a'"
#define COPIES                                                                                                             \
    "SELECT id FROM ferry_version_invoice UNION ALL SELECT id FROM ferry_version_line UNION ALL SELECT id FROM ferry_held" \
    " UNION ALL SELECT id FROM ferry_conflict UNION ALL SELECT id FROM ferry_notice UNION ALL SELECT seq FROM ferry_parting"

static void rows_go_with_the_grant_and_come_back_with_it(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_changes(s.a);
    node_sql(s.hub, WITHDRAW);
    assert_int_equal(node_pending(s.hub, s.a), 3);
    wire_sync(s.a, s.hub);
    assert_rows(s.a, COPIES, "");
    assert_contains(node_changes(s.a), "-invoice:10 -line:11");
    assert_int_equal(wire_sync(s.a, s.hub).sent, 0);
    assert_holds(s.hub, "10 11 20 21");
    node_sql(s.hub, "INSERT INTO access VALUES (1, 'a')");
    wire_sync(s.a, s.hub);
    assert_holds(s.a, "10 11");
}

static void unsent_edits_are_delivered_first_and_return_to_their_author(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_sql(s.a, "UPDATE line SET qty = 3; INSERT INTO line VALUES (12, 10, 4)");
    node_sql(s.hub, WITHDRAW);
    wire *link = wire_open(s.a, s.hub, FERRY_EXCHANGE_LIVE);
    while (wire_step(link)) {
        if (!*node_query(s.hub, "SELECT 1 FROM line WHERE id = 12"))
            assert_holds(s.a, "10 11 12");
    }
    assert_holds(s.a, "");
    node_sql(s.hub, "INSERT INTO access VALUES (1, 'a')");
    wire_run_all();
    assert_rows(s.a, "SELECT qty FROM line", "3 4");
}

static void an_edit_that_moves_a_row_out_of_scope_evicts_it_once_delivered(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_sql(s.a, "UPDATE invoice SET store_id = 2");
    wire_sync(s.a, s.hub);
    assert_holds(s.a, "");
    wire_sync(s.b, s.hub);
    assert_holds(s.b, "10 11 20 21");
}

static void a_refused_edit_keeps_its_row_and_its_parent_until_it_is_discarded(void **state)
{
    (void)state;
    stores s = stores_open(STORE_TABLES
                           "REPLICATE invoice TO (" GRANTED
                           "); REPLICATE line TO PARENT invoice ACCEPT (qty >= 0); REPLICATE *;",
                           "");
    node_sql(s.a, "UPDATE line SET qty = -1");
    node_sql(s.hub, WITHDRAW);
    assert_int_equal(wire_sync(s.a, s.hub).held, 1);
    assert_holds(s.a, "10 11");
    assert_int_equal(node_discard_all(s.a), 1);
    assert_int_equal(wire_sync(s.a, s.hub).held, 0);
    assert_rows(s.a, COPIES, "");
    assert_contains(node_conflicts(s.hub), "line(11,10,-1)");
}

static void conflict_entries_go_to_the_node_that_keeps_the_row(void **state)
{
    (void)state;
    stores s = stores_open(STORES, SHARED);
    node_sql(s.b, "UPDATE invoice SET note = 'lost' WHERE id = 10");
    node_sql(s.a, "UPDATE invoice SET note = 'won'");
    wire_sync(s.a, s.b);
    node_sql(s.hub, "DELETE FROM access");
    wire_sync(s.a, s.hub);
    wire_sync(s.b, s.hub);
    wire_sync(s.a, s.b);
    assert_rows(s.a, COPIES, "");
    assert_rows(s.b, COPIES, "");
    assert_contains(node_conflicts(s.hub), "invoice(10,1,'lost')");
}

static void local_tables_follow_an_eviction_and_no_trigger_can_refuse_it(void **state)
{
    (void)state;
    stores s = stores_open(
        STORES
        "CREATE TABLE pin(invoice_id REFERENCES invoice ON DELETE CASCADE); CREATE TABLE gone(id); CREATE TABLE locks(id);"
        "CREATE TRIGGER keep BEFORE DELETE ON invoice WHEN NOT EXISTS (SELECT 1 FROM locks) BEGIN SELECT RAISE(ABORT, 'no'); END;"
        "CREATE TRIGGER note AFTER DELETE ON line BEGIN INSERT INTO gone VALUES (OLD.id); UPDATE store SET name = 'changed'; END;",
        "");
    node_sql(s.a, "INSERT INTO pin VALUES (10)");
    node_sql(s.hub, WITHDRAW);
    wire_sync(s.a, s.hub);
    assert_holds(s.a, "");
    assert_rows(s.a, "SELECT * FROM pin UNION ALL SELECT * FROM gone", "11");
    assert_rows(s.a, "SELECT name FROM store", "'north' 'south'");
}

static void an_eviction_does_not_cascade_to_rows_that_stay(void **state)
{
    (void)state;
    stores s = stores_open(
        STORES
        "CREATE TABLE pin(invoice_id REFERENCES invoice ON DELETE CASCADE);"
        "CREATE TABLE memo(id INTEGER PRIMARY KEY, invoice_id REFERENCES invoice ON DELETE CASCADE); REPLICATE memo;",
        "INSERT INTO memo VALUES (1, 10)");
    assert_rows(s.b, "SELECT * FROM memo", "1,10");
    node_sql(s.a, "INSERT INTO pin VALUES (10)");
    node_sql(s.hub, WITHDRAW);
    wire_sync(s.a, s.hub);
    wire_sync(s.a, s.hub);
    assert_holds(s.a, "");
    assert_rows(s.a, "SELECT * FROM memo", "1,10");
    assert_rows(s.a, "SELECT * FROM pin", "");
    assert_rows(s.hub, "SELECT * FROM memo", "1,10");
}

static void a_child_that_was_moved_away_is_not_cascaded_with_its_old_parent(void **state)
{
    (void)state;
    stores s = stores_open(STORES, SHARED);
    wire_sync(s.a, s.b);
    node_sql(s.a, "UPDATE line SET qty = 9");
    node_sql(s.b, "UPDATE line SET invoice_id = 20; DELETE FROM invoice WHERE id = 10");
    wire_sync(s.a, s.b);
    wire_sync(s.b, s.hub);
    assert_int_equal(wire_sync(s.a, s.hub).held, 0);
    assert_holds(s.a, "");
    assert_rows(s.hub, "SELECT * FROM line WHERE id = 11", "11,20,9");
}

static void a_child_added_under_a_deleted_parent_is_cascaded_between_peers(void **state)
{
    (void)state;
    stores s = stores_open(STORES, SHARED);
    node_sql(s.a, "INSERT INTO line VALUES (12, 10, 1)");
    node_sql(s.b, "DELETE FROM invoice WHERE id = 10");
    assert_int_equal(wire_sync(s.a, s.b).held, 0);
    assert_holds(s.a, "");
    assert_contains(node_conflicts(s.a), "line(12,10,1)");
}

static void a_stale_peer_does_not_bring_a_row_back_for_good(void **state)
{
    (void)state;
    stores s = stores_open(STORES, SHARED);
    wire_sync(s.a, s.b);
    node_sql(s.hub, WITHDRAW);
    wire_sync(s.a, s.hub);
    node_sql(s.b, "UPDATE invoice SET note = 'late'; UPDATE line SET qty = 1");
    assert_int_equal(wire_sync(s.b, s.a).held, 0);
    assert_holds(s.a, "");
}

static void peers_hand_a_store_over_with_no_hub_in_reach(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_sql(s.a, "UPDATE line SET qty = 7");
    node_sql(s.hub, "UPDATE access SET site = 'b'");
    wire_sync(s.b, s.hub);
    wire_sync(s.a, s.b);
    assert_holds(s.a, "");
    assert_rows(s.b, "SELECT qty FROM line WHERE id = 11", "7");

    /* The hub never sees the grant missing, but hears that the rows are. */
    node_sql(s.hub, "INSERT INTO access VALUES (1, 'a')");
    wire_sync(s.a, s.hub);
    assert_holds(s.a, "10 11");
}

static void a_row_stays_until_some_node_keeps_it_by_right(void **state)
{
    (void)state;
    stores s = stores_open(STORES, SHARED);
    wire_sync(s.a, s.b);
    node_sql(s.a, "UPDATE line SET qty = 7; DELETE FROM access");
    wire_sync(s.a, s.b);
    assert_holds(s.a, "10 11");
    wire_sync(s.a, s.hub);
    assert_holds(s.a, "");
}

static void a_peer_that_cannot_see_the_grants_evicts_nothing(void **state)
{
    (void)state;
    stores s = stores_open(STORE_TABLES SCOPE_RULES, SHARED);
    node_sql(s.a, "INSERT INTO access VALUES (1, 'b')");
    node_sql(s.b, "INSERT INTO access VALUES (1, 'b')");
    wire_sync(s.a, s.b);
    assert_holds(s.a, "10 11");
}

static void a_peer_and_a_hub_that_disagree_fall_silent(void **state)
{
    (void)state;
    stores s = stores_open(STORE_TABLES SCOPE_RULES, SHARED);
    node_sql(s.a, "INSERT INTO access VALUES (2, 'b'), (2, 'a')");
    node_sql(s.b, "INSERT INTO access VALUES (2, 'b'), (2, 'a')");
    wire_open(s.a, s.b, FERRY_EXCHANGE_LIVE);
    wire_open(s.a, s.hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    assert_holds(s.a, "10 11");
}

static void a_copy_that_becomes_a_new_member_loses_the_originals_rows(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node *copy = mesh_copy(s.a, "c");
    ferry_error error;
    mesh_invite("c", &copy->identity);
    MUST(ferry_replica_reidentify(
        &copy->replica,
        &(ferry_enrolment){&copy->identity, NULL, copy->device.hardware, .now_ms = node_now(copy)},
        &error));
    wire_sync(copy, s.hub);
    assert_holds(copy, "");
}

static void a_write_after_an_eviction_is_not_taken_to_have_seen_the_earlier_ones(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    wire_open(s.a, s.hub, FERRY_EXCHANGE_LIVE);
    node_sql(s.a, "UPDATE invoice SET store_id = 2, note = 'first'");
    wire_run_all();
    node_sql(s.a, "INSERT INTO invoice VALUES (10, 1, 'second')");
    wire_run_all();
    assert_contains(node_conflicts(s.hub), "invoice(10,2,'first')");
}

static void a_parent_is_evicted_once_the_application_deletes_its_refused_child(void **state)
{
    (void)state;
    stores s = stores_open(STORE_TABLES
                           "REPLICATE invoice TO (" GRANTED
                           "); REPLICATE line TO PARENT invoice ACCEPT (qty >= 0); REPLICATE *;",
                           "");
    wire_open(s.a, s.hub, FERRY_EXCHANGE_LIVE);
    node_sql(s.a, "INSERT INTO line VALUES (12, 10, -1)");
    node_sql(s.hub, WITHDRAW);
    wire_run_all();
    assert_holds(s.a, "10 12");
    node_sql(s.a, "DELETE FROM line");
    wire_run_all();
    assert_holds(s.a, "");
}

static void a_peer_evicts_a_row_that_another_peer_has_moved_away(void **state)
{
    (void)state;
    stores s = stores_open(STORES, SHARED);
    node_sql(s.a, "UPDATE invoice SET note = 'edited'");
    node_sql(s.b, "UPDATE invoice SET store_id = 2");
    wire_sync(s.a, s.b);
    assert_holds(s.a, "");
    assert_rows(s.b, "SELECT store_id, note FROM invoice WHERE id = 10", "2,'edited'");
}

static void a_hubs_word_reaches_a_peer_through_one_that_has_evicted_the_row(void **state)
{
    (void)state;
    stores s = stores_open(STORES, SHARED);
    wire_open(s.a, s.hub, FERRY_EXCHANGE_LIVE);
    wire_open(s.a, s.b, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(s.hub, WITHDRAW);
    wire_run_all();
    assert_holds(s.b, "10 11 20 21");
    assert_rows(s.b, "SELECT id FROM ferry_notice", "");
    node_sql(s.hub, "INSERT INTO access VALUES (1, 'a')");
    wire_run_all();
    node_sql(s.hub, "DELETE FROM access WHERE store_id = 1");
    wire_run_all();
    assert_holds(s.b, "20 21");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(rows_go_with_the_grant_and_come_back_with_it),
        MESH_TEST(unsent_edits_are_delivered_first_and_return_to_their_author),
        MESH_TEST(an_edit_that_moves_a_row_out_of_scope_evicts_it_once_delivered),
        MESH_TEST(a_refused_edit_keeps_its_row_and_its_parent_until_it_is_discarded),
        MESH_TEST(conflict_entries_go_to_the_node_that_keeps_the_row),
        MESH_TEST(local_tables_follow_an_eviction_and_no_trigger_can_refuse_it),
        MESH_TEST(an_eviction_does_not_cascade_to_rows_that_stay),
        MESH_TEST(a_child_that_was_moved_away_is_not_cascaded_with_its_old_parent),
        MESH_TEST(a_child_added_under_a_deleted_parent_is_cascaded_between_peers),
        MESH_TEST(a_stale_peer_does_not_bring_a_row_back_for_good),
        MESH_TEST(peers_hand_a_store_over_with_no_hub_in_reach),
        MESH_TEST(a_row_stays_until_some_node_keeps_it_by_right),
        MESH_TEST(a_peer_that_cannot_see_the_grants_evicts_nothing),
        MESH_TEST(a_peer_and_a_hub_that_disagree_fall_silent),
        MESH_TEST(a_copy_that_becomes_a_new_member_loses_the_originals_rows),
        MESH_TEST(a_write_after_an_eviction_is_not_taken_to_have_seen_the_earlier_ones),
        MESH_TEST(a_parent_is_evicted_once_the_application_deletes_its_refused_child),
        MESH_TEST(a_peer_evicts_a_row_that_another_peer_has_moved_away),
        MESH_TEST(a_hubs_word_reaches_a_peer_through_one_that_has_evicted_the_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
