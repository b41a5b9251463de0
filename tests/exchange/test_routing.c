/* Which rows TO sends to which node. */

#include <stdio.h>

#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/stores.h"

static void each_node_gets_its_own_rows_and_a_hub_gets_all(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_sql(
        s.a,
        "INSERT INTO invoice VALUES (12, 1, ''); INSERT INTO line VALUES (13, 12, 0), (14, NULL, 0)");
    assert_int_equal(wire_sync(s.a, s.b).sent, 0);
    assert_int_equal(wire_sync(s.a, s.hub).received, 0);
    assert_int_equal(wire_sync(s.b, s.hub).received, 0);
    assert_holds(s.hub, "10 11 12 13 14 20 21");
    assert_holds(s.a, "10 11 12 13");
    assert_holds(s.b, "20 21");
    assert_rows(s.b, "SELECT id FROM ferry_version_invoice", "20");
}

static void a_delete_goes_only_to_those_that_had_the_row(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_sql(s.hub, "DELETE FROM invoice WHERE id = 10");
    assert_int_equal(node_pending(s.hub, s.a), 2);
    assert_int_equal(node_pending(s.hub, s.b), 0);
    assert_int_equal(wire_sync(s.a, s.hub).received, 2);
    assert_int_equal(wire_sync(s.b, s.hub).received, 0);
    assert_holds(s.a, "");
    assert_int_equal(node_pending(s.hub, s.a), 0);
}

static void peers_that_meet_for_the_first_time_share_edits_and_deletes(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "INSERT INTO access VALUES (1, 'b')");
    node_sql(s.a, "DELETE FROM line; UPDATE invoice SET note = 'new'");
    wire_sync(s.a, s.b);
    assert_holds(s.b, "10 20 21");
    assert_holds(s.a, "10");
    assert_rows(s.b, "SELECT note FROM invoice WHERE id = 10", "'new'");
}

static void every_way_to_write_a_grant_is_noticed(void **state)
{
    (void)state;
    static const struct {
        const char *sql;
        const char *held;
    } steps[] = {{"INSERT INTO grants VALUES (1, 2, 'a')", "20 21"},
                 {"UPDATE grants SET store_id = 1", "10 11"},
                 {"REPLACE INTO grants VALUES (1, 2, 'a')", "20 21"},
                 {"REPLACE INTO grants VALUES (5, 1, 'a')", "10 11"},
                 {"INSERT INTO grants VALUES (6, 2, 'x')", "10 11"},
                 {"UPDATE OR REPLACE grants SET id = 5 WHERE id = 6", ""},
                 {"UPDATE grants SET site = 'a'", "20 21"},
                 {"DELETE FROM grants", ""}};
    static const char *const rules[] = {
        "store_id IN (SELECT store_id FROM grants WHERE site = node.name)",
        "(0 OR invoice.store_id IN (SELECT g.store_id FROM store s, grants AS g WHERE s.id = g.store_id AND site = node.name))",
        "EXISTS (SELECT 1 FROM grants g WHERE g.store_id = invoice.store_id AND site = node.name)",
        "store_id IN (SELECT id FROM granted WHERE who = node.name)",
        "NOT store_id NOT IN (SELECT store_id FROM grants WHERE site = node.name)",
        "store_id IN (SELECT id FROM store WHERE id IN (SELECT store_id FROM grants JOIN ferry_node n ON n.name = site WHERE n.id = node.id))"};
    for (size_t r = 0; r < FERRY_COUNT(rules); r++) {
        if (r > 0)
            assert_int_equal(mesh_close(NULL), 0);
        char schema[1000];
        assert_true(
            snprintf(
                schema, sizeof schema,
                STORE_TABLES
                "CREATE TABLE grants(id INTEGER PRIMARY KEY, store_id INTEGER, site UNIQUE);"
                "CREATE VIEW granted AS SELECT store_id AS id, site AS who FROM grants;"
                "REPLICATE store; REPLICATE invoice TO (%s); REPLICATE line TO PARENT invoice;",
                rules[r]) > 0);
        stores s = stores_open(schema, "");
        wire_open(s.a, s.hub, FERRY_EXCHANGE_LIVE);
        for (size_t i = 0; i < FERRY_COUNT(steps); i++) {
            node_sql(s.hub, "%s", steps[i].sql);
            wire_run_all();
            assert_holds(s.a, steps[i].held);
        }
        assert_holds(s.hub, "10 11 20 21");
    }
}

