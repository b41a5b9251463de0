/* Judging rows by TO and WRITE, and the record of which peer holds which scoped row. */
#include "core/store/scopes.h"
#include "core/store/sqlite/scope/rules.h"

void ferry_sqlite_bind_member(ferry_stmt *stmt, const ferry_member *member)
{
    ferry_stmt_bind_int(stmt, 1, member->id);
    ferry_stmt_bind_text(stmt, 2, member->name);
    ferry_stmt_bind_text(stmt, 3, ferry_role_name(member->role));
}

int ferry_sqlite_close_rule(ferry_stmt *stmt, const ferry_table *table, int result,
                            ferry_error *error)
{
    if (!stmt->statement || (stmt->code & 0xff) != SQLITE_ERROR)
        return ferry_stmt_close(stmt, result, error);
    ferry_error_set(error, FERRY_INVALID, "the TO rule of %s fails for a row: %s", table->name,
                    sqlite3_errmsg(stmt->store->db));
    stmt->code = SQLITE_DONE;
    return ferry_stmt_close(stmt, FERRY_INVALID, error);
}

int ferry_store_is_in_scope(ferry_store *store, const ferry_table *table, const ferry_value *key,
                            const ferry_member *peer, bool *in_scope, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, table, "SELECT 1 FROM {table} WHERE {is_key} AND {scope_test}");
    ferry_sqlite_bind_member(&stmt, peer);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    *in_scope = ferry_stmt_step(&stmt);
    int result = ferry_sqlite_close_rule(&stmt, table, FERRY_OK, error);
    if (result != FERRY_INVALID)
        return result;
    ferry_log_write(&store->log, FERRY_LOG_WARNING, "%s; it is not sent to %s", error->message,
                    peer->name);
    return FERRY_OK;
}

int ferry_store_may_write(ferry_store *store, const ferry_table *table, const ferry_row *row,
                          const ferry_member *author, bool *allowed, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, table, "{sample_insert}");
    ferry_stmt_bind_values(&stmt, row->values, ferry_row_value_count(table, row));
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    stmt = ferry_stmt_open(store, table, "{write_check}");
    ferry_sqlite_bind_member(&stmt, author);
    *allowed = ferry_stmt_step(&stmt);
    /* Values that make the rule fail, as malformed JSON can, must refuse only their own row. */
    if (stmt.statement && (stmt.code & 0xff) == SQLITE_ERROR)
        stmt.code = SQLITE_DONE;
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

static ferry_stmt open_holding(ferry_store *store, const ferry_table *table, const char *sql,
                               const ferry_value *key, int64_t peer)
{
    ferry_stmt stmt = ferry_stmt_open(store, table, sql);
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    return stmt;
}

int ferry_store_load_holding(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             int64_t peer, ferry_holding *holding, ferry_error *error)
{
    *holding = (ferry_holding){0};
    ferry_stmt stmt = open_holding(
        store, table,
        "SELECT ferry_state, ferry_seq, ferry_since FROM {holdings} WHERE {is_key} AND ferry_destination = ?1",
        key, peer);
    if (ferry_stmt_step(&stmt))
        *holding = (ferry_holding){(ferry_holding_state)ferry_stmt_int(&stmt, 0),
                                   ferry_stmt_int(&stmt, 1), ferry_stmt_int(&stmt, 2)};
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_save_holding(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             int64_t peer, ferry_holding holding, ferry_error *error)
{
    ferry_stmt stmt =
        open_holding(store, table,
                     holding.state == FERRY_HOLDING_NONE
                         ? "DELETE FROM {holdings} WHERE {is_key} AND ferry_destination = ?1"
                         : "REPLACE INTO {holdings} VALUES ({key_values}, ?1, ?2, ?3, ?4)",
                     key, peer);
    ferry_stmt_bind_int(&stmt, 2, holding.state);
    ferry_stmt_bind_int(&stmt, 3, holding.seq);
    ferry_stmt_bind_int(&stmt, 4, holding.since);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_latest_holding(ferry_store *store, const ferry_table *table, int64_t peer,
                               int64_t *seq, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table, "SELECT max(ferry_seq) FROM {holdings} WHERE ferry_destination = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    return ferry_stmt_run_int(&stmt, seq, error);
}

int ferry_store_count_holdings(ferry_store *store, const ferry_table *table, int64_t peer,
                               uint64_t limit, uint64_t *count, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "SELECT count(*) FROM (SELECT 1 FROM {holdings} WHERE ferry_destination = ?1 LIMIT ?2)");
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, (int64_t)limit);
    return ferry_stmt_run_count(&stmt, count, error);
}

