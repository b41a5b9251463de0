/* Dropping tombstones, and nodes that come back after that. */

#include <string.h>

#include "core/replica/upkeep/tidy.h"
#include "tests/exchange/support/stick.h"
#include "tests/exchange/support/upkeep.h"
#include "tests/exchange/support/wire.h"

#define VERSIONS "SELECT count(*) FROM ferry_version_item"
#define IDS "SELECT id FROM item ORDER BY id"

static const ferry_thresholds eager = {16, 256, 512, 8192, 32, 4096, .buried = 1};

static node *hub;
static node *a;
static node *b;

static void start(const char *schema)
{
    mesh_thresholds = &eager;
    hub = mesh_found(schema, NULL);
    a = mesh_add("a");
    b = mesh_add("b");
    node_sql(hub, "INSERT INTO item(id, name) VALUES (1, 'a'), (2, 'a'), (3, 'a'), (4, 'b')");
    wire_sync(a, hub);
    wire_sync(b, hub);
}

/* More rounds than any wave needs. */
static void go_round(node *first, node *second)
{
    for (int round = 0; round < 8; round++) {
        wire_sync(first, hub);
        if (second)
            wire_sync(second, hub);
    }
}

/* The hub deletes rows 1 and 2 while a is lost, and forgets them. */
static void forget_without_a(void)
{
    node_sql(hub, "DELETE FROM item WHERE id <= 2");
    node_retire(hub, a);
    go_round(b, NULL);
    assert_rows(hub, "SELECT count(*) FROM ferry_version_item WHERE id <= 2", "0");
}

static void tombstones_stay_until_every_member_has_them(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(a, "DELETE FROM item WHERE id <= 3");
    go_round(a, NULL);
    assert_rows(hub, VERSIONS, "4");
    assert_rows(a, VERSIONS, "4");
    go_round(a, b);
    for (node **at = (node *[]){hub, a, b, NULL}; *at; at++) {
        assert_rows(*at, VERSIONS, "1");
        assert_rows(*at, IDS, "4");
    }
}

static void a_chain_with_no_hub_drops_them_and_falls_silent(void **state)
{
    (void)state;
    mesh_thresholds = &eager;
    node *chain[5] = {mesh_found_by_peer(ITEM_SCHEMA)};
    for (size_t i = 1; i < FERRY_COUNT(chain); i++) {
        chain[i] = mesh_join(mesh_text("n%zu", i), NULL, NULL);
        wire_open(chain[i], chain[i - 1], FERRY_EXCHANGE_LIVE);
    }
    node_sql(chain[4], "INSERT INTO item(id) VALUES (1), (2)");
    wire_run_all();
    node_sql(chain[2], "DELETE FROM item WHERE id = 1");
    wire_run_all();
    for (size_t i = 0; i < FERRY_COUNT(chain); i++)
        assert_rows(chain[i], "SELECT id FROM ferry_version_item", "2");
}

static void a_few_tombstones_are_kept_unless_the_operator_asks(void **state)
{
    (void)state;
    hub = mesh_found(ITEM_SCHEMA, NULL);
    a = mesh_add("a");
    node_sql(hub, "INSERT INTO item(id) VALUES (1)");
    wire_sync(a, hub);
    node_sql(hub, "DELETE FROM item");
    go_round(a, NULL);
    assert_rows(hub, VERSIONS, "1");
    ferry_error error;
    ferry_tidying tidying = {0};
    MUST(ferry_tidy_run(&hub->replica, node_now(hub), &tidying, &error));
    assert_int_equal(tidying.kept, 1);
    assert_int_equal(tidying.awaited, 1);
    go_round(a, NULL);
    assert_rows(hub, VERSIONS, "0");
    assert_rows(a, VERSIONS, "0");
}

static void a_key_that_is_used_again_outlives_a_tombstone_that_is_left(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(hub, "DELETE FROM item WHERE id = 1");
    while (strcmp(node_query(hub, VERSIONS), "3") != 0) {
        wire_sync(a, hub);
        if (strcmp(node_query(hub, VERSIONS), "3") != 0)
            wire_sync(b, hub);
    }
    node *late = strcmp(node_query(a, VERSIONS), "4") == 0 ? a : b;
    assert_rows(late, VERSIONS, "4");
    node *fresh = mesh_add("fresh");
    node_sql(fresh, "INSERT INTO item(id, name) VALUES (1, 'again')");
    wire_sync(fresh, late);
    assert_rows(late, "SELECT name FROM item WHERE id = 1", "'again'");
    assert_rows(fresh, "SELECT name FROM item WHERE id = 1", "'again'");
}

