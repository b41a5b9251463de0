/* Rows and keys in the tables that all replicated tables share, where they are stored encoded. */
#ifndef FERRY_CORE_STORE_SQLITE_SHELF_H
#define FERRY_CORE_STORE_SQLITE_SHELF_H

#include "core/row/row.h"
#include "core/store/sqlite/statement/stmt.h"

/* Binds the table's id to ?1, the peer or another number to ?2 and the encoded key to ?3, and in a
 * template the key itself. Only one may be open at a time. */
ferry_stmt ferry_shelf_open(ferry_store *store, const char *sql, const ferry_table *table,
                            const ferry_value *key, int64_t peer);

/* These bind what they are given, encoded in the scratch buffer, and run the statement. */
int ferry_shelf_run_with_batch(ferry_stmt *stmt, int parameter, const ferry_batch *batch,
                               ferry_error *error);
int ferry_shelf_run_with_row(ferry_stmt *stmt, int parameter, const ferry_table *table,
                             ferry_row row, ferry_error *error);

int ferry_shelf_read_batch(ferry_stmt *stmt, int column, const ferry_table *table,
                           ferry_arena *arena, ferry_batch *batch, ferry_error *error);

/* Reads table_id, reason and batch, which follow the id in the statement's columns. */
int ferry_shelf_read_entry(ferry_stmt *stmt, ferry_arena *arena, const ferry_table **table,
                           const char **reason, ferry_row *row, ferry_error *error);

#endif
