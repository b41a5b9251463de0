/*
 * The tracker tables. A row has a tracker only while the watermarks cannot speak for it: because
 * the user asked for its delivery, or because the destination refused it.
 */
#include "core/store/peers.h"
#include "core/store/sqlite/statement/stmt.h"

/* Most tracker tables are empty, and then one look serves a whole transaction. */
int ferry_sqlite_has_trackers(ferry_store *store, const ferry_table *table, bool *found,
                              ferry_error *error)
{
    ferry_stream_state *stream = &store->streams[table->index];
    if (!stream->trackers_known) {
        int64_t any = 0;
        ferry_stmt stmt = ferry_stmt_open(store, table, "SELECT 1 FROM {trackers} LIMIT 1");
        FERRY_TRY(ferry_stmt_run_int(&stmt, &any, error));
        stream->has_trackers = any != 0;
        stream->trackers_known = true;
    }
    *found = stream->has_trackers;
    return FERRY_OK;
}

int ferry_sqlite_move_trackers(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               int64_t seq, int64_t version, ferry_error *error)
{
    bool found = false;
    FERRY_TRY(ferry_sqlite_has_trackers(store, table, &found, error));
    if (!found)
        return FERRY_OK;
    /* A refused row's new version needs its tracker only where the log does not carry it. */
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "UPDATE {trackers}"
        " SET ferry_seq = ?1, ferry_version = ?2, ferry_reason = NULL, ferry_withdrawn = NULL"
        " WHERE {is_key} AND (ferry_reason IS NULL OR ?3)");
    ferry_stmt_bind_int(&stmt, 1, seq);
    ferry_stmt_bind_int(&stmt, 2, version);
    ferry_stmt_bind_int(&stmt, 3, table->to_nobody);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_is_tracked(ferry_store *store, const ferry_table *table, const ferry_value *key,
                           bool *tracked, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, table, "SELECT 1 FROM {trackers} WHERE {is_key}");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    return ferry_stmt_run_found(&stmt, tracked, error);
}

int ferry_store_has_new_trackers(ferry_store *store, const ferry_table *table, int64_t after,
                                 bool *found, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, table, "SELECT 1 FROM {trackers} WHERE ferry_seq > ?1");
    ferry_stmt_bind_int(&stmt, 1, after);
    return ferry_stmt_run_found(&stmt, found, error);
}

int ferry_store_is_refused(ferry_store *store, const ferry_table *table, const ferry_value *key,
                           int64_t peer, bool *refused, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "SELECT 1 FROM {trackers} WHERE {is_key} AND ferry_destination = ?1 AND ferry_reason IS NOT NULL");
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    return ferry_stmt_run_found(&stmt, refused, error);
}

int ferry_store_queue_trackers(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               int64_t version, ferry_error *error)
{
    int64_t seq = 0;
    FERRY_TRY(ferry_sqlite_log_take(store, table->index, 1, &seq, error));
    store->streams[table->index].trackers_known = false;
    ferry_stmt stmt = ferry_stmt_open(store, table,
                                      "UPDATE {trackers} SET ferry_seq = ?1, ferry_version = ?2"
                                      " WHERE {is_key} AND ferry_seq IS NULL");
    ferry_stmt_bind_int(&stmt, 1, seq);
    ferry_stmt_bind_int(&stmt, 2, version);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_fold_trackers(ferry_store *store, const ferry_table *table, int64_t peer,
                              int64_t seq, ferry_error *error)
{
    /* A tracker for a row that does not exist yet has sent nothing, and waits for it. */
    ferry_stmt stmt =
        ferry_stmt_open(store, table,
                        "DELETE FROM {trackers} AS k"
                        " WHERE ferry_destination = ?1 AND ferry_seq <= ?2 AND ferry_reason IS NULL"
                        " AND EXISTS (SELECT 1 FROM {versions} v WHERE {same_key:v:k})");
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, seq);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_refuse_tracker(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               int64_t peer, int64_t version, const char *reason,
                               ferry_error *error)
{
    int64_t seq = 0;
    if (!reason)
        FERRY_TRY(ferry_sqlite_log_take(store, table->index, 1, &seq, error));
    store->streams[table->index].trackers_known = false;
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "INSERT INTO {trackers} ({keys}, ferry_destination, ferry_seq, ferry_version, ferry_reason)"
        " VALUES ({key_values}, ?1, ?2, ?3, ?4)"
        " ON CONFLICT DO UPDATE SET ferry_seq = ?2, ferry_version = ?3, ferry_reason = ?4"
        " WHERE ferry_reason IS NOT NULL");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, seq);
    ferry_stmt_bind_int(&stmt, 3, version);
    ferry_stmt_bind_text(&stmt, 4, reason);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_withdraw_tracker(ferry_store *store, const ferry_table *table,
                                 const ferry_value *key, int64_t peer, ferry_error *error)
{
    int64_t seq = 0;
    FERRY_TRY(ferry_sqlite_log_take(store, table->index, 1, &seq, error));
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "UPDATE {trackers} SET ferry_seq = ?2, ferry_reason = NULL, ferry_withdrawn = 1"
        " WHERE {is_key} AND ferry_destination = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, seq);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_clear_refusals(ferry_store *store, const ferry_table *table, int64_t peer,
                               ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "DELETE FROM {trackers} WHERE ferry_destination = ?1 AND ferry_reason IS NOT NULL");
    ferry_stmt_bind_int(&stmt, 1, peer);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_visit_refusals(ferry_store *store, const ferry_table *table,
                               ferry_refusal_visitor *visit, void *context, ferry_error *error)
{
    ferry_arena arena = {0};
    ferry_value *key = ferry_arena_alloc(&arena, table->key_count, sizeof *key);
    if (!key)
        return FERRY_FAIL_NOMEM(error);
    int result = FERRY_OK;
    ferry_stmt stmt = ferry_stmt_open(store, table,
                                      "SELECT ferry_destination, ferry_reason, {keys}"
                                      " FROM {trackers} WHERE ferry_reason IS NOT NULL");
    while (result == FERRY_OK && ferry_stmt_step(&stmt)) {
        ferry_stmt_values(&stmt, 2, key, table->key_count);
        const char *reason = ferry_stmt_text(&stmt, 1);
        if (reason) /* or memory has run out, which closing reports */
            result = visit(context, key, ferry_stmt_int(&stmt, 0), reason, error);
    }
    ferry_arena_close(&arena);
    return ferry_stmt_close(&stmt, result, error);
}
