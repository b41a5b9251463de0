/* What two nodes make of edits to one row. */
#include <string.h>

#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

static node *hub;
static node *a;
static node *b;

static void settle(void)
{
    for (int turn = 0; turn < 2; turn++) {
        wire_sync(a, hub);
        wire_sync(b, hub);
    }
}

static void start(const char *schema, const char *rows)
{
    hub = mesh_found(schema, NULL);
    node_sql(hub, "%s", rows);
    a = mesh_add("a");
    b = mesh_add("b");
}

static void assert_everywhere(const char *query, const char *expected)
{
    assert_rows(hub, query, expected);
    assert_rows(a, query, expected);
    assert_rows(b, query, expected);
}

static const char *conflicts(void)
{
    return mesh_text("%s%s%s", node_conflicts(hub), node_conflicts(a), node_conflicts(b));
}

#define BOLT "INSERT INTO item VALUES (1, 'bolt', 5)"

static void edits_to_different_columns_both_survive(void **state)
{
    (void)state;
    start(ITEM_SCHEMA, BOLT);
    node_sql(a, "UPDATE item SET name = 'hex bolt', qty = qty");
    node_sql(b, "UPDATE item SET qty = NULL");
    settle();
    assert_everywhere("SELECT * FROM item", "1,'hex bolt',NULL");
    assert_string_equal(conflicts(), "");
}

static void the_later_edit_wins_and_the_other_is_logged(void **state)
{
    (void)state;
    start(ITEM_SCHEMA, BOLT);
    node_sql(b, "UPDATE item SET name = 'earlier', qty = 9");
    node_sql(a, "UPDATE item SET name = 'later'");
    settle();
    assert_everywhere("SELECT * FROM item", "1,'later',9");
    assert_contains(conflicts(), "lost b item(1,'earlier',9) a concurrent write won in name\n");
}

static void equal_values_and_edits_in_turn_are_no_conflict(void **state)
{
    (void)state;
    start(ITEM_SCHEMA, BOLT);
    node_sql(a, "UPDATE item SET qty = 6");
    node_sql(b, "UPDATE item SET qty = 6");
    settle();
    node_sql(a, "UPDATE item SET qty = 7");
    wire_sync(a, b);
    node_sql(b, "UPDATE item SET qty = 8");
    settle();
    assert_everywhere("SELECT qty FROM item", "8");
    assert_string_equal(conflicts(), "");
}

static void merge_row_keeps_one_side_whole(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item MERGE ROW;", BOLT);
    node_sql(a, "UPDATE item SET name = 'hex bolt'");
    node_sql(b, "UPDATE item SET qty = 6");
    settle();
    assert_everywhere("SELECT * FROM item", "1,'bolt',6");
    assert_contains(conflicts(), "item(1,'hex bolt',5)");
}

static void a_delete_beats_a_concurrent_update_and_a_later_insert_lives(void **state)
{
    (void)state;
    start(ITEM_SCHEMA, BOLT);
    node_sql(a, "DELETE FROM item");
    node_sql(b, "UPDATE item SET qty = 6");
    settle();
    assert_everywhere("SELECT * FROM item", "");
    assert_contains(conflicts(), "lost b item(1,'bolt',6) the row was deleted");
    node_sql(b, "INSERT INTO item(id, name) VALUES (1, 'nut')");
    settle();
    assert_everywhere("SELECT * FROM item", "1,'nut',NULL");
}

static void an_edit_outranks_what_it_has_seen_whatever_the_clock(void **state)
{
    (void)state;
    start(ITEM_SCHEMA, BOLT ", (2, 'nut', 1)");
    a->skew_ms = INT64_C(365) * 86400000;
    b->skew_ms = INT64_C(-1799999000000);
    node_sql(a, "UPDATE item SET name = 'fast' WHERE id = 1");
    settle();
    node_sql(b, "UPDATE item SET name = 'stopped' WHERE id = 1");
    settle();
    assert_everywhere("SELECT name FROM item", "'stopped' 'nut'");
    assert_string_equal(conflicts(), "");
    assert_contains(node_log(hub), "364 days ahead of");
}

