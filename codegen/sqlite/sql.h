/* Running SQL, with SQLite's failures turned into Ferry's. */
#ifndef FERRY_CODEGEN_SQLITE_SQL_H
#define FERRY_CODEGEN_SQLITE_SQL_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

#include "codegen/base/arena.h"
#include "codegen/base/error.h"

/* Describes the connection's last failure. What the SQL or the data caused is FERRY_INVALID. */
int ferry_sql_fail(sqlite3 *db, ferry_error *error);

/* The formats below are sqlite3_mprintf()'s, so "%w" quotes a name and %Q a string. */

/* Runs any number of statements. */
int ferry_sql_run(sqlite3 *db, ferry_error *error, const char *format, ...);

/* The first value of a query, or 0 if it has no row. */
int ferry_sql_integer(sqlite3 *db, int64_t *value, ferry_error *error, const char *format, ...);

/*
 * A query's rows, read with `while (ferry_query_next(&query))`. The first failure ends them and is
 * kept for ferry_query_close(), so the steps between need no checks.
 */
typedef struct ferry_query {
    sqlite3_stmt *statement;
    int result;
    ferry_error *error;
} ferry_query;

ferry_query ferry_query_open(sqlite3 *db, ferry_error *error, const char *format, ...);
bool ferry_query_next(ferry_query *query);
int64_t ferry_query_integer(const ferry_query *query, int column);

/* A copy of a value. NULL gives "", and so does a failure. */
const char *ferry_query_text(ferry_query *query, int column, ferry_arena *arena);

/* ferry_arena_grow(), whose failure is the query's. */
void *ferry_query_grow(ferry_query *query, ferry_arena *arena, void *items, size_t count,
                       size_t item_bytes);

int ferry_query_close(ferry_query *query);

/* A query that, until it is closed, keeps all of the connection's reads in one transaction. */
ferry_query ferry_query_snapshot(sqlite3 *db, ferry_error *error);

/* Sets one of SQLITE_DBCONFIG_*'s switches, and returns what it was. */
bool ferry_sql_switch(sqlite3 *db, int option, bool on);

#endif
