/* Following foreign keys from a row that may not be in its table. */
#include "core/store/rows.h"
#include "core/store/sqlite/stmt.h"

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
    SEARCH_NULL,   /* a NULL refers to nothing, and nothing refers to it */
    SEARCH_UNKNOWN /* the row lacks a value */
} search;

/* Looks for a row at the other end of the reference. */
static int follow(ferry_store *store, const ferry_reference *reference, bool to_parent,
                  const ferry_row *row, search *outcome, ferry_error *error)
{
    const ferry_table *table = to_parent ? reference->child : reference->parent;
    const char *const *names = to_parent ? reference->child_columns : reference->parent_columns;
    for (size_t i = 0; i < reference->column_count; i++) {
        const ferry_value *value = value_of(table, row, names[i]);
        *outcome = value ? SEARCH_NULL : SEARCH_UNKNOWN;
        if (!value || value->type == FERRY_NULL)
            return FERRY_OK;
    }
    ferry_stmt stmt = to_parent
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
    *found = NULL;
    for (size_t i = 0; i < store->model->reference_count && !*found; i++) {
        const ferry_reference *reference = &store->model->references[i];
        if (reference->child != table || is_own_parent(reference, row))
            continue;
        search outcome = SEARCH_UNKNOWN;
        FERRY_TRY(follow(store, reference, true, row, &outcome, error));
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
        if (reference->parent != table || (which == FERRY_CHILDREN_REPLICATED && !reference->child))
            continue;
        search outcome = SEARCH_UNKNOWN;
        FERRY_TRY(follow(store, reference, false, row, &outcome, error));
        if (outcome == SEARCH_FOUND ||
            (outcome == SEARCH_UNKNOWN && which == FERRY_CHILDREN_POSSIBLE))
            *found = reference;
    }
    return FERRY_OK;
}
