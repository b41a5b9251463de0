/* Nodes whose schema files differ. */
#include "tests/exchange/support/migration.h"
#include "tests/exchange/support/wire.h"

#define WIDE_TABLE                                                                                 \
    "CREATE TABLE item(id INTEGER PRIMARY KEY, colour TEXT, name TEXT, qty INTEGER, price REAL NOT NULL DEFAULT 2);"

static node *hub;
static node *old;
static node *new;

static void start(const char *clauses)
{
    hub = mesh_found(mesh_text(WIDE_TABLE "REPLICATE item %s;", clauses), NULL);
    old = mesh_join("old", mesh_text(ITEM_TABLE "REPLICATE item %s;", clauses), NULL);
    new = mesh_add("new");
    node_sql(hub, "INSERT INTO item VALUES (1, 'red', 'bolt', 1, 9.5)");
    wire_sync(old, hub);
}

static void assert_quiet(node *a, node *b)
{
    ferry_progress progress = wire_sync(a, b);
    assert_int_equal(progress.sent + progress.received + progress.held, 0);
}

static void an_old_node_relays_columns_that_it_lacks(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"", "UPDATE item SET qty = 2"},
                                           {"MERGE ROW", "UPDATE item SET qty = 2"},
                                           {"", "REPLACE INTO item VALUES (1, 'bolt', 2)"}};
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        if (i > 0)
            assert_int_equal(mesh_close(NULL), 0);
        start(cases[i][0]);
        node_sql(old, "%s", cases[i][1]);
        node_restart(old);
        wire_sync(old, new);
        wire_sync(old, hub);
        assert_rows(new, "SELECT * FROM item", "1,'red','bolt',2,9.5");
        assert_rows(hub, "SELECT * FROM item", "1,'red','bolt',2,9.5");
        assert_quiet(new, hub);
    }
}

static void an_old_nodes_rows_take_the_defaults(void **state)
{
    (void)state;
    start("");
    node_sql(
        old,
        "INSERT INTO item VALUES (2, 'nut', 5); DELETE FROM item WHERE id = 1; INSERT INTO item VALUES (1, 'pin', 1)");
    wire_sync(old, hub);
    assert_rows(hub, "SELECT * FROM item", "1,NULL,'pin',1,2.0 2,NULL,'nut',5,2.0");
    assert_string_equal(node_conflicts(hub), "");
}

static void a_filler_is_what_the_table_would_store(void **state)
{
    (void)state;
    static const char *const types[] = {"TEXT", "INTEGER", "REAL", "NUMERIC", "BLOB"};
    static const char *const literals[] = {"1",  "-1.5",  "2.0",  "'3'", "'3.0'", "'x'", "'4x'",
                                           "''", "x'00'", "TRUE", "(7)", "1e30",  "0x10"};
    const char *columns = "";
    for (size_t i = 0; i < FERRY_COUNT(types) * FERRY_COUNT(literals); i++)
        columns = mesh_text("%s, c%zu %s DEFAULT %s", columns, i, types[i % FERRY_COUNT(types)],
                            literals[i / FERRY_COUNT(types)]);
    hub =
        mesh_found(mesh_text("CREATE TABLE t(k TEXT PRIMARY KEY%s); REPLICATE t;", columns), NULL);
    old = mesh_join("old", "CREATE TABLE t(k TEXT PRIMARY KEY); REPLICATE t;", NULL);
    node_sql(old, "INSERT INTO t VALUES ('k')");
    node_sql(hub, "CREATE TEMP TABLE model(k%s); INSERT INTO model(k) VALUES ('k')", columns);
    wire_sync(old, hub);
    assert_rows(hub, "SELECT * FROM t", node_query(hub, "SELECT * FROM model"));
}

static void an_old_node_merges_columns_that_it_lacks(void **state)
{
    (void)state;
    start("");
    wire_sync(new, hub);
    node_sql(hub, "UPDATE item SET colour = 'green', name = 'nut'");
    node_sql(new, "UPDATE item SET colour = 'blue', price = 3");
    wire_sync(old, hub);
    wire_sync(old, new);
    wire_sync(old, hub);
    assert_rows(hub, "SELECT * FROM item", "1,'blue','nut',1,3.0");
    assert_rows(new, "SELECT * FROM item", "1,'blue','nut',1,3.0");
    const char *logged = mesh_text("%s%s", node_conflicts(old), node_conflicts(new));
    assert_contains(logged, "'green'");
    assert_contains(logged, "won in colour");
}

