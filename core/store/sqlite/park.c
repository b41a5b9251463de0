/*
 * SQLite checks UNIQUE after each row, so rows that exchange values cannot be written one by one
 * until their old values are out of the way. The application's triggers see the stand-ins, as they
 * did on the sender, which keeps a full-text index right.
 */
#include "core/store/sqlite/receive.h"
#include "core/store/sqlite/statement/template.h"

/* Any column may feed an index on an expression or on a generated column. */
static int is_unique(ferry_store *store, const ferry_table *table, const char *column,
                     int64_t *unique, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT 1 FROM pragma_index_list(?1, 'main') i, pragma_index_info(i.name, 'main') c"
        " WHERE i.\"unique\" AND (c.name IS NULL OR c.name = ?2 COLLATE NOCASE"
        " OR c.name IN (SELECT name FROM pragma_table_xinfo(?1, 'main') WHERE hidden))");
    ferry_stmt_bind_text(&stmt, 1, table->name);
    ferry_stmt_bind_text(&stmt, 2, column);
    return ferry_stmt_run_int(&stmt, unique, error);
}

/* A value of the same type that no other row has. */
static void write_stand_in(sqlite3_str *sql, const ferry_column *column, ferry_type type)
{
    if (type == FERRY_TEXT)
        sqlite3_str_appendf(sql, "lower(hex(randomblob(8))) || \"%w\"", column->name);
    else if (type == FERRY_BLOB)
        sqlite3_str_appendall(sql, "randomblob(16)");
    else
        sqlite3_str_appendall(sql, "4000000000000000 + random() % 1000000000000000");
}

typedef struct parking {
    ferry_store *store;
    const ferry_table *table;
    const ferry_row *now;
    const ferry_row *then;
    ferry_arena arena;
    bool has_unique;
    ferry_verdict verdict;
} parking;

/* No CHECK has a say over a value that is never committed. */
static int try_parking(parking *state, bool nulls, ferry_error *error)
{
    const ferry_table *table = state->table;
    sqlite3_str *sql = sqlite3_str_new(state->store->db);
    ferry_template_expand(sql, "UPDATE OR ABORT {table} SET ", table);
    size_t count = 0;
    int result = FERRY_OK;
    for (size_t i = table->key_count; i < table->column_count && result == FERRY_OK; i++) {
        const ferry_value *value = &state->now->values[i];
        int64_t unique = 0;
        if (value->type != FERRY_NULL && !ferry_value_equal(value, &state->then->values[i]))
            result = is_unique(state->store, table, table->columns[i].name, &unique, error);
        if (!unique)
            continue;
        sqlite3_str_appendf(sql, "%s\"%w\" = ", count++ > 0 ? ", " : "", table->columns[i].name);
        if (nulls && !table->columns[i].not_null)
            sqlite3_str_appendall(sql, "NULL");
        else
            write_stand_in(sql, &table->columns[i], value->type);
    }
    ferry_template_expand(sql, " WHERE {is_key}", table);
    state->verdict = (ferry_verdict){0};
    state->has_unique = count > 0;
    if (result != FERRY_OK || count == 0) {
        sqlite3_free(sqlite3_str_finish(sql));
        return result;
    }
    result = ferry_sqlite_enforce(state->store, false, false, error);
    ferry_stmt stmt = ferry_stmt_open_once(state->store, sql);
    if (result != FERRY_OK)
        return ferry_stmt_close(&stmt, result, error);
    ferry_stmt_bind_values(&stmt, state->now->values, table->key_count);
    return ferry_sqlite_run_write(&stmt, &state->arena, &state->verdict, error);
}

/* A trigger may refuse a NULL. */
static int park(parking *state, ferry_error *error)
{
    ferry_store *store = state->store;
    ferry_trust trust = store->trust >= 0 ? (ferry_trust)store->trust : FERRY_TRUST_NOTHING;
    FERRY_TRY(ferry_sqlite_set_inbound(store, trust, state->table->id, error));
    FERRY_TRY(try_parking(state, true, error));
    if (state->verdict.reason)
        FERRY_TRY(try_parking(state, false, error));
    return ferry_sqlite_uncapture(store, state->table, state->now->values, error);
}

int ferry_store_park(ferry_store *store, const ferry_table *table, const ferry_row *now,
                     const ferry_row *then, bool *parked, ferry_error *error)
{
    parking state = {.store = store, .table = table, .now = now, .then = then};
    int result = park(&state, error);
    *parked = state.has_unique && !state.verdict.reason;
    ferry_arena_close(&state.arena);
    return result;
}