#define NO_ECHO "(v.ferry_seq <= ?6 OR v.ferry_source IS NOT ?5)"

int ferry_store_count_scoped(ferry_store *store, const ferry_scan *scan, const ferry_member *peer,
                             uint64_t *count, ferry_error *error)
{
    int64_t number = 0;
    FERRY_TRY(ferry_sqlite_author_number(store, peer->id, false, &number, error));
    /* The rows in scope that it lacks, those that it holds less those in scope, and the notices. */
    ferry_stmt stmt = ferry_stmt_open(
        store, scan->table,
        "SELECT (SELECT total(" NO_ECHO
        " AND (h.ferry_state IS NOT ?7 OR h.ferry_seq NOT BETWEEN v.ferry_seq AND ?4)) - total(h.ferry_state IS ?7)"
        "  FROM (SELECT {keys} FROM {table} WHERE {scope_search}) t CROSS JOIN {versions} v ON {same_key:v:t}"
        "  LEFT JOIN {holdings} h ON {same_key:h:t} AND h.ferry_destination = ?1)"
        " + (SELECT total(h.ferry_state = ?7 OR (h.ferry_seq > ?4 AND (h.ferry_state <> ?8 OR " NO_ECHO
        ")))"
        "  FROM {holdings} h CROSS JOIN {versions} v ON {same_key:v:h} WHERE h.ferry_destination = ?1)");
    ferry_sqlite_bind_member(&stmt, peer);
    const int64_t values[] = {scan->after, number, scan->echo_upto, FERRY_HOLDING_ROW,
                              FERRY_HOLDING_TOMBSTONE};
    for (size_t i = 0; i < FERRY_COUNT(values); i++)
        ferry_stmt_bind_int(&stmt, 4 + (int)i, values[i]);
    *count = ferry_stmt_step(&stmt) ? (uint64_t)ferry_stmt_int(&stmt, 0) : 0;
    int result = ferry_sqlite_close_rule(&stmt, scan->table, FERRY_OK, error);
    return result == FERRY_INVALID ? ferry_store_count(store, scan, count, error) : result;
}

static ferry_stmt open_mark(ferry_store *store, const char *sql, const ferry_table *table,
                            int64_t peer)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, peer);
    return stmt;
}

int ferry_store_load_route_mark(ferry_store *store, const ferry_table *table, int64_t peer,
                                ferry_route_mark *mark, ferry_error *error)
{
    *mark = (ferry_route_mark){0};
    ferry_stmt stmt = open_mark(
        store, "SELECT judged, walked FROM ferry_routed WHERE table_id = ?1 AND peer = ?2", table,
        peer);
    if (ferry_stmt_step(&stmt))
        *mark = (ferry_route_mark){ferry_stmt_int(&stmt, 0), ferry_stmt_int(&stmt, 1)};
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_save_route_mark(ferry_store *store, const ferry_table *table, int64_t peer,
                                ferry_route_mark mark, ferry_error *error)
{
    ferry_stmt stmt =
        open_mark(store, "REPLACE INTO ferry_routed VALUES (?1, ?2, ?3, ?4)", table, peer);
    ferry_stmt_bind_int(&stmt, 3, mark.judged);
    ferry_stmt_bind_int(&stmt, 4, mark.walked);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_drop_doubts(ferry_store *store, const ferry_table *table, ferry_error *error)
{
    int64_t any = 0;
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT 1 FROM ferry_doubt WHERE table_id = ?1");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    FERRY_TRY(ferry_stmt_run_int(&stmt, &any, error));
    if (!any)
        return FERRY_OK;
    stmt = ferry_stmt_open(
        store, NULL,
        "DELETE FROM ferry_doubt WHERE table_id = ?1 AND seq <= (SELECT min(judged) FROM ferry_routed WHERE table_id = ?1)");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    return ferry_stmt_run(&stmt, error);
}
