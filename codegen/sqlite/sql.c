#include "codegen/sqlite/sql.h"

#include <assert.h>
#include <stdarg.h>

int ferry_sql_fail(sqlite3 *db, ferry_error *error)
{
    ferry_code code = FERRY_STORAGE;
    switch (sqlite3_errcode(db) & 0xFF) {
    case SQLITE_NOMEM:
        return FERRY_FAIL_NOMEM(error);
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
        code = FERRY_BUSY;
        break;
    case SQLITE_ERROR:
    case SQLITE_SCHEMA:
    case SQLITE_AUTH:
    case SQLITE_CONSTRAINT:
    case SQLITE_MISMATCH:
    case SQLITE_NOTADB:
    case SQLITE_TOOBIG:
        code = FERRY_INVALID;
        break;
    default:
        break;
    }
    return FERRY_FAIL(error, code, "%s", sqlite3_errmsg(db));
}

int ferry_sql_run(sqlite3 *db, ferry_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *sql = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    if (!sql)
        return FERRY_FAIL_NOMEM(error);
    int status = sqlite3_exec(db, sql, NULL, NULL, NULL);
    sqlite3_free(sql);
    return status == SQLITE_OK ? FERRY_OK : ferry_sql_fail(db, error);
}

static ferry_query open_query(sqlite3 *db, ferry_error *error, const char *format,
                              va_list arguments)
{
    ferry_query query = {.error = error};
    char *sql = sqlite3_vmprintf(format, arguments);
    if (!sql)
        query.result = FERRY_FAIL_NOMEM(error);
    else if (sqlite3_prepare_v2(db, sql, -1, &query.statement, NULL) != SQLITE_OK)
        query.result = ferry_sql_fail(db, error);
    sqlite3_free(sql);
    return query;
}

ferry_query ferry_query_open(sqlite3 *db, ferry_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ferry_query query = open_query(db, error, format, arguments);
    va_end(arguments);
    return query;
}

int ferry_sql_integer(sqlite3 *db, int64_t *value, ferry_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ferry_query query = open_query(db, error, format, arguments);
    va_end(arguments);
    *value = ferry_query_next(&query) ? ferry_query_integer(&query, 0) : 0;
    return ferry_query_close(&query);
}

bool ferry_query_next(ferry_query *query)
{
    if (query->result != FERRY_OK)
        return false;
    int status = sqlite3_step(query->statement);
    if (status != SQLITE_ROW && status != SQLITE_DONE)
        query->result = ferry_sql_fail(sqlite3_db_handle(query->statement), query->error);
    return status == SQLITE_ROW;
}

int64_t ferry_query_integer(const ferry_query *query, int column)
{
    return sqlite3_column_int64(query->statement, column);
}

const char *ferry_query_text(ferry_query *query, int column, ferry_arena *arena)
{
    if (sqlite3_column_type(query->statement, column) == SQLITE_NULL)
        return "";
    const unsigned char *text = sqlite3_column_text(query->statement, column);
    size_t size = (size_t)sqlite3_column_bytes(query->statement, column);
    const char *copy = text ? ferry_arena_copy(arena, text, size) : NULL;
    if (copy)
        return copy;
    query->result = FERRY_FAIL_NOMEM(query->error);
    return "";
}

void *ferry_query_grow(ferry_query *query, ferry_arena *arena, void *items, size_t count,
                       size_t item_bytes)
{
    void *grown = ferry_arena_grow(arena, items, count, item_bytes);
    if (!grown)
        query->result = FERRY_FAIL_NOMEM(query->error);
    return grown;
}

int ferry_query_close(ferry_query *query)
{
    (void)sqlite3_finalize(query->statement); /* it only repeats the last step's failure */
    query->statement = NULL;
    return query->result;
}

ferry_query ferry_query_snapshot(sqlite3 *db, ferry_error *error)
{
    ferry_query query = ferry_query_open(db, error, "SELECT 1 FROM main.sqlite_schema");
    (void)ferry_query_next(&query);
    return query;
}

bool ferry_sql_switch(sqlite3 *db, int option, bool on)
{
    int was = 0;
    int status = sqlite3_db_config(db, option, -1, &was);
    if (status == SQLITE_OK)
        status = sqlite3_db_config(db, option, (int)on, (int *)NULL);
    assert(status == SQLITE_OK); /* it fails only for an unknown option */
    (void)status;
    return was != 0;
}
