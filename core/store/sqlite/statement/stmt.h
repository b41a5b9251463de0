/*
 * One run of a statement that stays prepared. The first failure is remembered and makes later steps
 * do nothing, so a caller checks once, with ferry_stmt_close(). Bound bytes are borrowed until
 * then.
 */
#ifndef FERRY_CORE_STORE_SQLITE_STATEMENT_STMT_H
#define FERRY_CORE_STORE_SQLITE_STATEMENT_STMT_H

#include "core/row/value.h"
#include "core/store/sqlite/connection.h"

typedef struct ferry_stmt {
    ferry_store *store;
    sqlite3_stmt *statement;
    int code; /* SQLite's */
    bool once;
} ferry_stmt;

/* `template` is a string literal, whose address names the statement. See template.h. */
ferry_stmt ferry_stmt_open(ferry_store *store, const ferry_table *table, const char *template);

/* For SQL that no template can give. `write` runs once for each literal `text` and subject. */
typedef void ferry_stmt_writer(sqlite3_str *sql, const char *text, const void *subject);
ferry_stmt ferry_stmt_open_with(ferry_store *store, ferry_stmt_writer *write, const char *text,
                                const void *subject);

/* For SQL that is not worth keeping prepared. Releases the builder. */
ferry_stmt ferry_stmt_open_once(ferry_store *store, sqlite3_str *builder);

void ferry_stmt_bind_int(ferry_stmt *stmt, int parameter, int64_t value);
void ferry_stmt_bind_text(ferry_stmt *stmt, int parameter, const char *text); /* or NULL */
void ferry_stmt_bind_bytes(ferry_stmt *stmt, int parameter, ferry_bytes bytes);
void ferry_stmt_bind_value(ferry_stmt *stmt, int parameter, const ferry_value *value);

/* Binds {key_values} or {values}. */
void ferry_stmt_bind_values(ferry_stmt *stmt, const ferry_value *values, size_t count);

/* Whether there is another row. */
bool ferry_stmt_step(ferry_stmt *stmt);

int64_t ferry_stmt_int(ferry_stmt *stmt, int column);
const char *ferry_stmt_text(ferry_stmt *stmt, int column); /* NULL for NULL */
ferry_bytes ferry_stmt_bytes(ferry_stmt *stmt, int column);

/* Text and blobs are valid until the next step. */
void ferry_stmt_values(ferry_stmt *stmt, int first_column, ferry_value *values, size_t count);

/* Returns `result`, which is the caller's own, unless the statement failed or it is VISIT_DONE. */
int ferry_stmt_close(ferry_stmt *stmt, int result, ferry_error *error);

/* Runs to the end, and closes. */
int ferry_stmt_run(ferry_stmt *stmt, ferry_error *error);

/* Gives the first column of the first row, or 0 without one, and closes. */
int ferry_stmt_run_int(ferry_stmt *stmt, int64_t *value, ferry_error *error);
int ferry_stmt_run_count(ferry_stmt *stmt, uint64_t *count, ferry_error *error);

/* Gives whether there is a row, and closes. */
int ferry_stmt_run_found(ferry_stmt *stmt, bool *found, ferry_error *error);

/* Runs a string literal that has no holes and no parameters. */
int ferry_stmt_do(ferry_store *store, const char *sql, ferry_error *error);

void ferry_stmt_finalize_all(ferry_store *store);

#endif