static void a_carried_edit_that_a_delete_beats_is_logged_with_its_value(void **state)
{
    (void)state;
    start("");
    wire_sync(new, hub);
    node_sql(hub, "UPDATE item SET colour = 'green'");
    wire_sync(old, hub);
    node_sql(new, "DELETE FROM item");
    wire_sync(old, new);
    assert_contains(mesh_text("%s%s", node_conflicts(old), node_conflicts(new)), "'green'");
}

static void a_discard_on_an_old_node_takes_back_carried_columns_too(void **state)
{
    (void)state;
    start("ACCEPT (qty < 10)");
    node_sql(hub, "UPDATE item SET colour = 'green', qty = 50");
    assert_int_equal(wire_sync(old, hub).held, 1);
    assert_int_equal(node_discard_all(old), 1);
    wire_sync(old, hub);
    assert_rows(hub, "SELECT * FROM item", "1,'red','bolt',1,9.5");
}

static void seals_hold_across_schemas(void **state)
{
    (void)state;
    hub = mesh_found(
        "CREATE TABLE t(k TEXT PRIMARY KEY, v, w); REPLICATE t WRITE (author.name <> 'x');", NULL);
    old = mesh_join(
        "old", "CREATE TABLE t(k TEXT PRIMARY KEY, v); REPLICATE t WRITE (author.name <> 'x');",
        NULL);
    new = mesh_add("new");
    node_sql(new, "INSERT INTO t VALUES ('a', 1, 'kept'), ('b', 1, 'kept')");
    wire_sync(old, new);
    node_sql(old, "UPDATE t SET v = 2 WHERE k = 'b'; INSERT INTO t VALUES ('c', 3)");
    assert_int_equal(wire_sync(old, hub).held, 0);
    assert_rows(hub, "SELECT * FROM t ORDER BY k", "'a',1,'kept' 'b',2,'kept' 'c',3,NULL");
}

static void fingerprints_agree_across_schemas(void **state)
{
    (void)state;
    start("");
    node_sql(
        hub,
        "WITH n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 3000) INSERT INTO item(id) SELECT i FROM n");
    wire_sync(old, hub);
    node_sql(hub, "UPDATE item SET colour = hex(randomblob(8))");
    wire_sync(old, hub);
    wire_sync(new, hub);
    wire *link = wire_open(old, new, FERRY_EXCHANGE_ONCE);
    wire_run_all();
    assert_in_range(link->ends[0].bytes + link->ends[1].bytes, 1, 2000);
}

static void a_table_that_one_node_lacks_waits_without_failing_the_sync(void **state)
{
    (void)state;
    hub = mesh_found(ITEM_TABLE "CREATE TABLE t(k TEXT PRIMARY KEY); REPLICATE *;", NULL);
    old = mesh_join("old", ITEM_SCHEMA, NULL);
    node_sql(hub, "INSERT INTO item(id) VALUES (1); INSERT INTO t VALUES ('k')");
    wire *link = wire_open(old, hub, FERRY_EXCHANGE_ONCE);
    wire_run_all();
    ferry_error error;
    MUST(ferry_exchange_check_tables(link->ends[0].exchange, &error));
    assert_contains(
        node_log(old),
        "table t is not synced, because old does not replicate it; its rows wait until you upgrade old");
    assert_rows(old, "SELECT id FROM item", "1");
    assert_int_equal(node_pending(hub, old), 1);
}

