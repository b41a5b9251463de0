/* The version tables: looking a row up by key, and reading rows in log order. */

#include <stdlib.h>

#include "core/store/rows.h"
#include "core/store/scopes.h"
#include "core/store/sqlite/statement/stmt.h"
#include "core/store/sqlite/versions.h"
#include "core/wire/history.h"

int ferry_sqlite_pack_history(ferry_store *store, const ferry_row_version *version,
                              ferry_error *error)
{
    ferry_buffer_clear(&store->scratch);
    if (!ferry_version_is_plain(version))
        ferry_history_pack(&store->scratch, version);
    return ferry_buffer_check(&store->scratch, error);
}

int ferry_sqlite_read_version(ferry_stmt *stmt, const ferry_table *table, ferry_arena *arena,
                              ferry_row_version *version, ferry_error *error)
{
    *version = (ferry_row_version){.life = 1, .base.time = ferry_stmt_int(stmt, 0)};
    FERRY_TRY(ferry_sqlite_author_node(stmt->store, ferry_stmt_int(stmt, 1), &version->base.author,
                                       error));
    ferry_bytes history = ferry_stmt_bytes(stmt, 2);
    if (history.size == 0)
        return FERRY_OK;

    /* The unpacked form is large, and a scan would keep thousands of them. */
    ferry_arena scratch = {0};
    ferry_reader items;
    int result = ferry_reader_open(&items, history, &scratch, error);
    if (result == FERRY_OK) {
        items.arena = arena;
        ferry_history_read(&items, NULL, table->column_count, version);
        result = ferry_reader_check(&items, error);
    }
    ferry_arena_close(&scratch);
    if (result == FERRY_PROTOCOL)
        return FERRY_FAIL(error, FERRY_STORAGE, "%s: the version of a row of %s is damaged",
                          stmt->store->path, table->name);
    return result;
}

int ferry_store_load_version(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             ferry_arena *arena, ferry_row_version *version, ferry_row_facts *facts,
                             ferry_error *error)
{
    *version = (ferry_row_version){0};
    if (ferry_store_check_values(store, key, table->key_count))
        return FERRY_OK; /* altered, it might be another row's */
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        facts ? "SELECT v.ferry_time, v.ferry_author, v.ferry_history, v.ferry_seq, v.ferry_source,"
                " EXISTS (SELECT 1 FROM {table} t WHERE {is_key:t})"
                " FROM (SELECT 1) LEFT JOIN {versions} v ON {is_key:v}"
              : "SELECT ferry_time, ferry_author, ferry_history FROM {versions} WHERE {is_key}");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    bool found = ferry_stmt_step(&stmt);
    int result = FERRY_OK;
    if (facts && found) {
        *facts = (ferry_row_facts){ferry_stmt_int(&stmt, 3), llabs(ferry_stmt_int(&stmt, 4)),
                                   ferry_stmt_int(&stmt, 5) != 0};
        if (facts->source != 0)
            result = ferry_sqlite_author_node(store, facts->source, &facts->source, error);
    }
    if (result == FERRY_OK && found && ferry_stmt_int(&stmt, 1) != 0)
        result = ferry_sqlite_read_version(&stmt, table, arena, version, error);
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_load_values(ferry_store *store, const ferry_table *table, const ferry_value *key,
                            ferry_arena *arena, ferry_row *row, ferry_error *error)
{
    row->values = ferry_arena_alloc(arena, table->column_count, sizeof *row->values);
    if (!row->values)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < table->key_count; i++)
        row->values[i] = key[i];

    ferry_stmt stmt = ferry_stmt_open(store, table, "SELECT {columns} FROM {table} WHERE {is_key}");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    row->whole = ferry_stmt_step(&stmt);
    if (row->whole)
        ferry_stmt_values(&stmt, 0, row->values, table->column_count);
    bool kept = ferry_values_keep(row->values, ferry_row_value_count(table, row), arena);
    return ferry_stmt_close(&stmt, kept ? FERRY_OK : FERRY_FAIL_NOMEM(error), error);
}

