/* What writing through a receive view shares with parking and evicting a row, and with the hooks.
 */
#ifndef FERRY_CORE_STORE_SQLITE_RECEIVE_H
#define FERRY_CORE_STORE_SQLITE_RECEIVE_H

#include "core/store/rows.h"
#include "core/store/sqlite/statement/stmt.h"

/* Each change makes SQLite compile every statement again. */
int ferry_sqlite_enforce(ferry_store *store, bool references, bool checks, ferry_error *error);

/* Runs a write to the application's tables, and closes it. The reason goes into the arena. */
int ferry_sqlite_run_write(ferry_stmt *stmt, ferry_arena *arena, ferry_verdict *verdict,
                           ferry_error *error);

/* Removes the changelog's entries about a row, which Ferry itself has just written. */
int ferry_sqlite_uncapture(ferry_store *store, const ferry_table *table, const ferry_value *key,
                           ferry_error *error);

/* Tells the triggers how far to trust, and which table's WRITE does not apply: 0 for all, -1 for
 * none. */
int ferry_sqlite_set_inbound(ferry_store *store, ferry_trust trust, int64_t exempt,
                             ferry_error *error);

/* Whether a deferred foreign key would fail the commit. */
int ferry_sqlite_breaks_deferred(ferry_store *store, bool *broken, ferry_error *error);

#endif