static void a_difference_that_cannot_be_bridged_stops_only_its_table(void **state)
{
    (void)state;
    const char *const others[][3] = {
        {"k TEXT PRIMARY KEY", "old lacks its column v", "upgrade old"},
        {"k TEXT PRIMARY KEY, v, w DEFAULT CURRENT_TIME", "hub lacks its column w", "upgrade hub"},
        {"k TEXT PRIMARY KEY, v REAL", "column v has different types", "older schema"},
        {"k TEXT COLLATE NOCASE PRIMARY KEY, v", "different primary keys", "older schema"},
        {"k TEXT, v, PRIMARY KEY (k, v)", "different primary keys", "older schema"},
    };
    for (size_t i = 0; i < FERRY_COUNT(others); i++) {
        if (i > 0)
            assert_int_equal(mesh_close(NULL), 0);
        hub = mesh_found(ITEM_TABLE "CREATE TABLE t(k TEXT PRIMARY KEY, v NOT NULL); REPLICATE *;",
                         NULL);
        old = mesh_join(
            "old", mesh_text(ITEM_TABLE "CREATE TABLE t(%s); REPLICATE *;", others[i][0]), NULL);
        node_sql(hub, "INSERT INTO item(id) VALUES (1); INSERT INTO t VALUES ('k', 1)");
        wire *link = wire_open(old, hub, FERRY_EXCHANGE_ONCE);
        wire_run_all();
        assert_true(ferry_exchange_is_settled(link->ends[0].exchange));
        for (size_t end = 0; end < 2; end++) {
            ferry_error error;
            assert_int_equal(ferry_exchange_check_tables(link->ends[end].exchange, &error),
                             FERRY_SCHEMA);
            assert_contains(error.message, others[i][1]);
            assert_contains(error.message, others[i][2]);
        }
        assert_rows(old, "SELECT id FROM item", "1");
        assert_int_equal(node_pending(hub, old), 1);
    }
}

static void edits_between_old_nodes_go_as_patches_and_keep_what_is_carried(void **state)
{
    (void)state;
    start("");
    node *other = mesh_join("other", ITEM_SCHEMA, NULL);
    node_sql(hub, "UPDATE item SET name = randomblob(20000), colour = 'green'");
    wire_sync(old, hub);
    wire_sync(other, old);
    node_sql(old, "UPDATE item SET qty = 2");
    wire *link = wire_open(old, other, FERRY_EXCHANGE_ONCE);
    wire_run_all();
    assert_in_range(link->ends[0].bytes, 1, 2000);
    wire_cut(link);
    wire_sync(other, new);
    assert_rows(new, "SELECT colour, qty, price FROM item", "'green',2,9.5");
}

static void a_row_that_was_loaded_separately_does_not_stand_in_for_carried_values(void **state)
{
    (void)state;
    const char *narrow = ITEM_TABLE "REPLICATE item VERSION qty;";
    hub = mesh_found(WIDE_TABLE "REPLICATE item VERSION qty;", NULL);
    old = mesh_join("old", narrow, NULL);
    new = mesh_add("new");
    node *other = mesh_join("other", narrow, ITEM_TABLE "INSERT INTO item VALUES (1, 'bolt', 1)");
    node_sql(hub, "INSERT INTO item VALUES (1, 'red', 'bolt', 1, 9.5)");
    wire_sync(old, hub);
    wire_sync(other, old);
    wire_sync(other, new);
    assert_rows(new, "SELECT * FROM item", "1,'red','bolt',1,9.5");
}

static void an_old_node_has_the_values_and_the_new_table_once_it_upgrades(void **state)
{
    (void)state;
    const char *later = WIDE_TABLE "CREATE TABLE t(k TEXT PRIMARY KEY); REPLICATE *;";
    start("");
    node_migrate(hub, later);
    node_sql(hub, "INSERT INTO t VALUES ('k')");
    wire_sync(old, hub);
    node_migrate(old, later);
    assert_rows(old, "SELECT * FROM item", "1,'red','bolt',1,9.5");
    ferry_progress progress = wire_sync(old, hub);
    assert_int_equal(progress.received, 1);
    assert_int_equal(progress.sent, 0);
    assert_rows(old, "SELECT * FROM t", "'k'");
}

static void the_node_that_still_has_a_dropped_column_is_told_to_upgrade(void **state)
{
    (void)state;
    hub = mesh_found("CREATE TABLE t(k TEXT PRIMARY KEY, v NOT NULL); REPLICATE t;", NULL);
    old = mesh_add("old");
    node_migrate(hub, "CREATE TABLE t(k TEXT PRIMARY KEY); REPLICATE t;");
    wire *link = wire_open(old, hub, FERRY_EXCHANGE_ONCE);
    wire_run_all();
    for (size_t end = 0; end < 2; end++) {
        ferry_error error;
        assert_int_equal(ferry_exchange_check_tables(link->ends[end].exchange, &error),
                         FERRY_SCHEMA);
        assert_contains(error.message, "upgrade old");
    }
}