static void a_row_with_two_keys_to_its_parent_goes_where_either_does(void **state)
{
    (void)state;
    stores s = stores_open(
        STORES
        "CREATE TABLE move(id INTEGER PRIMARY KEY, source REFERENCES invoice, target REFERENCES invoice); REPLICATE move TO PARENT invoice;",
        "INSERT INTO move VALUES (1, 10, 20), (2, 20, 20)");
    assert_rows(s.a, "SELECT id FROM move", "1");
    assert_rows(s.b, "SELECT id FROM move", "1 2");
    node_sql(s.a, "UPDATE move SET source = source, id = 3");
    assert_int_equal(wire_sync(s.a, s.hub).held, 0);
    assert_int_equal(wire_sync(s.b, s.hub).held, 0);
    assert_rows(s.b, "SELECT id FROM move", "2 3");
}

static void a_tracker_does_not_send_a_row_out_of_its_scope(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_sql(
        s.hub,
        "INSERT INTO ferry_tracker_invoice (id, ferry_destination) SELECT 20, id FROM ferry_node WHERE name = 'a'");
    assert_int_equal(wire_sync(s.a, s.hub).received, 0);
    assert_int_equal(node_pending(s.hub, s.a), 0);
}

static void a_row_that_makes_the_rule_fail_stops_no_other(void **state)
{
    (void)state;
    node *hub =
        mesh_found(ITEM_TABLE "REPLICATE item TO (json_extract(name, '$.to') = node.name);", NULL);
    node_sql(hub, "INSERT INTO item(id, name) VALUES (1, '{'), (2, '{\"to\": \"a\"}')");
    assert_rows(mesh_add("a"), "SELECT id FROM item", "2");
    assert_contains(node_log(hub), "the TO rule of item fails for a row: malformed JSON");
}

static void a_rule_that_reads_the_clock_is_judged_at_each_connection(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "REPLICATE item TO (qty > unixepoch());", NULL);
    node_sql(hub, "INSERT INTO item(id, qty) VALUES (1, unixepoch() + 100)");
    node *a = mesh_add("a");
    assert_rows(a, "SELECT id FROM item", "1");
    hub->skew_ms = a->skew_ms = 200000;
    wire_sync(a, hub);
    assert_rows(a, "SELECT id FROM item", "");
}

static void a_key_can_be_used_again_by_a_node_that_never_got_its_delete(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "DELETE FROM invoice WHERE id = 10");
    node_sql(s.b, "INSERT INTO invoice VALUES (10, 2, 'again')");
    wire_sync(s.b, s.hub);
    assert_rows(s.hub, "SELECT note FROM invoice WHERE id = 10", "'again'");
    assert_holds(s.b, "10 20 21");
    assert_string_equal(node_conflicts(s.hub), "");
}

static void a_restored_node_gets_its_rows_and_its_evictions_again(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_backup(s.a);
    node_sql(s.hub, "UPDATE access SET store_id = 2 WHERE site = 'a'");
    wire_sync(s.a, s.hub);
    node_restore(s.a);
    wire_sync(s.a, s.hub);
    assert_holds(s.a, "20 21");
}

static void a_restored_hub_learns_again_who_holds_what(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_backup(s.hub);
    node_sql(s.hub, "INSERT INTO invoice VALUES (12, 1, '')");
    wire_sync(s.a, s.hub);
    node_restore(s.hub);
    node_sql(s.hub, "DELETE FROM access");
    wire_sync(s.a, s.hub);
    assert_holds(s.a, "");
    assert_holds(s.hub, "10 11 12 20 21");
}