int ferry_store_save_version(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             const ferry_row_version *version, int64_t source, ferry_error *error)
{
    if (ferry_store_check_values(store, key, table->key_count))
        return FERRY_OK;
    int64_t seq = 0;
    int64_t author = 0;
    FERRY_TRY(ferry_sqlite_log_take(store, table->index, 1, &seq, error));
    FERRY_TRY(ferry_sqlite_author_number(store, version->base.author, true, &author, error));
    int64_t source_number = 0;
    FERRY_TRY(ferry_sqlite_author_number(store, llabs(source), true, &source_number, error));
    FERRY_TRY(ferry_sqlite_pack_history(store, version, error));

    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "INSERT INTO {versions}"
        " ({keys}, ferry_seq, ferry_time, ferry_author, ferry_source, ferry_history)"
        " VALUES ({key_values}, ?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE"
        " SET ferry_since = iif(?4 IS NULL, coalesce(ferry_since, -abs(ferry_source), ferry_seq), NULL),"
        " ({keys}, ferry_seq, ferry_time, ferry_author, ferry_source, ferry_history) = ({key_values}, ?1, ?2, ?3, ?4, ?5)");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    ferry_stmt_bind_int(&stmt, 1, seq);
    ferry_stmt_bind_int(&stmt, 2, version->base.time);
    ferry_stmt_bind_int(&stmt, 3, author);
    if (source != 0)
        ferry_stmt_bind_int(&stmt, 4, source < 0 ? -source_number : source_number);
    if (store->scratch.size > 0)
        ferry_stmt_bind_bytes(&stmt, 5, ferry_buffer_bytes(&store->scratch));
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    if (!ferry_version_is_alive(version))
        FERRY_TRY(ferry_stmt_do(store, "UPDATE ferry_upkeep SET buried = buried + 1", error));
    return ferry_sqlite_move_trackers(store, table, key, seq, ferry_version_latest(version).time,
                                      error);
}

#define VERSION_COLUMNS "v.ferry_time, v.ferry_author, v.ferry_history"
#define JOIN_ROW " LEFT JOIN {table} t ON {same_key:t:v}"
#define FROM_LOG " FROM {versions} v"
#define NO_ECHO "(v.ferry_seq <= ?3 OR v.ferry_source IS NOT ?2)"
#define WHERE_OWED " WHERE v.ferry_seq > ?1 AND " NO_ECHO
#define LACKS_SEAL "v.ferry_source = -?2 AND v.ferry_seq > ?3"
#define FROM_HOLDINGS " FROM {holdings} h CROSS JOIN {versions} v ON {same_key:v:h}"
#define WHERE_HELD                                                                                 \
    " WHERE h.ferry_destination = ?4 AND h.ferry_seq > ?1 AND (h.ferry_state > ?5 OR " NO_ECHO ")"
#define FROM_TRACKERS " FROM {trackers} k CROSS JOIN {versions} v ON {same_key:v:k}"
#define WHERE_PENDING                                                                              \
    " WHERE k.ferry_seq > ?1 AND k.ferry_destination = ?2"                                         \
    " AND k.ferry_reason IS NULL AND NOT k.ferry_processed"

static int open_scan(ferry_store *store, const ferry_scan *scan, const char *template,
                     ferry_stmt *stmt, ferry_error *error)
{
    int64_t peer = scan->peer;
    if (!scan->trackers)
        FERRY_TRY(ferry_sqlite_author_number(store, scan->peer, false, &peer, error));
    *stmt = ferry_stmt_open(store, scan->table, template);
    ferry_stmt_bind_int(stmt, 1, scan->sorted_upto > 0 ? scan->sorted_upto : scan->after);
    if (scan->after_key)
        ferry_stmt_bind_values(stmt, scan->after_key, scan->table->key_count);
    ferry_stmt_bind_int(stmt, 2, peer);
    if (!scan->trackers)
        ferry_stmt_bind_int(stmt, 3, scan->echo_upto);
    if (!scan->trackers && scan->holdings) {
        ferry_stmt_bind_int(stmt, 4, scan->peer);
        ferry_stmt_bind_int(stmt, 5, FERRY_HOLDING_TOMBSTONE);
    }
    return FERRY_OK;
}

/* The columns of a scan, after the version's. */
enum {
    SEQ = 3,
    EXISTS,
    WITHDRAWN,
    LACKING_SEAL,
    HOLDING,
    FIRST_KEY
};

#define SELECT_WHOLE                                                                               \
    "SELECT " VERSION_COLUMNS ", v.ferry_seq, {exists:t}, 0, " LACKS_SEAL                          \
    ", 0, {keys:v}, {columns:t}" FROM_LOG JOIN_ROW
#define WHERE_EARLY " WHERE +v.ferry_seq <= ?1 AND " NO_ECHO