static void replace_and_key_changes_travel(void **state)
{
    (void)state;
    start(PERSON_SCHEMA, "INSERT INTO person VALUES (1, 'p'), (2, 'q'), (3, 'r')");
    node_sql(a, "REPLACE INTO person VALUES (4, 'p'); UPDATE person SET id = 9 WHERE id = 3;"
                "INSERT OR IGNORE INTO person VALUES (5, 'q')");
    settle();
    assert_everywhere("SELECT * FROM person ORDER BY id", "2,'q' 4,'p' 9,'r'");
    assert_string_equal(conflicts(), "");
}

static void local_columns_stay_behind(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item LOCAL (qty);", BOLT);
    node_sql(a, "UPDATE item SET qty = 1");
    assert_int_equal(node_pending(a, hub), 0);
    node_sql(hub, "UPDATE item SET name = 'nut'");
    settle();
    assert_rows(a, "SELECT * FROM item", "1,'nut',1");
    assert_rows(b, "SELECT * FROM item", "1,'nut',NULL");
}

static void changed_by_names_the_last_author(void **state)
{
    (void)state;
    start("CREATE TABLE t(id INTEGER PRIMARY KEY, x, y, who, at);"
          "REPLICATE t CHANGED BY who VERSION at AUTO;",
          "INSERT INTO t(id) VALUES (1)");
    node_sql(a, "UPDATE t SET x = 1");
    node_sql(b, "UPDATE t SET y = 1");
    node_sql(a, "UPDATE t SET x = 2");
    const char *at = node_query(a, "SELECT at FROM t");
    settle();
    assert_everywhere("SELECT x, y, name FROM t JOIN ferry_node n ON n.id = who", "2,1,'a'");
    assert_everywhere("SELECT at FROM t", at);
    assert_string_equal(conflicts(), "");
}

static void rows_with_equal_versions_are_not_sent(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item VERSION qty;", "");
    node_sql(hub, BOLT ", (2, 'nut', 5), (3, 'pin', 5)");
    node_sql(a, BOLT ", (2, 'nut', 5), (3, 'same version, other name', 5)");
    ferry_progress moved = wire_sync(a, hub);
    assert_in_range(moved.sent + moved.received, 1, 2);
    node_sql(hub, "UPDATE item SET name = 'hex bolt', qty = 6 WHERE id = 1");
    settle();
    assert_everywhere("SELECT name FROM item", "'hex bolt' 'nut' 'same version, other name'");
    assert_null(strstr(conflicts(), "bolt"));
    assert_contains(conflicts(), "'pin'");
}

static void an_edit_outranks_a_copy_adopted_later(void **state)
{
    (void)state;
    hub = mesh_found(ITEM_SCHEMA, ITEM_TABLE BOLT ", (2, 'nut', 1), (3, 'pin', 1)");
    node_sql(hub, "UPDATE item SET qty = 6 WHERE id = 1; DELETE FROM item WHERE id = 3");
    a = mesh_join("a", NULL, ITEM_TABLE BOLT ", (2, 'stale', 1), (3, 'pin', 1), (4, 'own', 1)");
    b = mesh_add("b");
    settle();
    assert_everywhere("SELECT * FROM item", "1,'bolt',6 2,'nut',1 4,'own',1");
    assert_contains(conflicts(), "'stale'");
}

static void equal_rows_loaded_separately_move_in_neither_direction(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item VERSION qty;", "");
    node_sql(hub, MANY_ITEMS);
    node_sql(a, MANY_ITEMS);
    ferry_progress moved = wire_sync(a, hub);
    assert_int_equal(moved.sent + moved.received, 0);
    assert_int_equal(node_pending(a, hub) + node_pending(hub, a), 0);
}

