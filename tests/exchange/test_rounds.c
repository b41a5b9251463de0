/* Rounds: whole transactions, cuts, levels, and senders that never pause. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

#define COUNT_ITEMS "SELECT count(*) FROM item"

static void a_cut_round_shows_nothing_and_resumes(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, MANY_ITEMS);
    wire_cut_after_rows(wire_open(a, hub, FERRY_EXCHANGE_ONCE), 1, 6000);
    assert_rows(hub, COUNT_ITEMS, "0");
    assert_int_equal(node_pending(a, hub), 10000);
    node_restart(hub);
    assert_in_range(wire_sync(a, hub).sent, 1, 4000);
    assert_rows(hub, COUNT_ITEMS, "10000");
    assert_rows(hub, "SELECT count(*) FROM ferry_buffer", "0");
    assert_int_equal(node_pending(a, hub), 0);
}

static void a_first_load_shows_as_it_comes(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, MANY_ITEMS);
    node *a = mesh_join("a", NULL, NULL);
    node *b = mesh_join("b", NULL, NULL);
    wire_cut_after_rows(wire_open(a, hub, FERRY_EXCHANGE_ONCE), 0, 6000);
    assert_rows(a, "SELECT count(*) BETWEEN 6000 AND 9999 FROM item", "1");
    wire_sync(a, b);
    assert_true(node_is_initialising(a) && node_is_initialising(b));
    assert_in_range(wire_sync(a, hub).received, 1, 4000);
    wire_sync(a, b);
    assert_false(node_is_initialising(a) || node_is_initialising(b));
    assert_rows(b, COUNT_ITEMS, "10000");
}

static void a_first_load_is_not_whole_while_another_connection_has_brought_more(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_join("a", NULL, NULL);
    wire *early = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    for (int greeting = 0; greeting < 2; greeting++) {
        assert_true(wire_send(early, 0) && wire_send(early, 1));
        assert_true(wire_deliver(early, 0) && wire_deliver(early, 1));
    }
    assert_true(wire_send(early, 1)); /* the whole of an empty database */
    node_sql(hub, MANY_ITEMS);
    wire_cut_after_rows(wire_open(a, hub, FERRY_EXCHANGE_LIVE), 0, 2000);
    assert_true(wire_deliver(early, 1));
    assert_true(node_is_initialising(a));
    wire_run_all();
    assert_false(node_is_initialising(a));
    assert_rows(a, COUNT_ITEMS, "10000");
}

static void a_sender_that_never_pauses_finishes_with_a_whole_snapshot(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, "INSERT INTO item VALUES (0, '', 0)");
    node *a = mesh_add("a");
    node_sql(a, MANY_ITEMS "UPDATE item SET qty = 0");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
    for (int turn = 1; !ferry_exchange_is_settled(link->ends[0].exchange); turn++) {
        assert_true(turn < 500);
        node_sql(a, "UPDATE item SET qty = qty + iif(id = %d, 1, -1) WHERE id IN (%d, %d)", turn,
                 turn, 10000 - turn);
        node_sql(hub, "UPDATE item SET name = %d WHERE id = 0", turn);
        wire_step(link);
        assert_rows(hub, "SELECT sum(qty) FROM item", "0");
    }
    assert_rows(hub, COUNT_ITEMS, "10001");
}

static void lower_levels_finish_first(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "CREATE TABLE unit(id INTEGER PRIMARY KEY);"
                                      "REPLICATE item; REPLICATE unit BATCH 1;",
                           NULL);
    node *a = mesh_add("a");
    node_sql(hub, MANY_ITEMS "INSERT INTO unit VALUES (1)");
    wire_cut_after_rows(wire_open(a, hub, FERRY_EXCHANGE_ONCE), 0, 2000);
    assert_rows(a, "SELECT (SELECT count(*) FROM unit), count(*) FROM item", "1,0");

    /* The lower level's next round must leave the staged half of the higher one alone. */
    node_sql(hub, "INSERT INTO unit VALUES (2)");
    wire_cut_after_rows(wire_open(a, hub, FERRY_EXCHANGE_ONCE), 0, 2);
    assert_rows(a, "SELECT (SELECT count(*) FROM unit), count(*) FROM item", "2,0");
    wire_sync(a, hub);
    assert_rows(a, COUNT_ITEMS, "10000");
}

static void two_connections_to_one_peer_do_no_harm(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, MANY_ITEMS);
    wire *links[2] = {wire_open(a, hub, FERRY_EXCHANGE_LIVE),
                      wire_open(hub, a, FERRY_EXCHANGE_LIVE)};
    for (bool moved = true; moved;) {
        moved = wire_step(links[0]);
        moved |= wire_step(links[1]);
        assert_rows(hub, "SELECT count(*) IN (0, 10000) FROM item", "1");
    }
    wire_run_all();
    assert_rows(hub, COUNT_ITEMS, "10000");
    assert_rows(hub, "SELECT count(*) FROM ferry_buffer", "0");
}

