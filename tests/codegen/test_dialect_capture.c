/* What the application's writes leave in the changelog. */
#include "tests/codegen/fixture.h"

#include "codegen/bounds.h"

#define NOW_MS "(strftime('%s', 'now') * 1000)"

static void each_write_is_logged_with_its_key_and_time(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, "CREATE TABLE t(a, id INTEGER PRIMARY KEY, memo, b); REPLICATE t ID 9 LOCAL (memo)");
    run(f->app, "INSERT INTO t(id) VALUES (40); INSERT INTO t(a) VALUES (1)");
    assert_int_equal(sqlite3_last_insert_rowid(f->app), 41);
    assert_int_equal(sqlite3_changes(f->app), 1);
    assert_rows(f->app,
                "SELECT DISTINCT table_id, typeof(time_ms), abs(time_ms - " NOW_MS ") < 60000"
                " FROM ferry_changelog",
                "9|integer|1");
    run(f->app,
        "UPDATE t SET a = 1, b = 2 WHERE id = 40; UPDATE t SET memo = 1 WHERE id = 41; DELETE FROM t");
    assert_changes(f, "insert(40) insert(41) update(40)1,2, update(41) delete(40) delete(41)");
}

static void case_and_type_alone_are_changes(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE t(id INT PRIMARY KEY, a TEXT COLLATE NOCASE, b ANY,"
                       "               c TEXT COLLATE RTRIM) STRICT; REPLICATE t");
    run(f->app, "INSERT INTO t VALUES (1, 'a', 1, 'c'); UPDATE t SET a = 'A'; UPDATE t SET b = 1.0;"
                "UPDATE t SET c = 'c '; UPDATE t SET b = NULL; UPDATE t SET b = NULL");
    assert_changes(f, "insert(1) update(1)1, update(1)2, update(1)3, update(1)2, update(1)");
}

static void a_new_key_is_a_delete_and_an_insert(void **state)
{
    fixture *f = *state;
    fixture_install(
        f,
        "CREATE TABLE t(id INTEGER PRIMARY KEY);"
        "CREATE TABLE u(a TEXT, b, PRIMARY KEY (a COLLATE NOCASE, b)) WITHOUT ROWID; REPLICATE *");
    run(f->app,
        "INSERT INTO t VALUES (1); UPDATE t SET id = 2; UPDATE t SET rowid = 3; UPDATE t SET id = 3");
    assert_changes(f, "insert(1) delete(1) insert(2) delete(2) insert(3) update(3)");
    run(f->app,
        "INSERT INTO u VALUES ('a', 1); UPDATE u SET a = 'A'; UPDATE u SET b = 1.0; UPDATE u SET b = x'00'");
    assert_changes(
        f, "insert('a',1) update('A',1)0, update('A',1.0)1, delete('A',1.0) insert('A',X'00')");
}

static void a_null_key_is_refused(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE t(a, b, PRIMARY KEY (a, b)); REPLICATE t");
    run_fails(f->app, "INSERT OR IGNORE INTO t VALUES (1, NULL)", "t.b: the key");
    run(f->app, "INSERT INTO t VALUES (1, 2)");
    run_fails(f->app, "UPDATE t SET a = NULL", "t.a: the key");
    assert_changes(f, "insert(1,2)");
}

static void no_trigger_of_the_application_can_skip_capture(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, "CREATE TABLE t(id INTEGER PRIMARY KEY);"
           "CREATE TRIGGER stop AFTER INSERT ON t BEGIN SELECT RAISE(IGNORE); END; REPLICATE t");
    run(f->app, "INSERT INTO t VALUES (1)");
    assert_changes(f, "insert(1)");
}

/* Row 1 is ('x', 1). The values clash with it, and others do not, all without a scan. */
static void check_displacement(fixture *f, const char *uniqueness, const char *values)
{
    char *text =
        sqlite3_mprintf("CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT NOT NULL DEFAULT 'x',"
                        " b INT, g AS (a || b)); CREATE UNIQUE INDEX u ON t %s; REPLICATE t",
                        uniqueness);
    char *insert = sqlite3_mprintf("REPLACE INTO t(id, a, b) VALUES (3, %s)", values);
    char *update = sqlite3_mprintf("UPDATE OR REPLACE t SET (a, b) = (%s) WHERE id = 2", values);
    fixture_reset(f);
    fixture_install(f, text);
    run(f->app, "INSERT INTO t VALUES (1, 'x', 1), (2, 'y', 2), (9, 'z', 9)");
    assert_changes(f, "insert(1) insert(2) insert(9)");

    sqlite3_stmt *statement = NULL;
    assert_int_equal(sqlite3_prepare_v2(f->app, insert, -1, &statement, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_step(statement), SQLITE_DONE);
    assert_int_equal(sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_FULLSCAN_STEP, 0), 0);
    assert_int_equal(sqlite3_finalize(statement), SQLITE_OK);
    assert_changes(f, "displace(1) insert(3)");
    run(f->app, update);
    assert_contains(fixture_take_changes(f), "displace(3) update(2)");
    assert_rows(f->app, "SELECT id FROM t ORDER BY id", "2 9");
    sqlite3_free(update);
    sqlite3_free(insert);
    sqlite3_free(text);
}

