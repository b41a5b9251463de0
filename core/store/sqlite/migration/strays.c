/* Finding the writes that no trigger has captured, and capturing them after all. */
#include "core/store/migration.h"
#include "core/store/sqlite/versions.h"

int ferry_store_capture_unknown(ferry_store *store, const ferry_table *table, int64_t time_ms,
                                uint64_t *count, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, table,
                        "INSERT INTO ferry_changelog (table_id, kind, time_ms, {logged_keys})"
                        " SELECT ?1, ?2, ?3, {keys:t} FROM {table} t"
                        " WHERE NOT EXISTS (SELECT 1 FROM {versions} v WHERE {same_key:v:t})");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, FERRY_CHANGE_INSERT);
    ferry_stmt_bind_int(&stmt, 3, time_ms);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    *count = (uint64_t)sqlite3_changes64(store->db);
    return FERRY_OK;
}

static int read_key(ferry_stmt *stmt, const ferry_table *table, ferry_arena *arena, ferry_row *row,
                    ferry_error *error)
{
    row->values = ferry_arena_alloc(arena, table->key_count, sizeof *row->values);
    if (!row->values)
        return FERRY_FAIL_NOMEM(error);
    ferry_stmt_values(stmt, 4, row->values, table->key_count);
    return ferry_sqlite_read_version(stmt, table, arena, &row->version, error);
}

int ferry_store_visit_strays(ferry_store *store, const ferry_table *table,
                             ferry_stray_visitor *visit, void *context, ferry_error *error)
{
    ferry_arena arena = {0};
    int result = FERRY_OK;
    ferry_stmt stmt =
        ferry_stmt_open(store, table,
                        "SELECT v.ferry_time, v.ferry_author, v.ferry_history, {exists:t}, {keys:v}"
                        " FROM {versions} v LEFT JOIN {table} t ON {same_key:t:v}"
                        " WHERE v.ferry_history IS NOT NULL OR NOT ({exists:t})");
    for (; result == FERRY_OK && ferry_stmt_step(&stmt); ferry_arena_reset(&arena)) {
        ferry_row row = {0};
        bool exists = ferry_stmt_int(&stmt, 3) != 0;
        result = read_key(&stmt, table, &arena, &row, error);
        if (result == FERRY_OK && stmt.code == SQLITE_OK &&
            ferry_version_is_alive(&row.version) != exists)
            result = visit(context, &row, error);
    }
    ferry_arena_close(&arena);
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_find_survivor(ferry_store *store, const ferry_table *table, bool *found,
                              uint64_t *removals, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table, "SELECT 1 FROM {table} t CROSS JOIN {versions} v ON {same_key:v:t}");
    FERRY_TRY(ferry_stmt_run_found(&stmt, found, error));
    *removals = 0;
    if (*found)
        return FERRY_OK;
    stmt = ferry_stmt_open(store, table,
                           "SELECT count(*) FROM {versions} WHERE ({keys}) IN (SELECT {logged_keys}"
                           " FROM ferry_changelog WHERE table_id = ?1 AND kind IN (?2, ?3))");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, FERRY_CHANGE_DELETE);
    ferry_stmt_bind_int(&stmt, 3, FERRY_CHANGE_DISPLACE);
    return ferry_stmt_run_count(&stmt, removals, error);
}
