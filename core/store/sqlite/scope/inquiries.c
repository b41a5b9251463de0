#include "core/store/inquiries.h"

#include <string.h>

#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/rules/condition.h"
#include "core/store/sqlite/statement/stmt.h"

int ferry_store_has_table(ferry_store *store, const char *name, bool *found, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT 1 FROM main.sqlite_schema WHERE type = 'table' AND name = ?1 COLLATE NOCASE");
    ferry_stmt_bind_text(&stmt, 1, name);
    return ferry_stmt_run_found(&stmt, found, error);
}

bool ferry_store_scope_names(const ferry_table *table, size_t column)
{
    return ferry_condition_mentions(ferry_span_of(table->detail->scope_search),
                                    table->columns[column].name) > 0;
}

static void write_key_search(sqlite3_str *sql, const char *alias, const void *subject)
{
    const ferry_reference *reference = subject;
    const ferry_table *parent = reference->parent;
    for (size_t i = 0; i < parent->key_count; i++)
        sqlite3_str_appendf(sql, "%s\"%w\"", i > 0 ? ", " : "SELECT ", parent->columns[i].name);
    sqlite3_str_appendf(sql, " FROM \"%w\" AS %s WHERE 1", parent->name, alias);
    for (size_t i = 0; i < reference->column_count; i++)
        sqlite3_str_appendf(sql, " AND \"%w\" = ?", reference->parent_columns[i]);
}

int ferry_store_load_parent_key(ferry_store *store, const ferry_reference *reference,
                                const ferry_row *row, ferry_arena *arena, ferry_value **key,
                                ferry_error *error)
{
    size_t count = reference->parent->key_count;
    ferry_stmt stmt = ferry_stmt_open_with(store, write_key_search, "followed", reference);
    for (size_t i = 0; i < reference->column_count; i++) {
        size_t column = ferry_table_find_column(reference->child, reference->child_columns[i]);
        ferry_stmt_bind_value(&stmt, (int)i + 1, &row->values[column]);
    }
    *key = NULL;
    if (!ferry_stmt_step(&stmt))
        return ferry_stmt_close(&stmt, FERRY_OK, error);
    *key = ferry_arena_alloc(arena, count, sizeof **key);
    if (*key)
        ferry_stmt_values(&stmt, 0, *key, count);
    bool kept = *key && ferry_values_keep(*key, count, arena);
    return ferry_stmt_close(&stmt, kept ? FERRY_OK : FERRY_FAIL_NOMEM(error), error);
}

int ferry_store_load_tracker(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             int64_t peer, ferry_arena *arena, ferry_tracker *tracker,
                             ferry_error *error)
{
    *tracker = (ferry_tracker){0};
    ferry_stmt stmt = ferry_stmt_open(store, table,
                                      "SELECT ferry_reason, ferry_processed, ferry_version"
                                      " FROM {trackers} WHERE {is_key} AND ferry_destination = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    if (!ferry_stmt_step(&stmt))
        return ferry_stmt_close(&stmt, FERRY_OK, error);
    const char *reason = ferry_stmt_text(&stmt, 0);
    tracker->pending = !reason && ferry_stmt_int(&stmt, 1) == 0;
    tracker->refusal = reason ? ferry_arena_copy(arena, reason, strlen(reason)) : NULL;
    tracker->version = ferry_stmt_int(&stmt, 2);
    return ferry_stmt_close(&stmt, reason && !tracker->refusal ? FERRY_FAIL_NOMEM(error) : FERRY_OK,
                            error);
}
