/*
 * Removing a row that this node may no longer hold. That is no write, so it bypasses the receive
 * view and ON RECEIVE. The application's triggers see a delete, which keeps its indexes right.
 */
#include "core/store/evictions.h"
#include "core/store/sqlite/receive.h"
#include "core/store/sqlite/shelf.h"

static bool has_local_children(const ferry_model *model, const ferry_table *table)
{
    for (size_t i = 0; i < model->reference_count; i++) {
        if (model->references[i].parent == table && !model->references[i].child)
            return !model->has_broken_references;
    }
    return false;
}

static int delete_row(ferry_store *store, const ferry_table *table, const ferry_value *key,
                      bool with_actions, ferry_arena *arena, ferry_verdict *verdict,
                      ferry_error *error)
{
    FERRY_TRY(ferry_sqlite_enforce(store, with_actions, true, error));
    FERRY_TRY(ferry_sqlite_set_inbound(store, FERRY_TRUST_ALL, 0, error));
    ferry_stmt stmt = ferry_stmt_open(store, table, "DELETE FROM {table} WHERE {is_key}");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    FERRY_TRY(ferry_sqlite_run_write(&stmt, arena, verdict, error));
    return ferry_sqlite_uncapture(store, table, key, error);
}

/* The keys' actions may tidy local tables, but what they do to a replicated row would travel. */
static int try_actions(ferry_store *store, const ferry_table *table, const ferry_value *key,
                       ferry_arena *arena, bool *done, ferry_error *error)
{
    ferry_verdict verdict;
    int64_t spread = 0;
    bool broken = false;
    FERRY_TRY(ferry_store_mark(store, error));
    FERRY_TRY(delete_row(store, table, key, true, arena, &verdict, error));
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT 1 FROM ferry_changelog WHERE kind < ?1");
    ferry_stmt_bind_int(&stmt, 1, FERRY_CHANGE_TRACK);
    FERRY_TRY(ferry_stmt_run_int(&stmt, &spread, error));
    FERRY_TRY(ferry_sqlite_breaks_deferred(store, &broken, error));
    *done = !verdict.reason && !spread && !broken;
    return ferry_store_unmark(store, *done, error);
}

static int remove_row(ferry_store *store, const ferry_table *table, const ferry_value *key,
                      ferry_arena *arena, bool *removed, ferry_error *error)
{
    *removed = false;
    if (has_local_children(store->model, table))
        FERRY_TRY(try_actions(store, table, key, arena, removed, error));
    if (*removed)
        return FERRY_OK;
    ferry_verdict verdict;
    FERRY_TRY(delete_row(store, table, key, false, arena, &verdict, error));
    *removed = !verdict.reason;
    if (verdict.reason)
        ferry_log_write(&store->log, FERRY_LOG_WARNING,
                        "a row of %s cannot be evicted, because a trigger fails: %s", table->name,
                        verdict.reason);
    return FERRY_OK;
}

/* A hub has no holding here, and may have heard of this node's copy all the same. */
static int owe_partings(ferry_store *store, const ferry_table *table, const ferry_value *key,
                        ferry_error *error)
{
    int64_t seq = 0;
    FERRY_TRY(ferry_store_take_seq(store, table, &seq, error));
    ferry_stmt stmt = ferry_shelf_open(
        store,
        "INSERT INTO ferry_parting (table_id, peer, seq, key) SELECT ?1, peer, ?2, ?3 FROM ("
        " SELECT ferry_destination AS peer FROM {holdings} WHERE {is_key}"
        " UNION SELECT sender FROM ferry_notice WHERE table_id = ?1 AND key = ?3"
        " UNION SELECT sender FROM ferry_held WHERE sender IN (SELECT id FROM ferry_peer) AND table_id = ?1 AND key = ?3"
        " UNION SELECT id FROM ferry_peer p CROSS JOIN ferry_node n USING (id) WHERE n.role = 'hub')",
        table, key, seq);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_evict(ferry_store *store, const ferry_table *table, const ferry_value *key,
                      int64_t heir, ferry_error *error)
{
    static const char *const purges[] = {
        "DELETE FROM {versions} WHERE {is_key}", "DELETE FROM {trackers} WHERE {is_key}",
        "DELETE FROM {holdings} WHERE {is_key}",
        "DELETE FROM ferry_notice WHERE table_id = ?1 AND key = ?3",
        "DELETE FROM ferry_held WHERE sender IN (SELECT id FROM ferry_peer) AND table_id = ?1 AND key = ?3"};
    ferry_arena arena = {0};
    bool removed = false;
    int result = remove_row(store, table, key, &arena, &removed, error);
    ferry_arena_close(&arena);
    if (result != FERRY_OK || !removed)
        return result;
    FERRY_TRY(ferry_sqlite_bequeath_losses(store, table, key, heir, error));
    FERRY_TRY(owe_partings(store, table, key, error));
    for (size_t i = 0; i < FERRY_COUNT(purges); i++) {
        ferry_stmt stmt = ferry_shelf_open(store, purges[i], table, key, 0);
        FERRY_TRY(ferry_stmt_run(&stmt, error));
    }
    return FERRY_OK;
}
