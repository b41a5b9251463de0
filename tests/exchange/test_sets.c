/* Many new rows at once end up exactly as they would one by one. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

#define HUNDRED NUMBERS(100) "INSERT INTO item SELECT i, 'n' || i, i FROM n;"
#define ITEMS "SELECT count(*), total(qty) FROM item"

static void each_insert_is_stamped_with_its_own_time_within_the_clocks_range(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(
        hub, HUNDRED
        "UPDATE ferry_changelog SET time_ms = CASE key1 WHEN 1 THEN -5 WHEN 2 THEN 1 << 60 ELSE 1000 + key1 END");
    node *a = mesh_add("a");
    const ferry_row_version unknown = {0};
    const int64_t times[] = {-5, INT64_C(1) << 60, 1003};
    ferry_run run = {1, hub->replica.known.epoch};
    for (size_t i = 0; i < FERRY_COUNT(times); i++)
        assert_rows(
            a, mesh_text("SELECT ferry_time FROM ferry_version_item WHERE id = %zu", i + 1),
            mesh_text("%lld",
                      (long long)ferry_version_next_stamp(&unknown, times[i], run, false).time));
}

static void inserts_over_known_keys_are_new_lives_and_edits(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, "INSERT INTO item VALUES (50, 'old', 0), (60, 'gone', 0)");
    node *a = mesh_add("a");
    node_sql(hub, "DELETE FROM item WHERE id = 60");
    wire_sync(a, hub);
    node_sql(hub, NUMBERS(100) "REPLACE INTO item SELECT i, 'n' || i, i FROM n");
    assert_int_equal(wire_sync(a, hub).received, 100);
    assert_rows(a, ITEMS, "100,5050.0");
    assert_string_equal(node_conflicts(a), "");
}

static void tables_that_are_written_in_turn_are_all_versioned(void **state)
{
    (void)state;
    node *hub = mesh_found(FAMILY_SCHEMA(""), NULL);
    for (int i = 1; i <= 40; i++)
        node_sql(hub, "INSERT INTO parent VALUES (%d, 'p'); INSERT INTO child VALUES (%d, %d, 'c')",
                 i, i, i);
    node_sql(hub, "DELETE FROM child WHERE id = 7");
    node *a = mesh_add("a");
    assert_rows(a, "SELECT count(*) FROM parent UNION ALL SELECT count(*) FROM child", "40 39");
    assert_rows(a, "SELECT count(*) FROM ferry_version_child", "39");
}

static void one_refused_row_is_held_and_the_triggers_of_the_others_run_once(void **state)
{
    (void)state;
    node *hub = mesh_found(
        ITEM_TABLE
        "CREATE TABLE seen(id);"
        "CREATE TRIGGER note AFTER INSERT ON item BEGIN INSERT INTO seen VALUES (NEW.id); END;"
        "REPLICATE item ACCEPT (qty <> 70);",
        NULL);
    node *a = mesh_add("a");
    node_sql(a, HUNDRED);
    assert_int_equal(wire_sync(a, hub).held, 1);
    assert_rows(hub, ITEMS, "99,4980.0");
    assert_rows(hub, "SELECT count(*), count(DISTINCT id) FROM seen", "99,99");
    assert_contains(node_held(hub), "item(70,'n70',70)");
}

static void a_row_that_the_receiver_has_too_is_merged(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, HUNDRED);
    node_sql(hub, "INSERT INTO item VALUES (70, 'mine', 0)");
    wire_sync(a, hub);
    assert_rows(hub, ITEMS, node_query(a, ITEMS));
    assert_contains(node_conflicts(hub), "two different rows were given this key");
}

static void a_child_whose_parent_is_held_is_held(void **state)
{
    (void)state;
    node *hub =
        mesh_found(FAMILY_TABLES("") "REPLICATE parent ACCEPT (id <> 9); REPLICATE child;", NULL);
    node *a = mesh_add("a");
    node_sql(
        a,
        NUMBERS(
            50) "INSERT INTO parent SELECT i, 'p' FROM n; INSERT INTO child SELECT id, id, 'c' FROM parent");
    assert_int_equal(wire_sync(a, hub).held, 2);
    assert_rows(hub, "PRAGMA foreign_key_check", "");
    assert_rows(hub, "SELECT count(*) FROM child", "49");
}

static void the_rows_are_announced_and_not_sent_back(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(hub, HUNDRED);
    assert_int_equal(wire_sync(a, hub).sent, 0);
    const char *changes = node_changes(a);
    assert_contains(changes, "+item:1 +item:2 ");
    assert_contains(changes, "+item:100 ");
    assert_int_equal(node_pending(a, hub), 0);
}

static void a_table_of_hundreds_of_columns_arrives(void **state)
{
    (void)state;
    const char *columns = "id INTEGER PRIMARY KEY";
    for (int i = 0; i < 150; i++)
        columns = mesh_text("%s, c%d DEFAULT %d", columns, i, i);
    node *hub = mesh_found(mesh_text("CREATE TABLE wide(%s); REPLICATE wide;", columns), NULL);
    node_sql(hub, NUMBERS(50) "INSERT INTO wide (id) SELECT i FROM n");
    assert_rows(mesh_add("a"), "SELECT count(*), total(c149) FROM wide", "50,7450.0");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(each_insert_is_stamped_with_its_own_time_within_the_clocks_range),
        MESH_TEST(inserts_over_known_keys_are_new_lives_and_edits),
        MESH_TEST(tables_that_are_written_in_turn_are_all_versioned),
        MESH_TEST(one_refused_row_is_held_and_the_triggers_of_the_others_run_once),
        MESH_TEST(a_row_that_the_receiver_has_too_is_merged),
        MESH_TEST(a_child_whose_parent_is_held_is_held),
        MESH_TEST(the_rows_are_announced_and_not_sent_back),
        MESH_TEST(a_table_of_hundreds_of_columns_arrives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
