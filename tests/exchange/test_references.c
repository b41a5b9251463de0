/* Foreign keys hold on the receiver, in whatever order rows come. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

#define FAMILY                                                                                     \
    "INSERT INTO parent VALUES (1, 'p'), (2, 'q'); INSERT INTO child VALUES (1, 1, 'old');"
#define CHILDREN "SELECT * FROM child ORDER BY id"

static node *hub;
static node *a;

static void start(const char *schema, const char *rows)
{
    hub = mesh_found(schema, NULL);
    a = mesh_add("a");
    node_sql(hub, "%s", rows);
    assert_int_equal(wire_sync(a, hub).held, 0);
}

static void assert_same(const char *query, const char *expected)
{
    assert_rows(hub, query, expected);
    assert_rows(a, query, expected);
}

static const char *conflicts(void)
{
    return mesh_text("%s%s", node_conflicts(hub), node_conflicts(a));
}

static void parents_are_written_first_and_deleted_last(void **state)
{
    (void)state;
    start(FAMILY_TABLES(
              "") "CREATE TABLE journal(entry);"
                  "REPLICATE child ON RECEIVE BEGIN INSERT INTO journal VALUES ('child'); END;"
                  "REPLICATE parent ON RECEIVE BEGIN INSERT INTO journal VALUES ('parent'); END;",
          "BEGIN; PRAGMA defer_foreign_keys = ON; INSERT INTO child VALUES (1, 1, '');"
          "INSERT INTO parent VALUES (1, ''); COMMIT");
    node_sql(
        hub,
        "BEGIN; PRAGMA defer_foreign_keys = ON; DELETE FROM parent; DELETE FROM child; COMMIT");
    wire_sync(a, hub);
    assert_rows(a, "SELECT * FROM journal", "'parent' 'child' 'child' 'parent'");
}

static void a_chain_applies_in_any_order(void **state)
{
    (void)state;
    start("CREATE TABLE t(id INTEGER PRIMARY KEY, up REFERENCES t); REPLICATE t;",
          NUMBERS(3000) "INSERT INTO t SELECT i, max(i - 1, 1) FROM n ORDER BY i * 7919 % 3001");
    assert_same("SELECT count(*) FROM t", "3000");
    assert_rows(mesh_add("b"), "SELECT count(*) FROM t", "3000");
    node_sql(a, "DELETE FROM t");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_same("SELECT count(*) FROM t", "0");
}

static void cycles_and_deferred_keys_apply(void **state)
{
    (void)state;
    start(
        "CREATE TABLE shop(id INTEGER PRIMARY KEY, boss NOT NULL REFERENCES staff DEFERRABLE INITIALLY DEFERRED);"
        "CREATE TABLE staff(id INTEGER PRIMARY KEY, shop NOT NULL REFERENCES shop, pay);"
        "REPLICATE shop; REPLICATE staff ACCEPT (pay > 0);",
        "BEGIN; INSERT INTO shop VALUES (1, 1); INSERT INTO staff VALUES (1, 1, 1); COMMIT");
    node_sql(
        hub,
        "BEGIN; INSERT INTO shop VALUES (2, 2), (3, 3); INSERT INTO staff VALUES (2, 2, 0), (3, 3, 1);"
        "DELETE FROM staff WHERE id = 1; DELETE FROM shop WHERE id = 1; COMMIT");
    assert_int_equal(wire_sync(a, hub).held, 2);
    assert_rows(a, "SELECT id FROM shop UNION ALL SELECT id FROM staff", "3 3");
    assert_rows(a, "PRAGMA foreign_key_check", "");
}

static void a_held_parent_holds_only_its_children(void **state)
{
    (void)state;
    start(FAMILY_TABLES("") "REPLICATE child; REPLICATE parent ACCEPT (name <> 'bad');", "");
    node_sql(
        a,
        "INSERT INTO parent VALUES (1, 'bad'), (2, 'q'); INSERT INTO child VALUES (1, 1, ''), (2, 2, '')");
    assert_int_equal(wire_sync(a, hub).held, 2);
    assert_rows(hub, "SELECT id FROM child", "2");
    assert_contains(node_held(a), "child(parent_id) refers to a row of parent that is not there");
    node_sql(a, "UPDATE parent SET name = 'good'");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_same("SELECT id FROM child", "1 2");
}

static void orphans_on_the_sender_are_copied_as_they_are(void **state)
{
    (void)state;
    start(FAMILY_SCHEMA("ON DELETE CASCADE"), FAMILY);
    node_sql(hub, "PRAGMA foreign_keys = OFF; INSERT INTO child VALUES (2, 99, 'stray');"
                  "DELETE FROM parent WHERE id = 1");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_same(CHILDREN, "1,1,'old' 2,99,'stray'");
    assert_rows(mesh_add("b"), CHILDREN, "1,1,'old' 2,99,'stray'");
}

static uint64_t add_child_under_deleted_parent(const char *schema)
{
    start(schema, FAMILY);
    node_sql(hub, "DELETE FROM parent WHERE id = 2");
    node_sql(a, "INSERT INTO child VALUES (2, 2, 'late')");
    return wire_sync(a, hub).held;
}

static void a_late_child_is_cascaded_into_the_conflict_log(void **state)
{
    (void)state;
    assert_int_equal(add_child_under_deleted_parent(FAMILY_SCHEMA("ON DELETE CASCADE")), 0);
    assert_same(CHILDREN, "1,1,'old'");
    assert_contains(conflicts(),
                    "lost a child(2,2,'late') the row was deleted with a row of parent");
}

static void a_late_child_is_set_to_null(void **state)
{
    (void)state;
    assert_int_equal(add_child_under_deleted_parent(FAMILY_SCHEMA("ON DELETE SET NULL")), 0);
    assert_same(CHILDREN, "1,1,'old' 2,NULL,'late'");
}

static void a_late_child_is_held_with_the_delete(void **state)
{
    (void)state;
    assert_int_equal(add_child_under_deleted_parent(FAMILY_SCHEMA("")), 2);
    assert_contains(node_held(a), "from hub -parent(2) FOREIGN KEY: the row cannot be deleted");
    node_sql(a, "UPDATE child SET parent_id = 1");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_same("SELECT id FROM parent UNION ALL SELECT parent_id FROM child", "1 1 1");
}

static void a_cascade_across_levels_is_no_conflict(void **state)
{
    (void)state;
    start(FAMILY_TABLES("ON DELETE CASCADE") "REPLICATE parent BATCH 1; REPLICATE child;", FAMILY);
    node_sql(hub, "DELETE FROM parent WHERE id = 1");
    ferry_progress moved = wire_sync(a, hub);
    assert_int_equal(moved.sent + moved.held, 0);
    assert_same("SELECT id FROM parent UNION ALL SELECT id FROM child", "2");
    assert_string_equal(conflicts(), "");
}

static void a_cascade_spares_a_child_whose_move_is_held(void **state)
{
    (void)state;
    start(FAMILY_TABLES(
              "ON DELETE CASCADE") "REPLICATE parent; REPLICATE child ACCEPT (note <> 'bad');",
          FAMILY);
    node_sql(hub, "UPDATE child SET parent_id = 2, note = 'bad'; DELETE FROM parent WHERE id = 1");
    assert_int_equal(wire_sync(a, hub).held, 2);
    node_sql(hub, "UPDATE child SET note = 'moved'");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_same(CHILDREN, "1,2,'moved'");
}

static void local_children_follow_their_key_on_every_node(void **state)
{
    (void)state;
    start(FAMILY_TABLES("ON DELETE CASCADE") "REPLICATE parent;", FAMILY);
    node_sql(a, "INSERT INTO child VALUES (5, 1, 'goes'), (6, 2, 'stays')");
    node_sql(hub, "DELETE FROM parent WHERE id = 1; UPDATE parent SET name = 'renamed'");
    wire_sync(a, hub);
    assert_rows(a, CHILDREN, "6,2,'stays'");
}

static void a_parent_with_children_and_a_unique_value_changes_its_key(void **state)
{
    (void)state;
    start(
        "CREATE TABLE u(name TEXT PRIMARY KEY, email UNIQUE);"
        "CREATE TABLE post(id INTEGER PRIMARY KEY, u REFERENCES u ON UPDATE CASCADE); REPLICATE *;",
        "INSERT INTO u VALUES ('bob', 'b@x'); INSERT INTO post VALUES (1, 'bob')");
    node_sql(a, "UPDATE u SET name = 'rob'");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_same("SELECT * FROM u, post", "'rob','b@x',1,'rob'");
}

static void children_that_refer_to_a_unique_column_outlive_their_parents_key(void **state)
{
    (void)state;
    start(
        "CREATE TABLE p(id INTEGER PRIMARY KEY, code TEXT UNIQUE);"
        "CREATE TABLE c(id INTEGER PRIMARY KEY, code REFERENCES p(code) ON DELETE CASCADE); REPLICATE *;",
        "INSERT INTO p VALUES (1, 'A'), (2, 'B'), (3, 'C'); INSERT INTO c VALUES (1, 'A'), (3, 'C')");
    node_sql(a, "UPDATE p SET id = 50 WHERE id = 1");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_string_equal(conflicts(), "");

    node_sql(a, "DELETE FROM p WHERE id = 2");
    node_sql(hub, "INSERT INTO c VALUES (2, 'B')");
    wire_sync(a, hub);
    node_sql(a, "PRAGMA foreign_keys = OFF; DELETE FROM p WHERE id = 3");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_same("SELECT * FROM p UNION ALL SELECT * FROM c", "50,'A' 1,'A' 3,'C'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(parents_are_written_first_and_deleted_last),
        MESH_TEST(a_chain_applies_in_any_order),
        MESH_TEST(cycles_and_deferred_keys_apply),
        MESH_TEST(a_held_parent_holds_only_its_children),
        MESH_TEST(orphans_on_the_sender_are_copied_as_they_are),
        MESH_TEST(a_late_child_is_cascaded_into_the_conflict_log),
        MESH_TEST(a_late_child_is_set_to_null),
        MESH_TEST(a_late_child_is_held_with_the_delete),
        MESH_TEST(a_cascade_across_levels_is_no_conflict),
        MESH_TEST(a_cascade_spares_a_child_whose_move_is_held),
        MESH_TEST(local_children_follow_their_key_on_every_node),
        MESH_TEST(a_parent_with_children_and_a_unique_value_changes_its_key),
        MESH_TEST(children_that_refer_to_a_unique_column_outlive_their_parents_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