#define JOBS(hook)                                                                                 \
    ITEM_TABLE "CREATE TABLE duty(item_id, site); CREATE TABLE log(n);"                            \
               "REPLICATE item TO NOBODY " hook ";"
#define TRACK "INSERT INTO ferry_tracker_item (id, ferry_destination) "

static void on_change_of_runs_with_the_changed_keys(void **state)
{
    (void)state;
    node *hub = mesh_found(
        JOBS("ON CHANGE OF duty, item BEGIN"
             " INSERT INTO log SELECT count(*) FROM ferry_changed_duty;" TRACK
             "SELECT item_id, n.id FROM duty JOIN ferry_node n ON n.name = site"
             " WHERE (item_id, site) IN ferry_changed_duty OR item_id IN ferry_changed_item; END"),
        NULL);
    node *a = mesh_add("a");
    node_sql(hub,
             "INSERT INTO item(id) VALUES (1), (2); INSERT INTO duty VALUES (1, 'a'), (2, 'hub')");
    assert_int_equal(wire_sync(a, hub).received, 1);
    assert_int_equal(wire_sync(a, hub).received, 0);
    node_sql(hub, "UPDATE item SET qty = 5");
    assert_int_equal(wire_sync(a, hub).received, 1);
    assert_rows(a, "SELECT id, qty FROM item", "1,5");
    assert_rows(hub, "SELECT * FROM log", "2 0");
}

static void on_change_of_runs_for_inbound_rows(void **state)
{
    (void)state;
    node *hub = mesh_found(
        JOBS(
            "ON CHANGE OF item BEGIN " TRACK
            "SELECT c.id, n.id FROM ferry_changed_item c, ferry_node n WHERE n.name IN ('hub', 'b'); END"),
        NULL);
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    node_sql(a, "INSERT INTO item(id) VALUES (1)");
    wire_sync(a, hub);
    wire_sync(b, hub);
    assert_rows(b, "SELECT id FROM item", "1");
}

static void a_hook_that_fails_keeps_its_keys_for_the_next_time(void **state)
{
    (void)state;
    node *hub = mesh_found(JOBS("ON CHANGE OF item BEGIN " TRACK
                                "SELECT id, (SELECT n FROM log) FROM ferry_changed_item; END"),
                           NULL);
    node *a = mesh_add("a");
    node_sql(hub, "INSERT INTO item(id) VALUES (1); INSERT INTO log VALUES (7)");
    wire_sync(a, hub);
    assert_contains(node_log(hub), "ON CHANGE OF has failed");
    node_sql(
        hub,
        "INSERT INTO item(id) VALUES (2); UPDATE log SET n = (SELECT id FROM ferry_node WHERE name = 'a')");
    assert_int_equal(wire_sync(a, hub).received, 2);
}

static void on_new_node_runs_once_and_again_after_a_restore(void **state)
{
    (void)state;
    node *hub = mesh_found(JOBS("ON NEW NODE BEGIN INSERT INTO log VALUES (1);" TRACK
                                "SELECT id, :new_node FROM item WHERE qty; END"),
                           NULL);
    node_sql(hub, "INSERT INTO item(id, qty) VALUES (1, 1), (2, 0)");
    node *a = mesh_join("a", NULL, NULL);
    node_backup(a);
    wire_sync(a, hub);
    wire_sync(a, hub);
    assert_rows(hub, "SELECT count(*) FROM log", "1");
    node_restore(a);
    wire_sync(a, hub);
    assert_rows(hub, "SELECT count(*) FROM log", "2");
    assert_rows(a, "SELECT id FROM item", "1");
}

