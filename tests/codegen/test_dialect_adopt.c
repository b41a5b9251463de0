/* Databases that exist before the install, and databases that change after it. */
#include "tests/codegen/fixture.h"

#define EVERYTHING "SELECT name, sql FROM sqlite_schema"

static void rows_indexes_and_triggers_are_kept(void **state)
{
    fixture *f = *state;
    run(f->app,
        "PRAGMA user_version = 4; CREATE TABLE T(b, ID INTEGER PRIMARY KEY, a REFERENCES t);"
        "CREATE UNIQUE INDEX own ON t(b); CREATE INDEX i ON t(a); CREATE TABLE extra(k PRIMARY KEY);"
        "CREATE TRIGGER tr AFTER INSERT ON t BEGIN INSERT INTO extra VALUES (NEW.id); END;"
        "CREATE VIRTUAL TABLE f USING fts5(x); INSERT INTO t VALUES ('b', 1, NULL)");
    fixture_install(
        f, "PRAGMA user_version = 9; DROP TABLE IF EXISTS t; DROP TABLE IF EXISTS extra;\n"
           "CREATE TABLE t(id INTEGER PRIMARY KEY, a, b); CREATE TABLE fresh(k PRIMARY KEY);\n"
           "CREATE INDEX i ON t(b);\nREPLICATE *");
    assert_string_equal(
        f->warnings,
        "s.sql:3:1: the database defines the index \"i\" otherwise, and keeps its own\n"
        "s.sql:4:11: \"extra\" stays local: the database has it, but this file does not\n");
    assert_rows(f->app, "PRAGMA user_version", "4");
    assert_int_equal(f->model->table_count, 2);
    assert_int_equal(f->model->reference_count, 1);
    assert_string_equal(f->model->tables[0].columns[1].name, "a");
    assert_rows(
        f->app,
        "SELECT count(*) FROM ferry_version_t UNION ALL SELECT count(*) FROM sqlite_sequence",
        "0 0");
    run(f->app, "REPLACE INTO t VALUES ('b', 2, NULL)");
    assert_changes(f, "displace(1) insert(2)");
    assert_rows(f->app, "SELECT * FROM extra", "1 2");
    assert_int_equal(ferry_dialect_verify(f->model, f->app, NULL, &f->error), FERRY_OK);
}

static void a_table_that_differs_is_refused_and_nothing_changes(void **state)
{
    static const char *const cases[][2] = {
        {"TABLE t(k TEXT PRIMARY KEY)",
         "s.sql:1:36: column \"x\" of \"t\" is missing from the database"},
        {"TABLE t(k TEXT PRIMARY KEY, x INT, y)", "column \"y\" of \"t\" is only in the database"},
        {"TABLE t(k TEXT PRIMARY KEY, x TEXT)", "\"x\" of \"t\" has another type"},
        {"TABLE t(k TEXT, x INT)", "\"k\" of \"t\" has another place"},
        {"TABLE t(k TEXT, x INT, PRIMARY KEY (k, x))", "\"x\" of \"t\" has another place"},
        {"TABLE t(k TEXT COLLATE NOCASE PRIMARY KEY, x INT)", "another collation"},
        {"TABLE t(k TEXT PRIMARY KEY, x INT AS (1))", "is generated in the database"},
        {"VIEW t AS SELECT 1", "has the view \"t\" in place of this table"},
        {"TABLE t(k TEXT PRIMARY KEY, x INT); INSERT INTO t VALUES (NULL, 1), (NULL, 2), ('a', 3)",
         "\"t\" has 2 rows with a NULL key"},
        {"TABLE t(k TEXT PRIMARY KEY, x INT); INSERT INTO t VALUES ('a', 1), ('b', 1)",
         "UNIQUE constraint failed: t.x"},
        {"TABLE u(id INT PRIMARY KEY)", "the key of \"u\" is not an INTEGER PRIMARY KEY"},
        {"TABLE u(id INTEGER PRIMARY KEY); CREATE TRIGGER a AFTER INSERT ON u BEGIN SELECT mine(); END",
         "writes to \"u\" would fail: no such function: mine"},
        {"TABLE ferry_version_t(x)", "already exists"},
    };
    fixture *f = *state;
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        char *sql = sqlite3_mprintf("CREATE %s", cases[i][0]);
        fixture_reset(f);
        run(f->app, sql);
        char *before = sqlite3_mprintf("%s", rows(f->app, EVERYTHING));
        fixture_refuses(f,
                        "CREATE TABLE t(k TEXT PRIMARY KEY, x INT); CREATE UNIQUE INDEX i ON t(x);"
                        "CREATE TABLE u(id INTEGER PRIMARY KEY); REPLICATE *",
                        cases[i][1]);
        assert_rows(f->app, EVERYTHING, before);
        sqlite3_free(before);
        sqlite3_free(sql);
    }
}

