/* A hub routes a change for all of its live peers at once, and does nothing for the others. */

#include <string.h>

#include "core/replica/rules/dispatch.h"
#include "core/store/sqlite/connection.h"
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/stores.h"
#include "tests/exchange/support/wire.h"

static stores connect_all(const char *schema)
{
    stores all = stores_open(schema, "");
    wire_open(all.a, all.hub, FERRY_EXCHANGE_LIVE);
    wire_open(all.b, all.hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    assert_int_equal(all.hub->replica.roster.in_step, 2);
    return all;
}

static void write_and_run(node *at, const char *sql)
{
    node_sql(at, "%s", sql);
    wire_run_all();
}

static int count_statement(unsigned event, void *count, void *statement, void *sql)
{
    (void)event, (void)statement;
    /* The harness looks for commits at each step of each link. */
    *(int *)count += strcmp(sql, "PRAGMA data_version") != 0;
    return 0;
}

static int statements_for_a_change(node *hub, int key)
{
    int count = 0;
    sqlite3_trace_v2(hub->replica.store->db, SQLITE_TRACE_STMT, count_statement, &count);
    write_and_run(
        hub,
        mesh_text("INSERT INTO invoice VALUES (%d, 1, ''); INSERT INTO line VALUES (%d, %d, 0)",
                  key, key + 1, key));
    sqlite3_trace_v2(hub->replica.store->db, 0, NULL, NULL);
    return count;
}

static void rows_grants_and_deletes_reach_just_the_peers_that_they_are_for(void **state)
{
    (void)state;
    stores all = connect_all(STORES);
    write_and_run(
        all.hub,
        "INSERT INTO invoice VALUES (30, 1, ''); INSERT INTO line VALUES (31, 30, 0), (22, 20, 0)");
    assert_holds(all.a, "10 11 30 31");
    assert_holds(all.b, "20 21 22");
    write_and_run(all.a, "UPDATE invoice SET store_id = 2 WHERE id = 30");
    assert_holds(all.a, "10 11");
    assert_holds(all.b, "20 21 22 30 31");
    write_and_run(
        all.hub,
        "UPDATE access SET site = 'b' WHERE store_id = 1; DELETE FROM invoice WHERE id = 20");
    assert_holds(all.a, "");
    assert_holds(all.b, "10 11 30 31");
    assert_int_equal(all.hub->replica.roster.in_step, 2);
}

static void the_hubs_work_for_a_change_does_not_grow_with_its_other_peers(void **state)
{
    (void)state;
    stores all = connect_all(STORES);

    statements_for_a_change(all.hub, 100);
    int with_two = statements_for_a_change(all.hub, 200);
    for (int i = 0; i < 6; i++)
        wire_open(mesh_add(mesh_text("live%d", i)), all.hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    statements_for_a_change(all.hub, 300);
    assert_int_equal(statements_for_a_change(all.hub, 400), with_two);
    assert_rows(all.a, "SELECT max(id) FROM line", "401");
}

static void every_form_of_rule_finds_its_audience(void **state)
{
    (void)state;
    static const struct {
        const char *rule;
        const char *of_a;
        const char *of_b;
    } cases[] = {
        {"owner = node.name", "1 4", "2"},
        {"node.name = owner", "1 4", "2"},
        {"rowid IN (SELECT zone FROM g WHERE site = node.name)", "1", "2"},
        {"owner <> node.name", "2 3", "1 3 4"},
        {"zone IN (SELECT zone FROM g WHERE site = node.name)", "1 3", "2"},
        {"zone IN (SELECT DISTINCT g.zone FROM g WHERE node.name = g.site) OR owner = node.name",
         "1 3 4", "2"},
        {"(zone IN (SELECT zone FROM g WHERE site = node.name) AND id > 1) OR id = 4", "3 4",
         "2 4"},
        {"zone IN (SELECT zone FROM g WHERE site = node.name AND t.id > 1)", "3", "2"},
        {"zone NOT IN (SELECT zone FROM g WHERE site = node.name)", "2 4", "1 3 4"},
        {"zone IN (SELECT zone FROM g JOIN ferry_node n ON site = n.name WHERE n.id = node.id)",
         "1 3", "2"},
        {"zone IN (SELECT zone FROM g JOIN ferry_node n ON site = n.name AND n.id = node.id)",
         "1 3", "2"},
        {"zone IN (SELECT max(zone) FROM g WHERE site = node.name)", "1 3", "2"},
        {"zone IN (SELECT zone FROM g WHERE site = node.name UNION SELECT 3)", "1 3 4", "2 4"},
        {"id IN (SELECT id FROM t WHERE zone IN (SELECT zone FROM g WHERE site = node.name))",
         "1 3", "2"},
        {"EXISTS (SELECT 1 FROM g WHERE g.zone = t.zone AND site = node.name)", "1 3", "2"},
        {"json(iif(node.name = 'b' AND id = 1, '{', '1')) = '1' AND node.role = 'peer'", "1 2 3 4",
         "2 3 4"}};
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        node *hub = mesh_found(
            mesh_text(
                "CREATE TABLE g(site TEXT COLLATE NOCASE, zone INTEGER, PRIMARY KEY (site, zone));"
                "CREATE TABLE t(id INTEGER PRIMARY KEY, zone TEXT, owner TEXT COLLATE NOCASE);"
                "CREATE TABLE c(id INTEGER PRIMARY KEY, t_id INTEGER REFERENCES t);"
                "REPLICATE t TO (%s); REPLICATE c TO PARENT t;",
                cases[i].rule),
            NULL);
        node_sql(hub, "INSERT INTO g VALUES ('A', 1), ('b', 2)");
        node *a = mesh_add("a");
        node *b = mesh_add("b");
        wire_open(a, hub, FERRY_EXCHANGE_LIVE);
        wire_open(b, hub, FERRY_EXCHANGE_LIVE);
        wire_run_all();
        write_and_run(hub,
                      "INSERT INTO t VALUES (1, 1, 'a'), (2, 2, 'B'), (3, 1, 'c'), (4, 3, 'A')");
        write_and_run(hub, "INSERT INTO c SELECT id, id FROM t");
        assert_int_equal(hub->replica.roster.in_step, 2);
        assert_string_equal(mesh_text("%s: %s; %s", cases[i].rule,
                                      node_query(a, "SELECT id FROM c"),
                                      node_query(b, "SELECT id FROM c")),
                            mesh_text("%s: %s; %s", cases[i].rule, cases[i].of_a, cases[i].of_b));
        mesh_close(NULL);
    }
    mesh_found(ITEM_SCHEMA, NULL);
}

static void a_peer_that_takes_nothing_for_a_while_holds_up_nobody_and_misses_nothing(void **state)
{
    (void)state;
    stores all = stores_open(STORES, "");
    wire *to_a = wire_open(all.a, all.hub, FERRY_EXCHANGE_LIVE);
    wire_open(all.b, all.hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    for (int i = 100; i < 400; i += 2) {
        node_sql(all.hub, "INSERT INTO invoice VALUES (%d, 1, ''), (%d, 2, '')", i, i + 1);
        while (wire_step(to_a)) {
        }
    }
    assert_rows(all.a, "SELECT count(*) FROM invoice", "151");
    assert_rows(all.hub, "PRAGMA wal_checkpoint(TRUNCATE)", "0,0,0");
    wire_cut_all();
    node_restart(all.hub);
    assert_int_equal(wire_sync(all.b, all.hub).received, 150);
}

static void a_bulk_change_is_routed_by_each_peer_and_then_they_are_in_step_again(void **state)
{
    (void)state;
    stores all = connect_all(STORES);
    write_and_run(
        all.hub,
        NUMBERS(9000) "INSERT INTO invoice SELECT 100 + i, iif(i % 100, NULL, 1), '' FROM n");
    assert_rows(all.a, "SELECT count(*) FROM invoice", "91");
    assert_int_equal(all.hub->replica.roster.in_step, 2);
}

static void a_second_connection_takes_a_peer_out_of_step_until_it_ends(void **state)
{
    (void)state;
    stores all = connect_all(STORES);
    wire *second = wire_open(all.a, all.hub, FERRY_EXCHANGE_LIVE);
    write_and_run(all.hub, "INSERT INTO invoice VALUES (30, 1, '')");
    assert_int_equal(all.hub->replica.roster.in_step, 1);
    wire_cut(second);
    write_and_run(all.hub, "INSERT INTO invoice VALUES (40, 1, '')");
    assert_holds(all.a, "10 11 30 40");
    assert_int_equal(all.hub->replica.roster.in_step, 2);
}

static void another_peer_takes_over_from_one_that_left_while_the_database_was_locked(void **state)
{
    (void)state;
    stores all = stores_open(STORES, "");
    wire *to_a = wire_open(all.a, all.hub, FERRY_EXCHANGE_LIVE);
    wire_open(all.b, all.hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(all.hub, "INSERT INTO invoice VALUES (30, 2, ''); BEGIN IMMEDIATE");
    wire_run_all();
    assert_non_null(all.hub->replica.roster.waiter);
    node_sql(all.hub, "ROLLBACK");
    wire_cut(to_a);
    wire_run_all();
    assert_holds(all.b, "20 21 30");
}

static void a_large_grant_is_routed_in_steps_between_which_the_others_are_served(void **state)
{
    (void)state;
    stores all = stores_open(STORES, "INSERT INTO store VALUES (3, 'big');" NUMBERS(
                                         1000) "INSERT INTO invoice SELECT 100 + i, 3, '' FROM n");
    all.hub->replica.thresholds.routed = 10;
    wire *to_a = wire_open(all.a, all.hub, FERRY_EXCHANGE_LIVE);
    wire *to_b = wire_open(all.b, all.hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(all.hub, "INSERT INTO access VALUES (3, 'b'); INSERT INTO invoice VALUES (30, 1, '')");
    for (int step = 0; step < 10; step++) {
        wire_step(to_b);
        wire_step(to_a);
    }
    assert_holds(all.a, "10 11 30");
    assert_holds(all.b, "20 21");
    node_sql(all.hub, "UPDATE invoice SET store_id = 1 WHERE id IN (101, 1100)");
    wire_run_all();
    assert_rows(all.b, "SELECT count(*), max(id) FROM invoice", "999,1099");
    assert_holds(all.a, "10 11 30 101 1100");
}

static void a_grant_that_is_withdrawn_during_a_peers_first_routing_sends_nothing(void **state)
{
    (void)state;
    stores all = stores_open(STORES, "INSERT INTO access VALUES (1, 'c');" NUMBERS(
                                         100) "INSERT INTO invoice SELECT 100 + i, 1, '' FROM n");
    node_sql(all.hub, "DELETE FROM ferry_routed"); /* as if it were the first peer of all */
    all.hub->replica.thresholds.routed = 10;
    node *c = mesh_join("c", NULL, NULL);
    wire *link = wire_open(c, all.hub, FERRY_EXCHANGE_LIVE);
    for (int step = 0; step < 6; step++)
        wire_step(link);
    node_sql(all.hub, "DELETE FROM access WHERE site = 'c'");
    wire_run_all();
    assert_int_equal(ferry_exchange_progress(link->ends[0].exchange).received, 5);
    assert_holds(c, "");
}

static void
rows_that_are_evicted_as_they_are_granted_again_all_come_back_however_many_steps_that_takes(
    void **state)
{
    (void)state;
    stores all =
        stores_open(STORES, NUMBERS(100) "INSERT INTO invoice SELECT 100 + i, 1, '' FROM n");
    all.hub->replica.thresholds.routed = 10;
    wire *link = wire_open(all.a, all.hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(all.hub, "DELETE FROM access WHERE site = 'a'");
    while (wire_send(link, 1) || wire_deliver(link, 1)) {
    }
    assert_holds(all.a, "");
    node_sql(all.hub, "INSERT INTO access VALUES (1, 'a')");
    while (wire_send(link, 1)) {
    }
    /* The partings are read before the rows arrive again, and so cross them. */
    while (wire_send(link, 0)) {
    }
    while (wire_deliver(link, 0)) {
    }
    wire_run_all();
    assert_rows(all.hub, "SELECT DISTINCT ferry_state FROM ferry_holding_invoice", "1");
    assert_rows(all.a, "SELECT count(*) FROM invoice", "101");
}

static void two_hubs_that_disagree_about_more_rows_than_a_step_takes_fall_silent(void **state)
{
    (void)state;
    stores all = stores_open(STORE_TABLES SCOPE_RULES,
                             NUMBERS(40) "INSERT INTO invoice SELECT 100 + i, 1, '' FROM n");
    node *other = mesh_join_hub("other");
    wire_sync(other, all.hub);
    all.hub->replica.thresholds.routed = 10;
    wire_open(all.a, all.hub, FERRY_EXCHANGE_LIVE);
    wire_open(all.a, other, FERRY_EXCHANGE_LIVE);
    node_sql(all.a, "UPDATE invoice SET note = 'x'");
    wire_run_all();
    assert_rows(all.hub, "SELECT count(*) FROM ferry_holding_invoice WHERE ferry_seq = 0", "41");
    node_sql(all.hub, "INSERT INTO store VALUES (3, 'new')");
    wire_run_all();
    assert_rows(all.hub, "SELECT count(*) FROM invoice", "42");
    assert_rows(all.a, "SELECT count(*) FROM store", "3");
}

static void
one_transaction_judges_a_bounded_number_of_holdings_however_many_peers_a_change_is_for(void **state)
{
    (void)state;
    stores all = connect_all(STORES);
    write_and_run(all.hub, "INSERT INTO access VALUES (1, 'b')");
    all.hub->replica.thresholds.routed = 30;
    node_sql(all.hub, NUMBERS(25) "INSERT INTO invoice SELECT 100 + i, 1, '' FROM n");
    ferry_error error;
    ferry_work work = ferry_work_make(&all.hub->replica, node_now(all.hub), FERRY_BRIEF_WAIT_MS);
    MUST(ferry_dispatch_begin(&work, &error));
    MUST(ferry_work_end(&work, FERRY_OK, &error));
    assert_rows(all.hub,
                "SELECT count(*) BETWEEN 1 AND 30 FROM ferry_holding_invoice WHERE id > 100", "1");
    wire_run_all();
    assert_rows(all.a, "SELECT count(*) FROM invoice", "26");
    assert_rows(all.b, "SELECT count(*) FROM invoice", "27");
}

static void a_table_that_has_the_name_of_ferrys_own_feed_hides_no_rows(void **state)
{
    (void)state;
    stores all = connect_all("CREATE TABLE ferry_feed(x0, x1, x2, v0, v1, v2);" STORES);
    write_and_run(all.hub, NUMBERS(40) "INSERT INTO invoice SELECT 100 + i, 1, '' FROM n");
    assert_rows(all.a, "SELECT count(*) FROM invoice", "41");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(rows_grants_and_deletes_reach_just_the_peers_that_they_are_for),
        MESH_TEST(the_hubs_work_for_a_change_does_not_grow_with_its_other_peers),
        MESH_TEST(every_form_of_rule_finds_its_audience),
        MESH_TEST(a_peer_that_takes_nothing_for_a_while_holds_up_nobody_and_misses_nothing),
        MESH_TEST(a_bulk_change_is_routed_by_each_peer_and_then_they_are_in_step_again),
        MESH_TEST(a_second_connection_takes_a_peer_out_of_step_until_it_ends),
        MESH_TEST(another_peer_takes_over_from_one_that_left_while_the_database_was_locked),
        MESH_TEST(a_large_grant_is_routed_in_steps_between_which_the_others_are_served),
        MESH_TEST(a_grant_that_is_withdrawn_during_a_peers_first_routing_sends_nothing),
        MESH_TEST(
            rows_that_are_evicted_as_they_are_granted_again_all_come_back_however_many_steps_that_takes),
        MESH_TEST(two_hubs_that_disagree_about_more_rows_than_a_step_takes_fall_silent),
        MESH_TEST(
            one_transaction_judges_a_bounded_number_of_holdings_however_many_peers_a_change_is_for),
        MESH_TEST(a_table_that_has_the_name_of_ferrys_own_feed_hides_no_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