static void a_held_delete_keeps_every_tombstone(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(
        b,
        "CREATE TABLE pin(item REFERENCES item); INSERT INTO pin VALUES (1);"
        "CREATE TRIGGER keep BEFORE DELETE ON item WHEN OLD.id IN pin BEGIN SELECT RAISE(ABORT, 'pinned'); END");
    node_sql(hub, "DELETE FROM item WHERE id = 1");
    go_round(a, b);
    assert_rows(hub, VERSIONS, "4");
    node_sql(b, "DELETE FROM pin");
    go_round(a, b);
    assert_rows(hub, VERSIONS, "3");
    assert_rows(b, IDS, "2 3 4");
}

static void a_retired_node_neither_revives_nor_loses(void **state)
{
    (void)state;
    static const char *const rules[] = {
        "", "MERGE ROW", "TO (name = substr(node.name, 1, 1))",
        "WRITE (author.role = 'hub' OR name = substr(author.name, 1, 1))"};
    for (size_t i = 0; i < FERRY_COUNT(rules); i++) {
        if (i > 0)
            assert_int_equal(mesh_close(NULL), 0);
        start(mesh_text(ITEM_TABLE "REPLICATE item %s;", rules[i]));
        forget_without_a();
        node_sql(
            a,
            "INSERT INTO item(id, name) VALUES (9, 'a'); UPDATE item SET qty = 77 WHERE id IN (2, 3)");
        node_rejoin(a, "a2");
        assert_int_equal(wire_sync(a, hub).held, 0);
        assert_rows(hub, "SELECT id, qty FROM item ORDER BY id", "3,77 4,NULL 9,NULL");
        assert_rows(a, "SELECT id FROM item WHERE name = 'a' ORDER BY id", "3 9");
        const char *logged = mesh_text("%s%s", node_conflicts(a), node_conflicts(hub));
        assert_contains(logged, "item(2,'a',77)");
        assert_null(strstr(logged, "item(1,"));
        go_round(a, b);
        assert_rows(hub, VERSIONS, "3");
    }
}

static void rows_that_were_never_acknowledged_are_not_revived_either(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(a, "INSERT INTO item(id) VALUES (0)");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
    wire_cut_after_rows(link, 1, 1);
    forget_without_a();
    node_rejoin(a, "a2");
    wire_sync(a, hub);
    assert_rows(hub, IDS, "3 4");
    assert_rows(a, IDS, "3 4");
}

static void a_key_inserted_anew_while_away_is_kept(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    forget_without_a();
    node_sql(a, "DELETE FROM item WHERE id = 1; INSERT INTO item(id, name) VALUES (1, 'new')");
    node_rejoin(a, "a2");
    wire_sync(a, hub);
    assert_rows(hub, "SELECT id, name FROM item WHERE id <= 2", "1,'new'");
}

static void rows_that_only_retired_nodes_had_are_kept(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node *c = mesh_add("c");
    node_sql(c, "INSERT INTO item(id) VALUES (8)");
    node_sql(a, "INSERT INTO item(id) VALUES (9)");
    wire_sync(a, c);
    node_retire(hub, c);
    forget_without_a();
    node_rejoin(a, "a2");
    wire_sync(a, hub);
    assert_rows(hub, IDS, "3 4 8 9");
}

static void a_retired_node_may_come_back_by_a_node_that_never_knew_the_rows(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    forget_without_a();
    node *fresh = mesh_add("fresh");
    node_rejoin(a, "a2");
    wire_sync(a, fresh);
    wire_sync(fresh, hub);
    assert_rows(a, IDS, "3 4");
    assert_rows(hub, IDS, "3 4");
}

static void an_old_backup_revives_nothing(void **state)
{
    (void)state;
    for (int of_hub = 0; of_hub < 2; of_hub++) {
        if (of_hub)
            assert_int_equal(mesh_close(NULL), 0);
        start(ITEM_SCHEMA);
        node *restored = of_hub ? hub : a;
        node_backup(restored);
        node_sql(hub, "DELETE FROM item WHERE id <= 2");
        go_round(a, b);
        assert_rows(b, VERSIONS, "2");
        node_restore(restored);
        node_sql(restored, "INSERT INTO item(id) VALUES (9)");
        go_round(a, b);
        for (node **at = (node *[]){hub, a, b, NULL}; *at; at++)
            assert_rows(*at, IDS, "3 4 9");
    }
}

static void coming_back_survives_a_cut_after_any_message(void **state)
{
    (void)state;
    for (size_t steps = 1, finished = 0; !finished; steps++) {
        if (steps > 1)
            assert_int_equal(mesh_close(NULL), 0);
        start(ITEM_SCHEMA);
        forget_without_a();
        node_sql(a, "INSERT INTO item(id) VALUES (9)");
        node_rejoin(a, "a2");
        wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
        for (size_t i = 0; i < steps; i++)
            finished = !wire_step(link);
        wire_cut(link);
        wire_sync(a, b);
        go_round(a, b);
        assert_rows(hub, IDS, "3 4 9");
        assert_rows(a, IDS, "3 4 9");
    }
}