static const char *scan_template(const ferry_scan *scan)
{
    if (scan->trackers)
        return "SELECT " VERSION_COLUMNS
               ", k.ferry_seq, {exists:t}, k.ferry_withdrawn, 0, 0, {keys:v}, {columns:t}" //
            FROM_TRACKERS JOIN_ROW WHERE_PENDING " ORDER BY k.ferry_seq";
    if (scan->holdings && scan->values)
        return "SELECT " VERSION_COLUMNS ", h.ferry_seq, {exists:t}, 0, " LACKS_SEAL
               ", h.ferry_state, {keys:v}, {columns:t}" //
            FROM_HOLDINGS JOIN_ROW WHERE_HELD " ORDER BY h.ferry_seq";
    if (scan->holdings)
        return "SELECT " VERSION_COLUMNS ", h.ferry_seq, 0, 0, " LACKS_SEAL
               ", h.ferry_state, {keys:v}" //
            FROM_HOLDINGS WHERE_HELD " ORDER BY h.ferry_seq";
    if (scan->after_key)
        return SELECT_WHOLE WHERE_EARLY " AND ({keys:v}) > ({key_values}) ORDER BY {keys:v}";
    if (scan->sorted_upto > 0)
        return SELECT_WHOLE WHERE_EARLY " ORDER BY {keys:v}";
    if (scan->values)
        return SELECT_WHOLE WHERE_OWED " ORDER BY v.ferry_seq";
    return "SELECT " VERSION_COLUMNS ", v.ferry_seq, 0, 0, " LACKS_SEAL ", 0, {keys:v}" //
        FROM_LOG WHERE_OWED " ORDER BY v.ferry_seq";
}

static ferry_notice read_notice(ferry_stmt *stmt, const ferry_table *table)
{
    int64_t state = table->scoped ? ferry_stmt_int(stmt, HOLDING) : FERRY_HOLDING_NONE;
    if (state > FERRY_HOLDING_TOMBSTONE)
        return state == FERRY_HOLDING_LEFT ? FERRY_NOTICE_LEFT : FERRY_NOTICE_EVICT;
    return table->write_rule && ferry_stmt_int(stmt, LACKING_SEAL) ? FERRY_NOTICE_SEAL
                                                                   : FERRY_NO_NOTICE;
}

static int read_row(ferry_stmt *stmt, const ferry_table *table, ferry_arena *arena, ferry_row *row,
                    ferry_error *error)
{
    FERRY_TRY(ferry_sqlite_read_version(stmt, table, arena, &row->version, error));
    row->notice = read_notice(stmt, table);
    row->whole =
        !row->notice && ferry_stmt_int(stmt, EXISTS) && ferry_version_is_alive(&row->version);
    row->withdrawn = ferry_stmt_int(stmt, WITHDRAWN) != 0;
    size_t count = ferry_row_value_count(table, row);
    row->values = ferry_arena_alloc(arena, count, sizeof *row->values);
    if (!row->values)
        return FERRY_FAIL_NOMEM(error);
    ferry_stmt_values(stmt, FIRST_KEY + (row->whole ? (int)table->key_count : 0), row->values,
                      count);
    return FERRY_OK;
}

int ferry_store_scan(ferry_store *store, const ferry_scan *scan, ferry_arena *arena,
                     ferry_row_visitor *visit, void *context, ferry_error *error)
{
    ferry_stmt stmt;
    FERRY_TRY(open_scan(store, scan, scan_template(scan), &stmt, error));
    int result = FERRY_OK;
    while (result == FERRY_OK && ferry_stmt_step(&stmt)) {
        ferry_row row = {0};
        result = read_row(&stmt, scan->table, arena, &row, error);
        if (result == FERRY_OK)
            result = visit(context, ferry_stmt_int(&stmt, SEQ), &row, error);
    }
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_count(ferry_store *store, const ferry_scan *scan, uint64_t *count,
                      ferry_error *error)
{
    const char *sql = scan->holdings
                          ? "SELECT count(*) FROM (SELECT 1" FROM_HOLDINGS WHERE_HELD " LIMIT ?6)"
                          : "SELECT count(*) FROM (SELECT 1" FROM_LOG WHERE_OWED " LIMIT ?6)";
    if (scan->trackers)
        sql = "SELECT count(*) FROM (SELECT 1" FROM_TRACKERS WHERE_PENDING " LIMIT ?6)";
    ferry_stmt stmt;
    FERRY_TRY(open_scan(store, scan, sql, &stmt, error));
    ferry_stmt_bind_int(&stmt, 6, scan->limit > 0 ? (int64_t)scan->limit : -1);
    return ferry_stmt_run_count(&stmt, count, error);
}
