/* Rows that exchange unique values. */
#include <stdio.h>

#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

static node *hub;
static node *a;

static void start(const char *schema, const char *rows)
{
    hub = mesh_found(schema, NULL);
    node_sql(hub, "%s", rows);
    a = mesh_add("a");
}

static void values_that_rotate_apply_and_keep_children_and_local_data(void **state)
{
    (void)state;
    start(
        "CREATE TABLE seat(id INTEGER PRIMARY KEY, label TEXT NOT NULL UNIQUE CHECK (length(label) = 1), mine);"
        "CREATE TABLE ticket(id INTEGER PRIMARY KEY, seat REFERENCES seat ON DELETE CASCADE);"
        "CREATE VIRTUAL TABLE find USING fts5(label, content = seat, content_rowid = id);"
        "CREATE TRIGGER added AFTER INSERT ON seat BEGIN INSERT INTO find(rowid, label) VALUES (NEW.id, NEW.label); END;"
        "CREATE TRIGGER moved AFTER UPDATE ON seat BEGIN"
        "  INSERT INTO find(find, rowid, label) VALUES ('delete', OLD.id, OLD.label);"
        "  INSERT INTO find(rowid, label) VALUES (NEW.id, NEW.label); END;"
        "REPLICATE seat LOCAL (mine); REPLICATE ticket;",
        "INSERT INTO seat(id, label) VALUES (1, 'x'), (2, 'y'), (3, 'z'); INSERT INTO ticket VALUES (1, 1)");
    node_sql(a, "UPDATE seat SET mine = id");
    node_sql(hub,
             "UPDATE seat SET label = 't' WHERE id = 1; UPDATE seat SET label = 'x' WHERE id = 2;"
             "UPDATE seat SET label = 'y' WHERE id = 3; UPDATE seat SET label = 'z' WHERE id = 1");
    ferry_progress moved = wire_sync(a, hub);
    assert_int_equal(moved.held + moved.sent, 0);
    assert_rows(a, "SELECT * FROM seat ORDER BY id", "1,'z',1 2,'x',2 3,'y',3");
    assert_rows(a, "SELECT * FROM ticket", "1,1");
    assert_rows(a, "SELECT rowid FROM find('z')", "1");
    node_sql(a, "INSERT INTO find(find, rank) VALUES ('integrity-check', 1)");
    assert_string_equal(node_conflicts(a), "");
}

static void every_kind_of_unique_index_lets_values_swap(void **state)
{
    (void)state;
    const char *const tables[] = {
        "CREATE TABLE t(id INTEGER PRIMARY KEY, v INTEGER NOT NULL UNIQUE, w ANY) STRICT;",
        "CREATE TABLE t(id INTEGER PRIMARY KEY, v, w, UNIQUE (w, v) ON CONFLICT REPLACE);",
        "CREATE TABLE t(id INTEGER PRIMARY KEY, v, w); CREATE UNIQUE INDEX i ON t(ifnull(v, 0) * 2);",
        "CREATE TABLE t(id INTEGER PRIMARY KEY, v, w, g AS (v + 1) UNIQUE);",
        ("CREATE TABLE t(id INTEGER PRIMARY KEY, v UNIQUE, w); CREATE TRIGGER filled BEFORE UPDATE ON t"
         " WHEN NEW.v IS NULL AND NOT EXISTS (SELECT 1 FROM ferry_self WHERE 0) BEGIN SELECT RAISE(ABORT, 'no'); END;"),
    };
    for (size_t i = 0; i < FERRY_COUNT(tables); i++) {
        if (i > 0)
            assert_int_equal(mesh_close(NULL), 0);
        char schema[400];
        assert_true(snprintf(schema, sizeof schema, "%s REPLICATE t;", tables[i]) > 0);
        start(schema, "INSERT INTO t(id, v, w) VALUES (1, 1, 0), (2, 2, 0)");
        node_sql(hub, "UPDATE t SET v = v + 10; UPDATE t SET v = 13 - v");
        assert_int_equal(wire_sync(a, hub).held, 0);
        assert_rows(a, "SELECT id, v FROM t ORDER BY id", "1,2 2,1");
    }
}

static void a_real_clash_holds_only_the_rows_that_depend_on_it(void **state)
{
    (void)state;
    start("CREATE TABLE t(id INTEGER PRIMARY KEY, v UNIQUE, note); REPLICATE t;", "");
    node_sql(hub, NUMBERS(100) "INSERT INTO t SELECT i, i, '' FROM n");
    wire_sync(a, hub);
    node_sql(a, "INSERT INTO t VALUES (0, 101, ''); UPDATE t SET note = 'mine' WHERE id = 1");
    node_sql(hub,
             "UPDATE t SET v = -v; UPDATE t SET v = iif(id <= 2, 3 + v, 1 - v), note = 'theirs'");
    assert_int_equal(wire_sync(a, hub).held, 99);
    assert_rows(a, "SELECT * FROM t WHERE id < 4 ORDER BY id",
                "0,101,'' 1,2,'theirs' 2,1,'theirs' 3,3,''");
    assert_contains(mesh_text("%s%s", node_conflicts(a), node_conflicts(hub)),
                    "lost a t(1,1,'mine')");
    node_sql(a, "DELETE FROM t WHERE id = 0");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_rows(a, "SELECT * FROM t ORDER BY id", node_query(hub, "SELECT * FROM t ORDER BY id"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(values_that_rotate_apply_and_keep_children_and_local_data),
        MESH_TEST(every_kind_of_unique_index_lets_values_swap),
        MESH_TEST(a_real_clash_holds_only_the_rows_that_depend_on_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
