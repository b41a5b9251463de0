/* What writing through a receive view shares with parking a row. */
#ifndef FERRY_CORE_STORE_SQLITE_RECEIVE_H
#define FERRY_CORE_STORE_SQLITE_RECEIVE_H

#include "core/store/rows.h"
#include "core/store/sqlite/stmt.h"

/* Each change makes SQLite compile every statement again. */
int ferry_sqlite_enforce(ferry_store *store, bool references, bool checks, ferry_error *error);

/* Runs a write to the application's tables, and closes it. The reason goes into the arena. */
int ferry_sqlite_run_write(ferry_stmt *stmt, ferry_arena *arena, ferry_verdict *verdict,
                           ferry_error *error);

/* Removes the changelog's entries about a row, which Ferry itself has just written. */
int ferry_sqlite_uncapture(ferry_store *store, const ferry_table *table, const ferry_value *key,
                           ferry_error *error);

#endif
