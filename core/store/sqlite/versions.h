/* A version as the columns of a statement. */
#ifndef FERRY_CORE_STORE_SQLITE_VERSIONS_H
#define FERRY_CORE_STORE_SQLITE_VERSIONS_H

#include "core/row/version.h"
#include "core/store/sqlite/statement/stmt.h"

/* The statement's first columns are ferry_time, ferry_author and ferry_history. */
int ferry_sqlite_read_version(ferry_stmt *stmt, const ferry_table *table, ferry_arena *arena,
                              ferry_row_version *version, ferry_error *error);

/* Leaves the value of ferry_history in store->scratch, which stays empty for a plain version. */
int ferry_sqlite_pack_history(ferry_store *store, const ferry_row_version *version,
                              ferry_error *error);

#endif