static void a_merged_row_does_not_cross_again(void **state)
{
    (void)state;
    start(ITEM_SCHEMA, BOLT);
    node_sql(a, "UPDATE item SET name = 'hex bolt'");
    node_sql(hub, "UPDATE item SET qty = 6");
    ferry_progress moved = wire_sync(a, hub);
    assert_int_equal(moved.sent, 1);
    assert_int_equal(moved.received, 1);
}

static void a_merge_that_breaks_a_check_keeps_the_later_row_whole(void **state)
{
    (void)state;
    start("CREATE TABLE t(id INTEGER PRIMARY KEY, low, high, CHECK (low <= high)); REPLICATE t;",
          "INSERT INTO t VALUES (1, 0, 10)");
    node_sql(a, "UPDATE t SET low = 8");
    node_sql(b, "UPDATE t SET high = 5");
    assert_int_equal(wire_sync(a, b).held, 0);
    settle();
    assert_everywhere("SELECT * FROM t", "1,0,5");
    assert_contains(conflicts(), "lost a t(1,8,10) it could not be merged");
    node_sql(a, "UPDATE t SET low = 2");
    settle();
    assert_everywhere("SELECT * FROM t", "1,2,5");
}

static void two_rows_with_one_key_are_a_conflict(void **state)
{
    (void)state;
    start(ITEM_SCHEMA, "");
    node_sql(a, BOLT);
    node_sql(b, "INSERT INTO item VALUES (1, 'nut', 5)");
    settle();
    assert_contains(conflicts(), "lost a item(1,'bolt',5) two different rows were given this key");
}

static void text_that_a_utf16_database_would_alter_is_held(void **state)
{
    (void)state;
    hub = mesh_found("CREATE TABLE t(k TEXT PRIMARY KEY); REPLICATE t;",
                     "PRAGMA encoding = 'UTF-16le'; CREATE TABLE t(k TEXT PRIMARY KEY)");
    a = mesh_add("a");
    node_sql(
        a,
        "INSERT INTO t VALUES (CAST(x'e8' AS TEXT)), (CAST(x'e9' AS TEXT)), (char(65535)), (CAST(x'c080' AS TEXT)),"
        " (CAST(x'eda080' AS TEXT)), (char(65533)), (char(233, 8364, 127757))");
    assert_int_equal(wire_sync(a, hub).held, 5);
    node_sql(a, "DELETE FROM t WHERE hex(k) IN ('E8', 'E9', 'C080')");
    assert_int_equal(wire_sync(a, hub).held, 2);
    assert_rows(hub, "SELECT hex(k) FROM t ORDER BY 1", "'E900AC203CD80DDF' 'FDFF'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(edits_to_different_columns_both_survive),
        MESH_TEST(the_later_edit_wins_and_the_other_is_logged),
        MESH_TEST(equal_values_and_edits_in_turn_are_no_conflict),
        MESH_TEST(merge_row_keeps_one_side_whole),
        MESH_TEST(a_delete_beats_a_concurrent_update_and_a_later_insert_lives),
        MESH_TEST(an_edit_outranks_what_it_has_seen_whatever_the_clock),
        MESH_TEST(replace_and_key_changes_travel),
        MESH_TEST(local_columns_stay_behind),
        MESH_TEST(changed_by_names_the_last_author),
        MESH_TEST(rows_with_equal_versions_are_not_sent),
        MESH_TEST(an_edit_outranks_a_copy_adopted_later),
        MESH_TEST(equal_rows_loaded_separately_move_in_neither_direction),
        MESH_TEST(a_merged_row_does_not_cross_again),
        MESH_TEST(a_merge_that_breaks_a_check_keeps_the_later_row_whole),
        MESH_TEST(two_rows_with_one_key_are_a_conflict),
        MESH_TEST(text_that_a_utf16_database_would_alter_is_held),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
