/* Dropping tombstones, and giving their room back. */
#include "core/store/sqlite/statement/stmt.h"
#include "core/store/upkeep.h"

int ferry_store_span_staged(ferry_store *store, int64_t *oldest, int64_t *latest,
                            ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT min(id) FROM ferry_buffer");
    FERRY_TRY(ferry_stmt_run_int(&stmt, oldest, error));
    stmt = ferry_stmt_open(store, NULL, "SELECT max(id) FROM ferry_buffer");
    return ferry_stmt_run_int(&stmt, latest, error);
}

static int run_for_key(ferry_store *store, const ferry_table *table, const char *sql,
                       const ferry_value *key, bool *found, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, table, sql);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    return ferry_stmt_run_found(&stmt, found, error);
}

int ferry_store_drop_tombstone(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               bool *dropped, ferry_error *error)
{
    bool tracked = false;
    bool owed = false;
    FERRY_TRY(ferry_sqlite_has_trackers(store, table, &tracked, error));
    if (tracked)
        FERRY_TRY(run_for_key(store, table,
                              "SELECT 1 FROM {trackers} WHERE {is_key} AND NOT ferry_processed"
                              " AND ferry_destination NOT IN (SELECT member FROM ferry_revocation)",
                              key, &owed, error));
    *dropped = !owed;
    if (owed)
        return FERRY_OK;
    if (tracked)
        FERRY_TRY(
            run_for_key(store, table, "DELETE FROM {trackers} WHERE {is_key}", key, &owed, error));
    if (table->scoped)
        FERRY_TRY(
            run_for_key(store, table, "DELETE FROM {holdings} WHERE {is_key}", key, &owed, error));
    return run_for_key(store, table, "DELETE FROM {versions} WHERE {is_key}", key, &owed, error);
}

static int count_free_pages(ferry_store *store, int64_t *pages, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "PRAGMA freelist_count");
    return ferry_stmt_run_int(&stmt, pages, error);
}

/* This does nothing unless the database has auto_vacuum = INCREMENTAL. */
int ferry_store_shrink(ferry_store *store, bool *more, ferry_error *error)
{
    int64_t before = 0;
    int64_t after = 0;
    FERRY_TRY(count_free_pages(store, &before, error));
    FERRY_TRY(ferry_sqlite_exec(store, "PRAGMA incremental_vacuum(1024)", error));
    FERRY_TRY(count_free_pages(store, &after, error));
    *more = after > 0 && after < before;
    return FERRY_OK;
}

int ferry_store_trim(ferry_store *store, ferry_error *error)
{
    return ferry_sqlite_exec(store, "PRAGMA wal_checkpoint(PASSIVE)", error);
}
