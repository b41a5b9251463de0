/* Which triggers act on the node's own connection, and how. */
#include "tests/codegen/fixture.h"

#define TABLE "CREATE TABLE t(id INTEGER PRIMARY KEY, x, y); CREATE TABLE seen(what); REPLICATE t;"
#define PUT(values) "INSERT INTO ferry_receive_t VALUES (" values ", 2, 2, 1, 0);"
#define DROP(values) "INSERT INTO ferry_receive_t VALUES (" values ", 2, 2, 1, 1);"

static void the_applications_triggers_act_once(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, TABLE "CREATE TABLE stock(id INTEGER PRIMARY KEY, qty); REPLICATE stock;"
                 "CREATE VIRTUAL TABLE find USING fts5(x); CREATE VIEW v AS SELECT 1 AS x;"
                 "CREATE TRIGGER through INSTEAD OF INSERT ON v BEGIN DELETE FROM stock; END;"
                 "CREATE TRIGGER onward AFTER INSERT ON seen BEGIN DELETE FROM stock; END;"
                 "CREATE TRIGGER booked AFTER INSERT ON main.t FOR EACH ROW BEGIN"
                 "  UPDATE OR IGNORE stock SET qty = qty + 1; REPLACE INTO [STOCK] VALUES (2, 2);"
                 "  INSERT OR REPLACE INTO 'stock' VALUES (3, 3); DELETE FROM \"stock\";"
                 "  INSERT INTO v VALUES (1); INSERT INTO seen SELECT qty FROM stock;"
                 "  INSERT INTO find(rowid, x) VALUES (NEW.id, NEW.x);"
                 "END");
    run(f->app, "INSERT INTO stock VALUES (1, 10)");
    fixture_connect_node(f);
    run(f->node, PUT("1, 'word', 0"));
    assert_rows(f->node, "SELECT * FROM stock", "1|10");
    assert_rows(f->node, "SELECT * FROM seen", "10");
    assert_rows(f->node, "SELECT rowid FROM find('word')", "1");
    assert_changes(f, "insert(1)");
}

static void a_trigger_that_routes_rows_still_inserts_trackers(void **state)
{
    fixture *f = *state;
    fixture_install(f,
                    TABLE "CREATE TRIGGER ferry_route AFTER INSERT ON t BEGIN"
                          "  INSERT INTO ferry_tracker_t(id, ferry_destination) VALUES (NEW.id, 3);"
                          "  DELETE FROM ferry_tracker_t; END");
    fixture_connect_node(f);
    run(f->node, PUT("5, 0, 0"));
    assert_rows(f->node, "SELECT id, ferry_destination FROM ferry_tracker_t", "5|3");
    assert_changes(f, "track(5)");
}

static void no_trigger_ends_the_transaction_or_drops_a_row_silently(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, TABLE
        "CREATE TABLE once(k UNIQUE);"
        "CREATE TRIGGER a AFTER INSERT ON t BEGIN"
        "  SELECT RAISE(ROLLBACK, 'one') WHERE NEW.x = 1; SELECT raise ( fail, 'two') WHERE NEW.x = 2;"
        "  INSERT OR ROLLBACK INTO once VALUES (NEW.y); SELECT RAISE(IGNORE); END;"
        "CREATE TRIGGER \"it's\" INSERT ON t WHEN NEW.x = 3 BEGIN SELECT RAISE(IGNORE); END");
    fixture_connect_node(f);
    run(f->node, "BEGIN;" PUT("1, 0, 'y'"));
    run_fails(f->node, PUT("2, 1, NULL"), "one");
    run_fails(f->node, PUT("3, 2, NULL"), "two");
    run_fails(f->node, PUT("4, 3, NULL"), "the trigger it's ignores this write");
    run_fails(f->node, PUT("5, 0, 'y'"), "UNIQUE");
    run(f->node, "COMMIT");
    assert_rows(f->node, "SELECT id FROM t", "1");
}

static void a_triggers_own_conflict_policy_is_kept(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, TABLE
        "CREATE TABLE tag(k UNIQUE);"
        "CREATE TRIGGER a AFTER INSERT ON t BEGIN INSERT OR IGNORE INTO tag VALUES (NEW.x); END");
    fixture_connect_node(f);
    run(f->node, PUT("1, 'red', 0") PUT("2, 'red', 0"));
    assert_rows(f->node, "SELECT * FROM tag", "red");
}

static void update_of_needs_a_real_change(void **state)
{
    fixture *f = *state;
    fixture_install(f, TABLE
                    "CREATE TRIGGER a AFTER UPDATE OF x, gone ON t WHEN NEW.y = 1 OR NEW.y = 2"
                    " BEGIN INSERT INTO seen VALUES (NEW.x); END");
    fixture_connect_node(f);
    run(f->node, PUT("1, 1, 1") PUT("1, 1, 2") PUT("1, 1.0, 2") PUT("1, 5, 3"));
    assert_rows(f->node, "SELECT * FROM seen", "1.0");
}