static void the_file_cannot_lean_on_what_only_this_database_has(void **state)
{
    fixture *f = *state;
    run(f->app, "CREATE TABLE seen(x)");
    fixture_refuses(
        f, "CREATE TABLE t(k PRIMARY KEY); REPLICATE t ON RECEIVE BEGIN DELETE FROM seen; END",
        "no such table");
}

static void a_node_is_not_installed_twice(void **state)
{
    fixture_install(*state, "CREATE TABLE t(k PRIMARY KEY); REPLICATE t");
    fixture_refuses(*state, "CREATE TABLE t(k PRIMARY KEY); REPLICATE t", "Ferry's tables already");
}

static void check_generated_keys(fixture *f, const char *definition, bool adopted, bool generates)
{
    char *text = sqlite3_mprintf("CREATE TABLE t%s;", definition);
    fixture_reset(f);
    assert_int_equal(sqlite3_db_config(f->app, SQLITE_DBCONFIG_DEFENSIVE, 1, (int *)NULL),
                     SQLITE_OK);
    if (adopted) {
        run(f->app, text);
        run(f->app, "INSERT INTO t(id) VALUES (7)");
    }
    text = sqlite3_mprintf("%z REPLICATE t", text);
    fixture_install(f, text);
    sqlite3_free(text);
    assert_int_equal(f->model->tables[0].generates_keys, generates);
    assert_rows(f->app, "SELECT wr FROM pragma_table_list('ferry_version_t')",
                generates ? "0" : "1");
    run(f->app, "DELETE FROM sqlite_sequence; INSERT INTO sqlite_sequence VALUES ('t', 5000)");
    if (generates)
        assert_rows(f->app, "INSERT INTO t DEFAULT VALUES RETURNING id", "5001");
    assert_rows(f->app, "PRAGMA integrity_check", "ok");
    assert_rows(f->app, "PRAGMA writable_schema", "0");
}

static void every_spelling_of_a_rowid_key_follows_the_sequence(void **state)
{
    static const char *const rowid_keys[] = {
        "(id INTEGER PRIMARY KEY)",
        "(id INTEGER PRIMARY KEY AUTOINCREMENT)",
        "(id integer primary key asc on conflict fail not null, x)",
        "(id INTEGER CONSTRAINT k PRIMARY KEY ON CONFLICT ABORT) STRICT",
        "(\"primary\" DEFAULT 'PRIMARY KEY', /* PRIMARY KEY */ id INTEGER PRIMARY -- x\n KEY -- y\n)",
        "([id] INTEGER NOT NULL, CONSTRAINT [pk] PRIMARY KEY ([id]))",
        "(id INTEGER, PRIMARY KEY (id DESC -- last\n) ON CONFLICT REPLACE)",
    };
    static const char *const other_keys[] = {
        "(id INTEGER PRIMARY KEY DESC)", "(id INT PRIMARY KEY)",
        "(id INTEGER PRIMARY KEY) WITHOUT ROWID", "(id INTEGER, PRIMARY KEY (id, id))"};
    for (int adopted = 0; adopted < 2; adopted++) {
        for (size_t i = 0; i < FERRY_COUNT(rowid_keys); i++)
            check_generated_keys(*state, rowid_keys[i], adopted, true);
        for (size_t i = 0; i < FERRY_COUNT(other_keys); i++)
            check_generated_keys(*state, other_keys[i], adopted, false);
    }
}

static void a_connection_that_was_open_sees_the_new_keys(void **state)
{
    fixture *f = *state;
    assert_int_equal(sqlite3_open(sqlite3_db_filename(f->app, "main"), &f->node), SQLITE_OK);
    run(f->node,
        "PRAGMA encoding = 'UTF-16'; CREATE TABLE t(id INTEGER PRIMARY KEY); INSERT INTO t VALUES (1);"
        "CREATE TABLE local(id INTEGER PRIMARY KEY)");
    fixture_install(
        f,
        "CREATE TABLE t(id INTEGER PRIMARY KEY); CREATE TABLE local(id INTEGER PRIMARY KEY); REPLICATE t");
    run(f->app, "INSERT INTO sqlite_sequence VALUES ('t', 5000)");
    assert_rows(f->node, "INSERT INTO t DEFAULT VALUES RETURNING id", "5001");
    assert_rows(f->node, "SELECT sql FROM sqlite_schema WHERE name = 'local'",
                "CREATE TABLE local(id INTEGER PRIMARY KEY)");
}