static void a_round_that_was_staged_long_ago_revives_nothing(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(
        a,
        "WITH n(i) AS (SELECT 10 UNION ALL SELECT i + 1 FROM n WHERE i < 15) INSERT INTO item(id, name) SELECT i, zeroblob(100000) FROM n");
    wire_cut_after_rows(wire_open(a, b, FERRY_EXCHANGE_ONCE), 1, 1);
    assert_rows(b, "SELECT count(*) FROM ferry_buffer", "1");
    node_sql(a, "DELETE FROM item WHERE id >= 10");
    go_round(a, b);
    wire_sync(a, b);
    go_round(a, b);
    assert_rows(b, IDS, "1 2 3 4");
    assert_rows(b, VERSIONS, "4");
}

static void rows_from_another_node_that_was_away_are_not_taken_for_deleted(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node *c = mesh_add("c");
    node_sql(a, "INSERT INTO item(id) VALUES (9)");
    node_retire(hub, c);
    forget_without_a();
    node_rejoin(a, "a2");
    node_rejoin(c, "c2");
    wire_sync(c, a);
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
    wire_step(link);
    wire_step(link);
    wire_cut(link);
    wire_sync(c, hub);
    go_round(a, c);
    assert_rows(hub, IDS, "3 4 9");
    assert_rows(c, IDS, "3 4 9");
}

static void two_nodes_that_are_restored_together_keep_their_new_rows(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_backup(a);
    node_backup(b);
    node_sql(hub, "DELETE FROM item WHERE id <= 2");
    go_round(a, b);
    node_restore(a);
    node_restore(b);
    node_sql(b, "INSERT INTO item(id) VALUES (9)");
    wire_sync(a, b);
    go_round(a, b);
    assert_rows(hub, IDS, "3 4 9");
    assert_rows(b, IDS, "3 4 9");
}

static void bundles_alone_drop_tombstones(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(a, "DELETE FROM item WHERE id <= 3");
    for (int round = 0; round < 8; round++) {
        stick_carry(a, hub);
        stick_carry(hub, a);
        wire_sync(b, hub);
    }
    assert_rows(hub, VERSIONS, "1");
    assert_rows(a, VERSIONS, "1");
}

static void a_bundle_from_before_the_horizon_revives_nothing(void **state)
{
    (void)state;
    for (int first_load = 0; first_load < 2; first_load++) {
        if (first_load)
            assert_int_equal(mesh_close(NULL), 0);
        start(ITEM_TABLE "REPLICATE item TO (name = node.name);");
        node *c = first_load ? mesh_join("c", NULL, NULL) : mesh_add("c");
        node_sql(c, "INSERT INTO item(id, name) VALUES (9, 'c')");
        ferry_bytes late = stick_make(c, hub);
        node_sql(c, "DELETE FROM item WHERE id = 9");
        for (int round = 0; round < 2; round++) {
            wire_sync(c, hub);
            for (int i = 0; i < 4; i++) {
                wire_sync(a, hub);
                wire_sync(b, hub);
                wire_sync(c, hub);
            }
        }
        assert_rows(hub, VERSIONS, "4");
        ferry_error error;
        ferry_bundle_result result;
        int code = stick_try_take(hub, late, NULL, &result, &error);
        assert_true(code == FERRY_OK || strstr(error.message, "forgotten"));
        assert_rows(hub, IDS, "1 2 3 4");
    }
}

static void writes_that_a_retired_node_had_signed_are_signed_anew(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item WRITE (author.role = 'hub' OR name = author.name);");
    node_retire(hub, a);
    node_sql(
        a,
        "INSERT INTO item(id, name) VALUES (9, 'a'); UPDATE item SET qty = 7 WHERE id = 1; DELETE FROM item WHERE id = 2");
    assert_int_equal(node_pending(a, hub), 3);
    node_rejoin(a, "a");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_rows(hub, "SELECT id, qty FROM item ORDER BY id", "1,7 3,NULL 4,NULL 9,NULL");
}

