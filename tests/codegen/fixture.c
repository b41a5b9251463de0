#include "tests/codegen/fixture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    PATH_BYTES = 300
};

static void append(char *text, size_t capacity, const char *separator, const char *more)
{
    size_t used = strlen(text);
    assert_in_range(snprintf(text + used, capacity - used, "%s%s", separator, more), 0,
                    capacity - used - 1);
}

static void collect(void *context, ferry_log_level level, const char *message)
{
    fixture *f = context;
    assert_int_equal(level, FERRY_LOG_WARNING);
    append(f->warnings, sizeof f->warnings, message, "\n");
}

static sqlite3 *open_database(const fixture *f)
{
    char path[PATH_BYTES] = "";
    append(path, sizeof path, f->folder, "/test.db");
    sqlite3 *db = NULL;
    assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
    run(db, "PRAGMA synchronous = OFF");
    return db;
}

static void forget(fixture *f)
{
    ferry_model_free(f->model);
    ferry_schema_free(f->schema);
    f->model = NULL;
    f->schema = NULL;
    f->warnings[0] = '\0';
}

/* Closing fails if a statement was leaked. */
static void remove_database(fixture *f)
{
    forget(f);
    assert_int_equal(sqlite3_close(f->node), SQLITE_OK);
    assert_int_equal(sqlite3_close(f->app), SQLITE_OK);
    f->node = f->app = NULL;
    char path[PATH_BYTES] = "";
    append(path, sizeof path, f->folder, "/test.db");
    assert_int_equal(unlink(path), 0);
}

static void create_database(fixture *f)
{
    f->app = open_database(f);
    run(f->app, "PRAGMA trusted_schema = OFF");
}

int fixture_setup(void **state)
{
    fixture *f = calloc(1, sizeof *f);
    if (!f)
        return -1;
    *state = f;
    const char *temporary = getenv("TMPDIR");
    append(f->folder, sizeof f->folder, temporary ? temporary : "/tmp", "/ferry-codegen-XXXXXX");
    assert_non_null(mkdtemp(f->folder));
    f->log = (ferry_log){collect, f};
    create_database(f);
    return 0;
}

int fixture_teardown(void **state)
{
    fixture *f = *state;
    remove_database(f);
    int result = rmdir(f->folder);
    free(f);
    return result;
}

void fixture_reset(fixture *f)
{
    remove_database(f);
    create_database(f);
}

int fixture_try_install(fixture *f, const char *text)
{
    forget(f);
    FERRY_TRY(ferry_schema_parse("s.sql", text, &f->schema, &f->error));
    run(f->app, "BEGIN");
    int result = ferry_dialect_install(f->schema, f->app, &f->log, &f->model, &f->error);
    run(f->app, result == FERRY_OK ? "COMMIT" : "ROLLBACK");
    return result;
}

void fixture_install(fixture *f, const char *text)
{
    if (fixture_try_install(f, text) != FERRY_OK)
        fail_msg("%s", f->error.message);
    run(f->app,
        "INSERT INTO ferry_node VALUES (1, 'here', 'peer'), (2, 'hq', 'hub'), (3, 'van', 'peer');"
        "INSERT INTO ferry_self VALUES (1)");
}

void fixture_refuses(fixture *f, const char *text, const char *message)
{
    if (fixture_try_install(f, text) != FERRY_INVALID)
        fail_msg("not refused as invalid: %s", text);
    assert_null(f->model);
    assert_contains(f->error.message, message);
}

void fixture_connect_node(fixture *f)
{
    if (!f->node)
        f->node = open_database(f);
    run(f->node, "PRAGMA foreign_keys = ON");
    if (ferry_dialect_mirror_triggers(f->model, f->node, &f->error) != FERRY_OK)
        fail_msg("%s", f->error.message);
}

void run(sqlite3 *db, const char *sql)
{
    if (sqlite3_exec(db, sql, NULL, NULL, NULL) != SQLITE_OK)
        fail_msg("%s: %s", sql, sqlite3_errmsg(db));
}

void run_fails(sqlite3 *db, const char *sql, const char *message)
{
    if (sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK)
        fail_msg("did not fail: %s", sql);
    assert_contains(sqlite3_errmsg(db), message);
}

const char *rows(sqlite3 *db, const char *sql)
{
    static char text[64 * 1024];
    text[0] = '\0';
    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL) != SQLITE_OK)
        fail_msg("%s: %s", sql, sqlite3_errmsg(db));
    for (const char *separator = ""; sqlite3_step(statement) == SQLITE_ROW; separator = " ") {
        for (int i = 0; i < sqlite3_column_count(statement); i++) {
            const char *value = (const char *)sqlite3_column_text(statement, i);
            append(text, sizeof text, i > 0 ? "|" : separator, value ? value : "NULL");
        }
    }
    assert_int_equal(sqlite3_finalize(statement), SQLITE_OK);
    return text;
}

const char *fixture_take_changes(fixture *f)
{
    char *sql = sqlite3_mprintf(
        "SELECT CASE kind WHEN 1 THEN 'insert' WHEN 2 THEN 'update' WHEN 3 THEN 'delete'"
        "                 WHEN 4 THEN 'displace' WHEN 5 THEN 'track' END"
        "       || '(' || quote(key1) || %s || ')' || ifnull(changed, '')"
        " FROM ferry_changelog ORDER BY id",
        f->model->widest_key > 1 ? "iif(key2 IS NULL, '', ',' || quote(key2))" : "''");
    const char *changes = rows(f->app, sql);
    sqlite3_free(sql);
    run(f->app, "DELETE FROM ferry_changelog");
    return changes;
}

void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" does not contain \"%s\"", text, part);
}
