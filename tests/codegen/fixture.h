/* A database file with a schema installed, seen by the application and by the node. */
#ifndef FERRY_TESTS_CODEGEN_FIXTURE_H
#define FERRY_TESTS_CODEGEN_FIXTURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "codegen/sqlite/dialect.h"

typedef struct fixture {
    char folder[256];
    sqlite3 *app;  /* a plain client that does not trust the schema */
    sqlite3 *node; /* NULL until fixture_connect_node() */
    ferry_schema *schema;
    ferry_model *model;
    ferry_error error;
    ferry_log log;
    char warnings[4096]; /* one to a line */
} fixture;

int fixture_setup(void **state);
int fixture_teardown(void **state);

#define FIXTURE_TEST(test) cmocka_unit_test_setup_teardown(test, fixture_setup, fixture_teardown)

/* Starts again with an empty database. */
void fixture_reset(fixture *f);

/* Parses "s.sql" and installs it in a transaction. */
int fixture_try_install(fixture *f, const char *text);

/* The same, which must succeed. The members are 1 "here" (this node), 2 "hq" (a hub), 3 "van". */
void fixture_install(fixture *f, const char *text);

/* The install must be FERRY_INVALID, with `message` in the error. */
void fixture_refuses(fixture *f, const char *text, const char *message);

/* Opens the node's connection if need be, with foreign keys on, and mirrors the triggers. */
void fixture_connect_node(fixture *f);

void run(sqlite3 *db, const char *sql);

/* The statement must fail, with `message` in SQLite's error. */
void run_fails(sqlite3 *db, const char *sql, const char *message);

/* Values joined by "|" and rows by a space. Valid until the next call. */
const char *rows(sqlite3 *db, const char *sql);

#define assert_rows(db, sql, expected) assert_string_equal(rows((db), (sql)), (expected))

/* Empties the changelog, and returns it as "insert(1) update(1)2,3, delete('a')". */
const char *fixture_take_changes(fixture *f);

#define assert_changes(f, expected) assert_string_equal(fixture_take_changes(f), (expected))

void assert_contains(const char *text, const char *part);

#endif