static void devices_keep_the_deletes_that_a_restored_hub_could_not_get_back(void **state)
{
    (void)state;
    static const char *const rules[] = {"TO (name = node.name)", "WRITE (author.name <> '')"};
    for (size_t i = 0; i < FERRY_COUNT(rules); i++) {
        if (i > 0)
            assert_int_equal(mesh_close(NULL), 0);
        start(mesh_text(ITEM_TABLE "REPLICATE item %s;", rules[i]));
        node_backup(hub);
        node_sql(a, "DELETE FROM item WHERE id <= 2");
        go_round(a, b);
        assert_rows(hub, VERSIONS, "2");
        node_restore(hub);
        go_round(b, a);
        assert_rows(hub, IDS, "3 4");
        assert_rows(a, "SELECT count(*) FROM ferry_version_item WHERE id <= 2", "2");
        for (int months = 0; months < 2; months++) {
            a->skew_ms += (FERRY_AGING_DAYS + 1) * INT64_C(86400000);
            node_restart(a);
            wire_sync(a, hub);
        }
        assert_rows(a, "SELECT count(*) FROM ferry_version_item WHERE id <= 2", "0");
    }
}

static void a_new_node_that_loaded_from_one_that_is_behind_revives_nothing(void **state)
{
    (void)state;
    start(ITEM_SCHEMA);
    node_sql(a, "INSERT INTO item(id) VALUES (9)");
    forget_without_a();
    node_rejoin(a, "a2");
    node *fresh = mesh_join("fresh", NULL, NULL);
    wire_sync(fresh, a);
    wire_sync(fresh, hub);
    go_round(a, fresh);
    assert_rows(hub, IDS, "3 4 9");
    assert_rows(fresh, IDS, "3 4 9");
}

static void a_row_that_comes_back_reaches_even_the_node_that_it_came_from(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item WRITE (author.name <> '');");
    node_sql(a, "INSERT INTO item(id) VALUES (9)");
    go_round(a, b);
    node_backup(hub);
    node_sql(b, "DELETE FROM item WHERE id = 9");
    for (int months = 0; months < 3; months++) {
        go_round(b, a);
        a->skew_ms = b->skew_ms += (FERRY_AGING_DAYS + 1) * INT64_C(86400000);
        node_restart(a);
        node_restart(b);
    }
    assert_rows(a, VERSIONS, "4");
    node_restore(hub);
    go_round(a, b);
    assert_rows(a, IDS, node_query(hub, IDS));
    assert_rows(b, IDS, node_query(hub, IDS));
}

static void a_node_that_is_lost_again_while_coming_back_revives_nothing(void **state)
{
    (void)state;
    for (size_t steps = 1, finished = 0; !finished; steps++) {
        if (steps > 1)
            assert_int_equal(mesh_close(NULL), 0);
        start(ITEM_SCHEMA);
        forget_without_a();
        node_rejoin(a, "a2");
        wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
        for (size_t i = 0; i < steps; i++)
            finished = !wire_step(link);
        wire_cut(link);
        node_retire(hub, a);
        node_sql(hub, "DELETE FROM item WHERE id = 3");
        go_round(b, b);
        node_rejoin(a, "a3");
        wire_sync(a, hub);
        assert_rows(hub, IDS, "4");
        assert_rows(a, IDS, "4");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(tombstones_stay_until_every_member_has_them),
        MESH_TEST(a_chain_with_no_hub_drops_them_and_falls_silent),
        MESH_TEST(a_few_tombstones_are_kept_unless_the_operator_asks),
        MESH_TEST(a_key_that_is_used_again_outlives_a_tombstone_that_is_left),
        MESH_TEST(a_held_delete_keeps_every_tombstone),
        MESH_TEST(a_retired_node_neither_revives_nor_loses),
        MESH_TEST(rows_that_were_never_acknowledged_are_not_revived_either),
        MESH_TEST(a_key_inserted_anew_while_away_is_kept),
        MESH_TEST(rows_that_only_retired_nodes_had_are_kept),
        MESH_TEST(a_retired_node_may_come_back_by_a_node_that_never_knew_the_rows),
        MESH_TEST(an_old_backup_revives_nothing),
        MESH_TEST(coming_back_survives_a_cut_after_any_message),
        MESH_TEST(a_round_that_was_staged_long_ago_revives_nothing),
        MESH_TEST(rows_from_another_node_that_was_away_are_not_taken_for_deleted),
        MESH_TEST(two_nodes_that_are_restored_together_keep_their_new_rows),
        MESH_TEST(bundles_alone_drop_tombstones),
        MESH_TEST(a_bundle_from_before_the_horizon_revives_nothing),
        MESH_TEST(writes_that_a_retired_node_had_signed_are_signed_anew),
        MESH_TEST(devices_keep_the_deletes_that_a_restored_hub_could_not_get_back),
        MESH_TEST(a_new_node_that_loaded_from_one_that_is_behind_revives_nothing),
        MESH_TEST(a_row_that_comes_back_reaches_even_the_node_that_it_came_from),
        MESH_TEST(a_node_that_is_lost_again_while_coming_back_revives_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