static void a_locked_database_is_a_delay(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(a, "INSERT INTO item(id) VALUES (1)");
    node_sql(hub, "BEGIN IMMEDIATE; INSERT INTO item(id) VALUES (2)");
    wire_run_all();
    assert_int_equal(node_pending(a, hub), 1);
    node_sql(hub, "COMMIT");
    wire_run_all();
    assert_rows(a, "SELECT id FROM item", "1 2");
    assert_rows(hub, "SELECT id FROM item", "1 2");
}

#define STAGED "SELECT count(*) > 0 FROM ferry_buffer"

static void a_half_round_goes_once_its_rows_have_come_by_another_path(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    node_sql(a, MANY_ITEMS);
    wire_cut_after_rows(wire_open(a, hub, FERRY_EXCHANGE_ONCE), 1, 6000);
    wire_sync(b, hub);
    assert_rows(hub, STAGED, "1");
    wire_sync(a, b);
    wire_sync(b, hub);
    assert_rows(hub, STAGED, "0");
    assert_int_equal(wire_sync(a, hub).sent, 0);
}

static void a_half_round_expires_and_is_sent_again(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    node_sql(a, MANY_ITEMS);
    wire *slow = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
    while (ferry_exchange_progress(slow->ends[1].exchange).received < 6000)
        assert_true(wire_step(slow));
    hub->skew_ms = INT64_C(86400000) * FERRY_STAGED_DAYS;
    wire_sync(b, hub);
    assert_rows(hub, STAGED, "0");
    while (wire_step(slow)) {
    }
    assert_int_equal(slow->failure, FERRY_PROTOCOL);
    assert_rows(hub, COUNT_ITEMS, "0");
    assert_int_equal(wire_sync(a, hub).sent, 10000);
}

static void a_round_past_the_limit_is_refused_and_other_peers_carry_on(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    hub->replica.staged_limit_bytes = 1 << 20;
    node_sql(a, MANY_ITEMS);
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
    while (wire_step(link)) {
    }
    assert_contains(link->error.message, "a has sent more than 1 MiB in one round");
    assert_rows(hub, "SELECT sum(length(batch)) <= 1 << 20 FROM ferry_buffer", "1");
    node *b = mesh_add("b");
    node_sql(b, "INSERT INTO item(id) VALUES (1)");
    assert_int_equal(wire_sync(b, hub).sent, 1);
}

static void a_long_changelog_is_drained_in_steps_and_outpaces_any_writer(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    uint64_t before = link->ends[0].sent;
    int steps = 0;
    for (; link->ends[0].sent == before; steps++) {
        assert_true(steps < 5);
        node_sql(a, NUMBERS(25000) "INSERT INTO item(qty) SELECT i FROM n");
        assert_true(wire_send(link, 0));
    }
    assert_true(steps > 1);
}

static void a_round_ends_although_every_row_changes_between_any_two_messages(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(a, NUMBERS(3000) "INSERT INTO item SELECT i, printf('%%0400d', i), 0 FROM n");
    for (int step = 0; step < 25 && !*node_query(hub, "SELECT 1 FROM item LIMIT 1"); step++) {
        node_sql(a, "UPDATE item SET qty = qty + 1");
        wire_step(link);
    }
    assert_rows(hub, "SELECT count(*), count(DISTINCT qty) FROM item", "3000,1");
}

static void a_new_node_becomes_whole_when_its_live_peer_does(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, MANY_ITEMS);
    node *a = mesh_join("a", NULL, NULL);
    node *b = mesh_join("b", NULL, NULL);
    wire_cut_after_rows(wire_open(a, hub, FERRY_EXCHANGE_ONCE), 0, 1);
    wire_open(a, b, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    assert_true(node_is_initialising(b));
    wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    assert_false(node_is_initialising(b));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_cut_round_shows_nothing_and_resumes),
        MESH_TEST(a_first_load_shows_as_it_comes),
        MESH_TEST(a_first_load_is_not_whole_while_another_connection_has_brought_more),
        MESH_TEST(a_sender_that_never_pauses_finishes_with_a_whole_snapshot),
        MESH_TEST(lower_levels_finish_first),
        MESH_TEST(two_connections_to_one_peer_do_no_harm),
        MESH_TEST(a_locked_database_is_a_delay),
        MESH_TEST(a_half_round_goes_once_its_rows_have_come_by_another_path),
        MESH_TEST(a_half_round_expires_and_is_sent_again),
        MESH_TEST(a_round_past_the_limit_is_refused_and_other_peers_carry_on),
        MESH_TEST(a_long_changelog_is_drained_in_steps_and_outpaces_any_writer),
        MESH_TEST(a_round_ends_although_every_row_changes_between_any_two_messages),
        MESH_TEST(a_new_node_becomes_whole_when_its_live_peer_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
