/* Reading versions in the order of their keys. */
#include <string.h>

#include "codegen/bounds.h"
#include "core/store/scopes.h"
#include "core/store/sets.h"
#include "core/store/sqlite/statement/stmt.h"
#include "core/store/sqlite/statement/template.h"
#include "core/store/sqlite/versions.h"

enum {
    SAMPLED_KEYS = 512
};

/* The columns of a scan, after the version's. */
enum {
    SEQ = 3,
    STATE,
    FIRST_KEY
};

/* `form` has "l" and "u" for the bounds that there are, and "h" for holdings. */
static void write_scan(sqlite3_str *sql, const char *form, const void *table)
{
    ferry_template_expand(
        sql,
        strchr(form, 'h')
            ? "SELECT v.ferry_time, v.ferry_author, v.ferry_history, k.ferry_seq, k.ferry_state, {keys:v}"
              " FROM {holdings} k CROSS JOIN {versions} v ON {same_key:v:k} WHERE +k.ferry_destination = ?2"
            : "SELECT ferry_time, ferry_author, ferry_history, ferry_seq, 0, {keys} FROM {versions} k WHERE 1",
        table);
    if (strchr(form, 'l'))
        ferry_template_expand(sql, " AND ({keys:k}) > ({key_values})", table);
    if (strchr(form, 'u'))
        ferry_template_expand(sql, " AND ({keys:k}) <= ({next_key_values})", table);
    ferry_template_expand(sql, " ORDER BY {keys:k}", table);
}

static ferry_stmt open_scan(ferry_store *store, const ferry_key_scan *scan)
{
    static const char forms[][4] = {"", "l", "u", "lu", "h", "hl", "hu", "hlu"};
    size_t count = scan->table->key_count;
    size_t form = (scan->low ? 1U : 0U) + (scan->high ? 2U : 0U) + (scan->holder ? 4U : 0U);
    ferry_stmt stmt = ferry_stmt_open_with(store, write_scan, forms[form], scan->table);
    if (scan->holder)
        ferry_stmt_bind_int(&stmt, 2, scan->holder);
    if (scan->low)
        ferry_stmt_bind_values(&stmt, scan->low, count);
    for (size_t i = 0; scan->high && i < count; i++)
        ferry_stmt_bind_value(&stmt, FERRY_FIRST_VALUE + (int)(count + i), &scan->high[i]);
    return stmt;
}

int ferry_store_scan_keys(ferry_store *store, const ferry_key_scan *scan, ferry_row_visitor *visit,
                          void *context, bool *cut_short, ferry_error *error)
{
    ferry_value key[FERRY_SCHEMA_KEY_COLUMNS];
    ferry_arena arena = {0};
    ferry_stmt stmt = open_scan(store, scan);
    int result = FERRY_OK;
    *cut_short = false;
    for (uint64_t read = 1; result == FERRY_OK && ferry_stmt_step(&stmt); read++) {
        *cut_short = scan->limit > 0 && read > scan->limit;
        if (*cut_short)
            break;
        ferry_row row = {.values = key};
        if (scan->holder && ferry_stmt_int(&stmt, STATE) > FERRY_HOLDING_TOMBSTONE)
            row.notice = FERRY_NOTICE_LEFT;
        ferry_stmt_values(&stmt, FIRST_KEY, key, scan->table->key_count);
        result = ferry_sqlite_read_version(&stmt, scan->table, &arena, &row.version, error);
        if (result == FERRY_OK && stmt.code == SQLITE_OK)
            result = visit(context, ferry_stmt_int(&stmt, SEQ), &row, error);
        ferry_arena_reset(&arena);
    }
    ferry_arena_close(&arena);
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_count_keys(ferry_store *store, const ferry_key_scan *scan, uint64_t *count,
                           ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, scan->table,
                        scan->holder ? "SELECT count(*) FROM (SELECT 1 FROM {holdings} LIMIT ?1)"
                                     : "SELECT count(*) FROM (SELECT 1 FROM {versions} LIMIT ?1)");
    ferry_stmt_bind_int(&stmt, 1, (int64_t)scan->limit);
    return ferry_stmt_run_count(&stmt, count, error);
}

int ferry_store_is_scattered(ferry_store *store, const ferry_table *table, int64_t seq,
                             bool *scattered, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table, "SELECT {keys} FROM {versions} WHERE ferry_seq >= ?1 ORDER BY ferry_seq");
    ferry_stmt_bind_int(&stmt, 1, seq);
    int falls = 0;
    int64_t previous = INT64_MIN;
    for (int read = 0; read < SAMPLED_KEYS && ferry_stmt_step(&stmt); read++) {
        int64_t key = ferry_stmt_int(&stmt, 0);
        falls += key < previous;
        previous = key;
    }
    *scattered = falls > SAMPLED_KEYS / 4; /* random keys fall every other time */
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}