static int verify_after(fixture *f, const char *sql)
{
    fixture_reset(f);
    fixture_install(
        f,
        "CREATE TABLE t(id INTEGER PRIMARY KEY, x UNIQUE, y, memo, g AS (1)); REPLICATE t LOCAL (memo)");
    run(f->app, sql);
    ferry_model_free(f->model);
    assert_int_equal(ferry_dialect_load(f->schema, f->app, &f->model, &f->error), FERRY_OK);
    assert_int_equal(f->model->tables[0].column_count, 3);
    return ferry_dialect_verify(f->model, f->app, &f->log, &f->error);
}

static void lost_capture_is_reported(void **state)
{
#define REWRITE(from, to)                                                                          \
    "PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, '" from "', '" to    \
    "') WHERE name = 't'; PRAGMA writable_schema = RESET"
    static const char *const cases[][2] = {
        {"DROP TABLE t", "\"t\" was dropped"},
        {"ALTER TABLE t RENAME TO u", "\"t\" was renamed to \"u\""},
        {"DROP TABLE t; CREATE TABLE t(id INTEGER PRIMARY KEY, x, y)", "no longer captured"},
        {"ALTER TABLE t RENAME TO u; CREATE TABLE t(id INTEGER PRIMARY KEY, x, y)",
         "no longer captured"},
        {"ALTER TABLE t RENAME COLUMN y TO z", "lost its column \"y\""},
        {"DROP TRIGGER ferry_delete_t", "\"ferry_delete_t\" was dropped"},
        {"DROP TRIGGER ferry_displace_update_t", "no longer captured"},
        {"DROP VIEW ferry_receive_t", "\"ferry_apply_t\" was dropped"},
        {REWRITE(" AUTOINCREMENT", ""), "without AUTOINCREMENT"},
        {REWRITE(" y,", " y TEXT,"), "has changed its type"},
    };
    fixture *f = *state;
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        assert_int_equal(verify_after(f, cases[i][0]), FERRY_SCHEMA);
        assert_contains(f->error.message, cases[i][1]);
    }
}

static void additions_are_warned_of(void **state)
{
    fixture *f = *state;
    assert_int_equal(verify_after(f, "CREATE TABLE u(x); CREATE INDEX i ON t(y); VACUUM"),
                     FERRY_OK);
    assert_string_equal(f->warnings, "");
    assert_int_equal(verify_after(f, "ALTER TABLE t ADD z; CREATE UNIQUE INDEX i ON t(y)"),
                     FERRY_OK);
    assert_contains(f->warnings, "column \"z\" was added to \"t\" after init");
    assert_contains(f->warnings, "a unique index was added to \"t\"");
}

static void loading_needs_the_catalogue_and_its_rules(void **state)
{
    fixture *f = *state;
    ferry_schema *other = NULL;
    ferry_model *model = NULL;
    assert_int_equal(ferry_schema_parse("other.sql", "REPLICATE u", &other, &f->error), FERRY_OK);
    assert_int_equal(ferry_dialect_load(other, f->app, &model, &f->error), FERRY_INVALID);
    fixture_install(f, "CREATE TABLE t(k PRIMARY KEY); REPLICATE t");
    assert_int_equal(ferry_dialect_load(other, f->app, &model, &f->error), FERRY_SCHEMA);
    assert_contains(f->error.message, "replicates \"t\", but other.sql does not");
    run(f->app, "DELETE FROM ferry_column");
    assert_int_equal(ferry_dialect_load(f->schema, f->app, &model, &f->error), FERRY_SCHEMA);
    assert_null(model);
    ferry_schema_free(other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(rows_indexes_and_triggers_are_kept),
        FIXTURE_TEST(a_table_that_differs_is_refused_and_nothing_changes),
        FIXTURE_TEST(the_file_cannot_lean_on_what_only_this_database_has),
        FIXTURE_TEST(a_node_is_not_installed_twice),
        FIXTURE_TEST(every_spelling_of_a_rowid_key_follows_the_sequence),
        FIXTURE_TEST(a_connection_that_was_open_sees_the_new_keys),
        FIXTURE_TEST(lost_capture_is_reported),
        FIXTURE_TEST(additions_are_warned_of),
        FIXTURE_TEST(loading_needs_the_catalogue_and_its_rules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