static void rows_that_replace_removes_are_noted(void **state)
{
    check_displacement(*state, "(a)", "'x', 5");
    check_displacement(*state, "(a)", "NULL, 5");
    check_displacement(*state, "(b DESC, a)", "'x', '1'");
    check_displacement(*state, "(a COLLATE NOCASE)", "'X', 5");
    check_displacement(*state, "(a) WHERE t.b > 0 -- only these\n", "'x', 5");
    check_displacement(*state, "(lower(\"a\") DESC, abs(b))", "'X', -1");
    check_displacement(*state, "(substr(a, 1, 1) COLLATE NOCASE) WHERE b > 0", "'Xy', 5");
    check_displacement(*state, "(g)", "'', 'x1'");
}

static void a_generated_column_can_clash_through_one_of_its_inputs(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, "CREATE TABLE t(id INTEGER PRIMARY KEY, a, b, g AS (a + b) UNIQUE); REPLICATE t");
    run(f->app,
        "INSERT INTO t VALUES (1, 1, 2), (2, 2, 2); UPDATE OR REPLACE t SET a = 1 WHERE id = 2");
    assert_changes(f, "insert(1) insert(2) displace(1) update(2)1,");
}

static void a_row_can_clash_by_entering_a_partial_index(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, "CREATE TABLE t(id INTEGER PRIMARY KEY, doc, live);"
           "CREATE UNIQUE INDEX u ON t(json_extract(doc, '$.k')) WHERE live AND json_valid(doc);"
           "REPLICATE t");
    run(f->app, "PRAGMA trusted_schema = ON;"
                "INSERT INTO t VALUES (1, '{\"k\":1}', 1), (2, '{\"k\":1}', 0), (3, 'not json', 1);"
                "UPDATE OR REPLACE t SET live = 1 WHERE id = 2");
    assert_changes(f, "insert(1) insert(2) insert(3) displace(1) update(2)2,");
}

static void a_rowid_that_is_not_the_key_can_clash(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE t(k TEXT PRIMARY KEY, rowid); REPLICATE t");
    run(f->app, "INSERT INTO t(k) VALUES ('a'), ('b'); REPLACE INTO t(oid, k) VALUES (1, 'c');"
                "UPDATE OR REPLACE t SET oid = 2 WHERE k = 'c'");
    assert_changes(f,
                   "insert('a') insert('b') displace('a') insert('c') displace('b') update('c')");
}

static void the_row_with_key_minus_one_is_not_mistaken_for_the_new_one(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE t(id INTEGER PRIMARY KEY, a UNIQUE); REPLICATE t");
    run(f->app, "INSERT INTO t VALUES (-1, 'a'), (5, 'b'); REPLACE INTO t(a) VALUES ('a')");
    assert_changes(f, "insert(-1) insert(5) displace(-1) insert(6)");
}

static void stamps_follow_real_changes(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE t(id INTEGER PRIMARY KEY, x, memo, at INTEGER, who INTEGER);"
                       "REPLICATE t VERSION at AUTO CHANGED BY who LOCAL (memo)");
    run(f->app, "PRAGMA recursive_triggers = ON; INSERT INTO t(id, x) VALUES (1, 1)");
    assert_rows(f->app, "SELECT abs(at - " NOW_MS ") < 60000, who FROM t", "1|1");
    run(f->app, "UPDATE t SET at = 9000000000000000, who = 2; UPDATE t SET x = 1, memo = 5");
    assert_rows(f->app, "SELECT at, who FROM t", "9000000000000000|2");
    (void)fixture_take_changes(f);
    run(f->app, "UPDATE t SET x = 2");
    assert_rows(f->app, "SELECT at, who FROM t", "9000000000000001|1");
    assert_changes(f, "update(1)1, update(1)2,3,");
}