static void cascades_are_captured_but_inserts_and_stamps_are_not(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE t(id INTEGER PRIMARY KEY, x UNIQUE, who);"
                       "CREATE TABLE c(k TEXT PRIMARY KEY, p INT REFERENCES t ON DELETE CASCADE);"
                       "REPLICATE c; REPLICATE t CHANGED BY who");
    fixture_connect_node(f);
    run(f->node, PUT("1, 1, 2") "INSERT INTO ferry_receive_c VALUES ('a', 1, 2, 2, 1, 0)");
    assert_changes(f, "");
    assert_rows(f->node, "SELECT who FROM t", "2");
    run(f->node, DROP("1, 1, 2"));
    assert_changes(f, "delete('a') delete(1)");
}

static void what_on_receive_writes_is_captured(void **state)
{
    fixture *f = *state;
    fixture_install(
        f,
        "CREATE TABLE t(id INTEGER PRIMARY KEY); CREATE TABLE u(id INTEGER PRIMARY KEY, x UNIQUE);"
        "REPLICATE u; REPLICATE t ON RECEIVE BEGIN REPLACE INTO [U] VALUES (NEW.id + 10, 0); END");
    fixture_connect_node(f);
    run(f->node, PUT("1") PUT("2"));
    assert_changes(f, "insert(11) displace(11) insert(12)");
}

static void triggers_fire_in_the_order_they_do_for_the_application(void **state)
{
    fixture *f = *state;
    fixture_install(f, TABLE);
    for (int i = 0; i < 40; i++) {
        char *sql = sqlite3_mprintf(
            "CREATE TRIGGER n%d AFTER INSERT ON t BEGIN INSERT INTO seen VALUES (%d); END;"
            "DELETE FROM seen; INSERT INTO t(x) VALUES (0)",
            i, i);
        run(f->app, sql);
        char *order = sqlite3_mprintf("%s", rows(f->app, "SELECT * FROM seen"));
        fixture_connect_node(f);
        run(f->node, "DELETE FROM seen;" PUT("NULL, 0, 0"));
        assert_rows(f->node, "SELECT * FROM seen", order);
        /* Any change of the schema makes SQLite read the copies in again. */
        run(f->app, "CREATE TABLE other(x); DROP TABLE other");
        run(f->node, "DELETE FROM seen;" PUT("NULL, 0, 0"));
        assert_rows(f->node, "SELECT * FROM seen", order);
        sqlite3_free(order);
        sqlite3_free(sql);
    }
}

static void copies_follow_the_schema(void **state)
{
#define CACHE                                                                                      \
    "CREATE TABLE cache(x); CREATE TRIGGER b AFTER INSERT ON cache BEGIN INSERT INTO seen VALUES ('b'); END;"
    fixture *f = *state;
    fixture_install(f, TABLE CACHE
                    "CREATE TRIGGER a AFTER INSERT ON t BEGIN INSERT INTO seen VALUES ('a'); END");
    fixture_connect_node(f);
    run(f->app, "DROP TRIGGER a; DROP TABLE cache");
    fixture_connect_node(f);
    run(f->app, CACHE);
    fixture_connect_node(f);
    run(f->node, PUT("1, 0, 0") "INSERT INTO cache VALUES (1)");
    assert_rows(f->node, "SELECT * FROM seen", "b");
}

static void a_locked_database_is_busy_and_the_old_copies_stay(void **state)
{
    fixture *f = *state;
    fixture_install(f, TABLE);
    fixture_connect_node(f);
    run(f->app, "BEGIN EXCLUSIVE");
    assert_int_equal(ferry_dialect_mirror_triggers(f->model, f->node, &f->error), FERRY_BUSY);
    assert_true(sqlite3_get_autocommit(f->node));
    run(f->app, "COMMIT");
    run(f->node, PUT("1, 2, 3"));
    assert_rows(f->node, "SELECT * FROM t", "1|2|3");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(the_applications_triggers_act_once),
        FIXTURE_TEST(a_trigger_that_routes_rows_still_inserts_trackers),
        FIXTURE_TEST(no_trigger_ends_the_transaction_or_drops_a_row_silently),
        FIXTURE_TEST(a_triggers_own_conflict_policy_is_kept),
        FIXTURE_TEST(update_of_needs_a_real_change),
        FIXTURE_TEST(cascades_are_captured_but_inserts_and_stamps_are_not),
        FIXTURE_TEST(what_on_receive_writes_is_captured),
        FIXTURE_TEST(triggers_fire_in_the_order_they_do_for_the_application),
        FIXTURE_TEST(copies_follow_the_schema),
        FIXTURE_TEST(a_locked_database_is_busy_and_the_old_copies_stay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
