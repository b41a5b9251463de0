/* Following foreign keys from a row that may not be in its table. */
#include "core/store/rows.h"
#include "core/store/sqlite/statement/stmt.h"

/* Comparisons take the parent's collation, as a foreign key's do. */
static void write_parent_search(sqlite3_str *sql, const char *alias, const void *subject)
{
    const ferry_reference *reference = subject;
    sqlite3_str_appendf(sql, "SELECT 1 FROM \"%w\" AS %s WHERE 1", reference->parent_name, alias);
    for (size_t i = 0; i < reference->column_count; i++)
        sqlite3_str_appendf(sql, " AND \"%w\" = ?", reference->parent_columns[i]);
}

static void write_child_search(sqlite3_str *sql, const char *alias, const void *subject)
{
    const ferry_reference *reference = subject;
    sqlite3_str_appendf(sql, "SELECT 1 FROM \"%w\" AS %s WHERE 1", reference->child_name, alias);
    for (size_t i = 0; i < reference->column_count; i++) {
        size_t column = ferry_table_find_column(reference->parent, reference->parent_columns[i]);
        sqlite3_str_appendf(sql, " AND \"%w\" = ? COLLATE \"%w\"", reference->child_columns[i],
                            reference->parent->columns[column].collation);
    }
}

/* The row's value in a column, or NULL if the column does not travel or the row is only a key. */
static const ferry_value *value_of(const ferry_table *table, const ferry_row *row, const char *name)
{
    size_t column = ferry_table_find_column(table, name);
    return column < ferry_row_value_count(table, row) ? &row->values[column] : NULL;
}

typedef enum search {
    SEARCH_FOUND,
    SEARCH_NOT_FOUND,
    SEARCH_POINTLESS /* the row lacks a value, or has a NULL, which takes part in no reference */
} search;

typedef enum end {
    CHILD,
    PARENT
} end;

/* Looks at one end of the reference for the values of a row that stands at one end of it. */
static int follow(ferry_store *store, const ferry_reference *reference, end from, end to,
                  const ferry_row *row, search *outcome, ferry_error *error)
{
    const ferry_table *table = from == CHILD ? reference->child : reference->parent;
    const char *const *names = from == CHILD ? reference->child_columns : reference->parent_columns;
    *outcome = SEARCH_POINTLESS;
    for (size_t i = 0; i < reference->column_count; i++) {
        const ferry_value *value = value_of(table, row, names[i]);
        if (!value || value->type == FERRY_NULL)
            return FERRY_OK;
    }
    ferry_stmt stmt = to == PARENT
                          ? ferry_stmt_open_with(store, write_parent_search, "parent", reference)
                          : ferry_stmt_open_with(store, write_child_search, "child", reference);
    for (size_t i = 0; i < reference->column_count; i++)
        ferry_stmt_bind_value(&stmt, (int)i + 1, value_of(table, row, names[i]));
    *outcome = ferry_stmt_step(&stmt) ? SEARCH_FOUND : SEARCH_NOT_FOUND;
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

static bool is_own_parent(const ferry_reference *reference, const ferry_row *row)
{
    if (reference->parent != reference->child)
        return false;
    for (size_t i = 0; i < reference->column_count; i++) {
        const ferry_value *from = value_of(reference->child, row, reference->child_columns[i]);
        const ferry_value *to = value_of(reference->child, row, reference->parent_columns[i]);
        if (!from || !to || !ferry_value_equal(from, to))
            return false;
    }
    return true;
}

int ferry_store_find_missing_parent(ferry_store *store, const ferry_table *table,
                                    const ferry_row *row, const ferry_reference **found,
                                    ferry_error *error)
{
    size_t first = *found ? (size_t)(*found - store->model->references) + 1 : 0;
    *found = NULL;
    for (size_t i = first; i < store->model->reference_count && !*found; i++) {
        const ferry_reference *reference = &store->model->references[i];
        if (reference->child != table || is_own_parent(reference, row))
            continue;
        search outcome = SEARCH_POINTLESS;
        FERRY_TRY(follow(store, reference, CHILD, PARENT, row, &outcome, error));
        if (outcome == SEARCH_NOT_FOUND)
            *found = reference;
    }
    return FERRY_OK;
}

int ferry_store_find_child(ferry_store *store, const ferry_table *table, const ferry_row *row,
                           ferry_children which, const ferry_reference **found, ferry_error *error)
{
    *found = NULL;
    for (size_t i = 0; i < store->model->reference_count && !*found; i++) {
        const ferry_reference *reference = &store->model->references[i];
        if (reference->parent != table ||
            (which == FERRY_CHILDREN_REPLICATED && !reference->child) ||
            (which == FERRY_CHILDREN_ROUTED && !reference->routes))
            continue;
        search outcome = SEARCH_POINTLESS;
        FERRY_TRY(follow(store, reference, PARENT, CHILD, row, &outcome, error));
        search parent = SEARCH_NOT_FOUND;
        if (outcome == SEARCH_FOUND && which == FERRY_CHILDREN_ORPHANED)
            FERRY_TRY(follow(store, reference, PARENT, PARENT, row, &parent, error));
        if (outcome == SEARCH_FOUND && parent == SEARCH_NOT_FOUND)
            *found = reference;
    }
    return FERRY_OK;
}

static void write_stray_search(sqlite3_str *sql, const char *alias, const void *subject)
{
    const ferry_reference *reference = subject;
    sqlite3_str_appendf(sql, "SELECT 1 FROM \"%w\" AS %s WHERE", reference->child_name, alias);
    for (size_t i = 0; i < reference->column_count; i++)
        sqlite3_str_appendf(sql, " \"%w\" IS NOT NULL AND", reference->child_columns[i]);
    sqlite3_str_appendf(sql, " NOT EXISTS (SELECT 1 FROM \"%w\" AS parent WHERE 1",
                        reference->parent_name);
    for (size_t i = 0; i < reference->column_count; i++)
        sqlite3_str_appendf(sql, " AND parent.\"%w\" = +%s.\"%w\"", reference->parent_columns[i],
                            alias, reference->child_columns[i]);
    sqlite3_str_appendall(sql, ")");
}

int ferry_store_has_strays(ferry_store *store, const ferry_table *table, bool *found,
                           ferry_error *error)
{
    int64_t any = 0;
    for (size_t i = 0; i < store->model->reference_count && !any; i++) {
        const ferry_reference *reference = &store->model->references[i];
        if (reference->parent != table || !reference->child || ferry_reference_is_to_key(reference))
            continue;
        ferry_stmt stmt = ferry_stmt_open_with(store, write_stray_search, "stray", reference);
        FERRY_TRY(ferry_stmt_run_int(&stmt, &any, error));
    }
    *found = any != 0;
    return FERRY_OK;
}