static void stamps_leave_a_full_text_index_whole(void **state)
{
#define SEARCHABLE                                                                                   \
    "CREATE TABLE t(id INTEGER PRIMARY KEY, x, at);"                                                 \
    "CREATE VIRTUAL TABLE f USING fts5(x, content = t, content_rowid = id);"                         \
    "CREATE TRIGGER i AFTER INSERT ON t BEGIN INSERT INTO f(rowid, x) VALUES (NEW.id, NEW.x); END;"  \
    "CREATE TRIGGER u2 AFTER UPDATE ON t BEGIN INSERT INTO f(rowid, x) VALUES (NEW.id, NEW.x); END;" \
    "CREATE TRIGGER u1 AFTER UPDATE ON t BEGIN"                                                      \
    "  INSERT INTO f(f, rowid, x) VALUES ('delete', OLD.id, OLD.x); END;"
    fixture *f = *state;
    for (int adopted = 0; adopted < 2; adopted++) {
        fixture_reset(f);
        if (adopted)
            run(f->app, SEARCHABLE);
        fixture_install(f, SEARCHABLE "REPLICATE t VERSION at AUTO");
        run(f->app,
            "PRAGMA trusted_schema = ON; INSERT INTO t(x) VALUES ('one'); UPDATE t SET x = 'two';"
            "INSERT INTO f(f, rank) VALUES ('integrity-check', 1)");
        assert_rows(f->app,
                    "SELECT (SELECT count(*) FROM f('one')), (SELECT count(*) FROM f('two'))",
                    "0|1");
        assert_string_equal(f->warnings, "");
    }
}

static void an_inserted_tracker_is_checked_and_logged(void **state)
{
#define TRACK "INSERT INTO ferry_tracker_t(k, ferry_destination) VALUES "
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE t(k TEXT COLLATE NOCASE PRIMARY KEY); REPLICATE t TO NOBODY");
    run(f->app, TRACK "('a', 2), ('A', 2), (7, 3)");
    run_fails(f->app, TRACK "('a', 1)", "another node");
    run_fails(f->app, TRACK "('a', 99)", "another node");
    assert_rows(f->app, "SELECT count(*) FROM ferry_tracker_t WHERE NOT ferry_processed", "2");
    run(f->app, "INSERT INTO ferry_tracker_t(k, ferry_destination, ferry_seq) VALUES ('b', 99, 1)");
    assert_changes(f, "track('a') track('A') track('7')");
}

static char *wide_schema(int columns, int keys)
{
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_appendall(text, "REPLICATE t CHANGED BY who; CREATE TABLE t(who");
    for (int i = 1; i < columns; i++)
        sqlite3_str_appendf(text, ", c%d DEFAULT 0", i);
    for (int i = 1; i <= keys; i++)
        sqlite3_str_appendf(text, "%s c%d", i == 1 ? ", PRIMARY KEY (" : ",", i);
    sqlite3_str_appendall(text, "))");
    return sqlite3_str_finish(text);
}

static void the_widest_table_works_and_a_wider_one_is_refused(void **state)
{
    fixture *f = *state;
    char *texts[] = {wide_schema(FERRY_SCHEMA_COLUMNS + 1, 1),
                     wide_schema(100, FERRY_SCHEMA_KEY_COLUMNS + 1),
                     wide_schema(FERRY_SCHEMA_COLUMNS, FERRY_SCHEMA_KEY_COLUMNS)};
    fixture_refuses(f, texts[0], "has 1997 columns; a replicated table may have 1996");
    fixture_refuses(f, texts[1], "the key of \"t\" has 65 columns");
    fixture_install(f, texts[2]);
    run(f->app, "INSERT INTO t(who) VALUES (1); UPDATE t SET c100 = 1, c1995 = 1");
    assert_changes(f, "insert(0,0) update(0,0) update(0,0)100,1995, update(0,0)");
    for (size_t i = 0; i < FERRY_COUNT(texts); i++)
        sqlite3_free(texts[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(each_write_is_logged_with_its_key_and_time),
        FIXTURE_TEST(case_and_type_alone_are_changes),
        FIXTURE_TEST(a_new_key_is_a_delete_and_an_insert),
        FIXTURE_TEST(a_null_key_is_refused),
        FIXTURE_TEST(no_trigger_of_the_application_can_skip_capture),
        FIXTURE_TEST(rows_that_replace_removes_are_noted),
        FIXTURE_TEST(a_generated_column_can_clash_through_one_of_its_inputs),
        FIXTURE_TEST(a_row_can_clash_by_entering_a_partial_index),
        FIXTURE_TEST(a_rowid_that_is_not_the_key_can_clash),
        FIXTURE_TEST(the_row_with_key_minus_one_is_not_mistaken_for_the_new_one),
        FIXTURE_TEST(stamps_follow_real_changes),
        FIXTURE_TEST(stamps_leave_a_full_text_index_whole),
        FIXTURE_TEST(an_inserted_tracker_is_checked_and_logged),
        FIXTURE_TEST(the_widest_table_works_and_a_wider_one_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
