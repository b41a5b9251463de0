/* The changelog, which the capture triggers write. */
#include <stdlib.h>

#include "core/store/rows.h"
#include "core/store/sqlite/statement/stmt.h"

/* The columns of ferry_changelog. */
enum {
    TABLE_ID = 1,
    KIND,
    TIME_MS,
    CHANGED,
    FIRST_KEY
};

#define FIRST_ID "(SELECT min(id) FROM ferry_changelog)"

int ferry_store_count_changes(ferry_store *store, uint64_t *count, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT (SELECT max(id) FROM ferry_changelog) - " FIRST_ID " + 1");
    return ferry_stmt_run_count(&stmt, count, error);
}

static int damaged(const ferry_store *store, ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_STORAGE,
                      "%s: ferry_changelog has an entry that no capture trigger wrote",
                      store->path);
}

/* Reads a list such as "1,4,". */
static int read_written(ferry_stmt *stmt, ferry_arena *arena, ferry_change *change,
                        ferry_error *error)
{
    const char *list = ferry_stmt_text(stmt, CHANGED);
    if (!list || !*list)
        return FERRY_OK;
    bool *written = ferry_arena_alloc(arena, change->table->column_count, sizeof *written);
    if (!written)
        return FERRY_FAIL_NOMEM(error);
    for (char *end = NULL; *list; list = end + 1) {
        unsigned long column = strtoul(list, &end, 10);
        if (*end != ',' || column >= change->table->column_count)
            return damaged(stmt->store, error);
        written[column] = true;
    }
    change->written = written;
    return FERRY_OK;
}

/* `change` still holds the entry before, which is usually about the same table. */
static int read_change(ferry_stmt *stmt, ferry_arena *arena, ferry_change *change,
                       ferry_error *error)
{
    int64_t table_id = ferry_stmt_int(stmt, TABLE_ID);
    int64_t kind = ferry_stmt_int(stmt, KIND);
    const ferry_table *table = change->table;
    if (!table || table->id != table_id)
        table = ferry_model_find_id(stmt->store->model, (uint32_t)table_id);
    if (!table || kind < FERRY_CHANGE_INSERT || kind > FERRY_CHANGE_WATCH)
        return damaged(stmt->store, error);

    ferry_value *key = ferry_arena_alloc(arena, table->key_count, sizeof *key);
    if (!key)
        return FERRY_FAIL_NOMEM(error);
    ferry_stmt_values(stmt, FIRST_KEY, key, table->key_count);
    *change =
        (ferry_change){table, (ferry_change_kind)kind, ferry_stmt_int(stmt, TIME_MS), key, NULL};
    return read_written(stmt, arena, change, error);
}

int ferry_store_visit_changes(ferry_store *store, uint64_t count, ferry_change_visitor *visit,
                              void *context, ferry_error *error)
{
    ferry_arena arena = {0};
    ferry_change change = {0};
    int result = FERRY_OK;
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT * FROM ferry_changelog WHERE id < " FIRST_ID " + ?1 ORDER BY id");
    ferry_stmt_bind_int(&stmt, 1, (int64_t)count);
    while (result == FERRY_OK && ferry_stmt_step(&stmt)) {
        result = read_change(&stmt, &arena, &change, error);
        if (result == FERRY_OK)
            result = visit(context, &change, &arena, error);
        ferry_arena_reset(&arena);
    }
    ferry_arena_close(&arena);
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_clear_changes(ferry_store *store, uint64_t count, ferry_error *error)
{
    uint64_t all = 0;
    FERRY_TRY(ferry_store_count_changes(store, &all, error));
    if (count >= all)
        return ferry_stmt_do(store, "DELETE FROM ferry_changelog", error); /* without a scan */
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "DELETE FROM ferry_changelog WHERE id < " FIRST_ID " + ?1");
    ferry_stmt_bind_int(&stmt, 1, (int64_t)count);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_capture(ferry_store *store, const ferry_change *change, ferry_error *error)
{
    const ferry_table *table = change->table;
    sqlite3_str *list = sqlite3_str_new(store->db);
    for (size_t i = 0; change->written && i < table->column_count; i++) {
        if (change->written[i])
            sqlite3_str_appendf(list, "%d,", (int)i);
    }
    int result = sqlite3_str_errcode(list) == SQLITE_OK ? FERRY_OK : FERRY_FAIL_NOMEM(error);
    if (result == FERRY_OK) {
        ferry_stmt stmt = ferry_stmt_open(
            store, table,
            "INSERT INTO ferry_changelog (table_id, kind, time_ms, changed, {logged_keys})"
            " VALUES (?1, ?2, ?3, ?4, {key_values})");
        ferry_stmt_bind_int(&stmt, 1, table->id);
        ferry_stmt_bind_int(&stmt, 2, change->kind);
        ferry_stmt_bind_int(&stmt, 3, change->time_ms);
        ferry_stmt_bind_text(&stmt, 4, sqlite3_str_value(list));
        ferry_stmt_bind_values(&stmt, change->key, table->key_count);
        result = ferry_stmt_run(&stmt, error);
    }
    sqlite3_free(sqlite3_str_finish(list));
    return result;
}