static void a_restored_hub_sends_back_even_the_rows_that_their_author_has_evicted(void **state)
{
    (void)state;
    stores s = stores_open(STORES, "");
    node_sql(s.a, "INSERT INTO invoice VALUES (12, 1, '')");
    wire_sync(s.a, s.hub);
    node_backup(s.hub);
    node_sql(s.hub, "DELETE FROM access");
    wire_sync(s.a, s.hub);
    node_restore(s.hub);
    node_sql(
        s.hub,
        "DELETE FROM access; INSERT INTO access VALUES (1, 'a'); DELETE FROM access; INSERT INTO access VALUES (1, 'a')");
    wire_sync(s.a, s.hub);
    assert_holds(s.a, "10 11 12");
}

static void a_child_follows_its_parent_as_the_foreign_key_compares(void **state)
{
    (void)state;
    node *hub =
        mesh_found("CREATE TABLE customer(email TEXT COLLATE NOCASE PRIMARY KEY, site);"
                   "CREATE TABLE note(id INTEGER PRIMARY KEY, email TEXT REFERENCES customer);"
                   "REPLICATE customer TO (site = node.name); REPLICATE note TO PARENT customer;",
                   NULL);
    node_sql(hub,
             "INSERT INTO customer VALUES ('Desk@x', 'a'); INSERT INTO note VALUES (1, 'desk@x')");
    node *a = mesh_add("a");
    assert_rows(a, "SELECT id FROM note", "1");
    node_sql(hub, "UPDATE customer SET site = NULL");
    wire_sync(a, hub);
    assert_rows(a, "SELECT id FROM note UNION SELECT 0 FROM customer", "");
}

static void
a_row_that_makes_the_rule_fail_holds_up_no_other_however_many_steps_that_takes(void **state)
{
    (void)state;
    node *hub = mesh_found(
        "CREATE TABLE t(id INTEGER PRIMARY KEY, doc); REPLICATE t TO (doc ->> 'site' = node.name);",
        NULL);
    hub->replica.thresholds.routed = 3;
    node_sql(
        hub,
        NUMBERS(20) "INSERT INTO t SELECT i, iif(i = 5, '{', json_object('site', 'a')) FROM n");
    node *a = mesh_add("a");
    assert_rows(a, "SELECT count(*) FROM t", "19");
    node_sql(
        hub,
        "UPDATE t SET doc = iif(id = 7, '[', iif(id = 5, json_object('site', 'a'), '{}')) WHERE id BETWEEN 5 AND 15");
    wire_sync(a, hub);
    assert_rows(a, "SELECT id FROM t", "1 2 3 4 5 16 17 18 19 20");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(each_node_gets_its_own_rows_and_a_hub_gets_all),
        MESH_TEST(a_delete_goes_only_to_those_that_had_the_row),
        MESH_TEST(peers_that_meet_for_the_first_time_share_edits_and_deletes),
        MESH_TEST(every_way_to_write_a_grant_is_noticed),
        MESH_TEST(a_row_with_two_keys_to_its_parent_goes_where_either_does),
        MESH_TEST(a_tracker_does_not_send_a_row_out_of_its_scope),
        MESH_TEST(a_row_that_makes_the_rule_fail_stops_no_other),
        MESH_TEST(a_rule_that_reads_the_clock_is_judged_at_each_connection),
        MESH_TEST(a_key_can_be_used_again_by_a_node_that_never_got_its_delete),
        MESH_TEST(a_restored_node_gets_its_rows_and_its_evictions_again),
        MESH_TEST(a_restored_hub_learns_again_who_holds_what),
        MESH_TEST(on_change_of_runs_with_the_changed_keys),
        MESH_TEST(on_change_of_runs_for_inbound_rows),
        MESH_TEST(a_hook_that_fails_keeps_its_keys_for_the_next_time),
        MESH_TEST(on_new_node_runs_once_and_again_after_a_restore),
        MESH_TEST(a_restored_hub_sends_back_even_the_rows_that_their_author_has_evicted),
        MESH_TEST(a_child_follows_its_parent_as_the_foreign_key_compares),
        MESH_TEST(a_row_that_makes_the_rule_fail_holds_up_no_other_however_many_steps_that_takes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