static void a_new_node_learns_of_renames_that_the_file_does_not_state(void **state)
{
    (void)state;
    const char *later =
        "CREATE TABLE goods(id INTEGER PRIMARY KEY, title TEXT, qty INTEGER); REPLICATE goods;";
    hub = mesh_found(ITEM_SCHEMA, NULL);
    old = mesh_add("old");
    node_sql(
        hub,
        "INSERT INTO item VALUES (1, 'bolt', 1); ALTER TABLE item RENAME name TO title; ALTER TABLE item RENAME TO goods");
    node_migrate(hub, later);
    new = mesh_join("new", later, NULL);
    node_sql(new, "INSERT INTO goods VALUES (2, 'nut', 2)");
    wire_sync(new, hub);
    node_restart(new);
    node_migrate(new, later);
    node_sql(new, "UPDATE goods SET title = 'pin' WHERE id = 1");
    wire_sync(new, hub);
    wire_sync(old, hub);
    assert_rows(hub, "SELECT * FROM goods", "1,'pin',1 2,'nut',2");
    assert_rows(old, "SELECT * FROM item", "1,'pin',1 2,'nut',2");
}

static void a_node_that_has_rows_by_then_is_told_the_clause_and_loses_nothing(void **state)
{
    (void)state;
    const char *later =
        "CREATE TABLE item(id INTEGER PRIMARY KEY, title TEXT, qty INTEGER); REPLICATE item";
    hub = mesh_found(ITEM_SCHEMA, NULL);
    old = mesh_add("old");
    node_sql(old, "INSERT INTO item VALUES (1, 'bolt', 1)");
    node_sql(hub, "ALTER TABLE item RENAME name TO title");
    node_migrate(hub, mesh_text("%s;", later));
    new = mesh_join("new", mesh_text("%s;", later), NULL);
    node_sql(new, "INSERT INTO item VALUES (2, 'nut', 2)");
    wire_sync(new, old);
    wire_sync(new, hub);
    assert_contains(node_log(new),
                    "migrate new once with LOCAL (title), and then with RENAMED (title FROM name)");
    node_migrate(new, mesh_text("%s LOCAL (title);", later));
    node_migrate(new, mesh_text("%s RENAMED (title FROM name);", later));
    wire_sync(new, hub);
    assert_rows(new, "SELECT * FROM item", "1,'bolt',1 2,'nut',2");
    assert_rows(hub, "SELECT * FROM item", "1,'bolt',1 2,'nut',2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(an_old_node_relays_columns_that_it_lacks),
        MESH_TEST(an_old_nodes_rows_take_the_defaults),
        MESH_TEST(a_filler_is_what_the_table_would_store),
        MESH_TEST(an_old_node_merges_columns_that_it_lacks),
        MESH_TEST(a_carried_edit_that_a_delete_beats_is_logged_with_its_value),
        MESH_TEST(a_discard_on_an_old_node_takes_back_carried_columns_too),
        MESH_TEST(seals_hold_across_schemas),
        MESH_TEST(fingerprints_agree_across_schemas),
        MESH_TEST(a_table_that_one_node_lacks_waits_without_failing_the_sync),
        MESH_TEST(a_difference_that_cannot_be_bridged_stops_only_its_table),
        MESH_TEST(edits_between_old_nodes_go_as_patches_and_keep_what_is_carried),
        MESH_TEST(a_row_that_was_loaded_separately_does_not_stand_in_for_carried_values),
        MESH_TEST(an_old_node_has_the_values_and_the_new_table_once_it_upgrades),
        MESH_TEST(the_node_that_still_has_a_dropped_column_is_told_to_upgrade),
        MESH_TEST(a_new_node_learns_of_renames_that_the_file_does_not_state),
        MESH_TEST(a_node_that_has_rows_by_then_is_told_the_clause_and_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
