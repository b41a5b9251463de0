/*
 * Removing a row that this node may no longer hold. That is no write, so it bypasses the receive
 * view and ON RECEIVE. The application's triggers see a delete, which keeps its indexes right.
 */
#include "core/store/evictions.h"
#include "core/store/sqlite/receive.h"
#include "core/store/sqlite/shelf.h"
#include "core/store/sqlite/statement/template.h"

/* SQLite would run the actions of all keys or none, so this writes one key's out. */
static void write_action(sqlite3_str *sql, const char *verb, const void *subject)
{
    const ferry_reference *reference = subject;
    sqlite3_str_appendf(sql, "%s \"%w\" AS child", verb, reference->child_name);
    for (size_t i = 0; *verb == 'U' && i < reference->column_count; i++)
        sqlite3_str_appendf(sql, "%s \"%w\" = NULL", i > 0 ? "," : " SET",
                            reference->child_columns[i]);
    for (size_t i = 0; i < reference->column_count; i++) {
        sqlite3_str_appendf(sql, " %s \"%w\" COLLATE \"%w\" = (SELECT p.\"%w\"",
                            i > 0 ? "AND" : "WHERE", reference->child_columns[i],
                            ferry_reference_collation(reference, i), reference->parent_columns[i]);
        ferry_template_expand(sql, " FROM {table} p WHERE {is_key:p})", reference->parent);
    }
}

/* The action may tidy local tables, but what it did to a replicated row would travel. */
static int try_action(ferry_store *store, const ferry_reference *reference, const ferry_value *key,
                      ferry_arena *arena, ferry_error *error)
{
    ferry_verdict verdict;
    int64_t spread = 0;
    bool broken = false;
    FERRY_TRY(ferry_sqlite_enforce(store, !store->model->has_broken_references, true, error));
    FERRY_TRY(ferry_sqlite_set_inbound(store, FERRY_TRUST_ALL, 0, error));
    FERRY_TRY(ferry_store_mark(store, error));
    ferry_stmt stmt = ferry_stmt_open_with(
        store, write_action,
        reference->on_delete == FERRY_KEY_CASCADES ? "DELETE FROM" : "UPDATE OR ABORT", reference);
    ferry_stmt_bind_values(&stmt, key, reference->parent->key_count);
    FERRY_TRY(ferry_sqlite_run_write(&stmt, arena, &verdict, error));
    stmt = ferry_stmt_open(store, NULL, "SELECT 1 FROM ferry_changelog WHERE kind < ?1");
    ferry_stmt_bind_int(&stmt, 1, FERRY_CHANGE_TRACK);
    FERRY_TRY(ferry_stmt_run_int(&stmt, &spread, error));
    FERRY_TRY(ferry_sqlite_breaks_deferred(store, &broken, error));
    return ferry_store_unmark(store, !verdict.reason && !spread && !broken, error);
}

/* Turning foreign keys on compiles every statement again, so it is not done for each row. */
static int act_if_needed(ferry_store *store, const ferry_reference *reference,
                         const ferry_value *key, ferry_arena *arena, ferry_error *error)
{
    int64_t any = 0;
    ferry_stmt stmt = ferry_stmt_open_with(store, write_action, "SELECT 1 FROM", reference);
    ferry_stmt_bind_values(&stmt, key, reference->parent->key_count);
    FERRY_TRY(ferry_stmt_run_int(&stmt, &any, error));
    return any ? try_action(store, reference, key, arena, error) : FERRY_OK;
}

static int remove_row(ferry_store *store, const ferry_table *table, const ferry_value *key,
                      ferry_arena *arena, bool *removed, ferry_error *error)
{
    for (size_t i = 0; i < store->model->reference_count; i++) {
        const ferry_reference *it = &store->model->references[i];
        if (it->parent == table && !it->child &&
            (it->on_delete == FERRY_KEY_CASCADES || it->on_delete == FERRY_KEY_SETS_NULL))
            FERRY_TRY(act_if_needed(store, it, key, arena, error));
    }
    ferry_verdict verdict;
    FERRY_TRY(ferry_sqlite_enforce(store, false, true, error));
    FERRY_TRY(ferry_sqlite_set_inbound(store, FERRY_TRUST_ALL, 0, error));
    ferry_stmt stmt = ferry_stmt_open(store, table, "DELETE FROM {table} WHERE {is_key}");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    FERRY_TRY(ferry_sqlite_run_write(&stmt, arena, &verdict, error));
    *removed = !verdict.reason;
    if (verdict.reason)
        ferry_log_write(&store->log, FERRY_LOG_WARNING,
                        "a row of %s cannot be evicted, because a trigger fails: %s", table->name,
                        verdict.reason);
    return ferry_sqlite_uncapture(store, table, key, error);
}

/* A hub has no holding here, and may have heard of this node's copy all the same. */
static int owe_partings(ferry_store *store, const ferry_table *table, const ferry_row *parting,
                        ferry_error *error)
{
    int64_t seq = 0;
    FERRY_TRY(ferry_store_take_seq(store, table, &seq, error));
    ferry_stmt stmt = ferry_shelf_open(
        store,
        "INSERT INTO ferry_parting (table_id, peer, seq, batch) SELECT ?1, peer, ?2, ?4 FROM ("
        " SELECT ferry_destination AS peer FROM {holdings} WHERE {is_key}"
        " UNION SELECT sender FROM ferry_notice WHERE table_id = ?1 AND key = ?3"
        " UNION SELECT sender FROM ferry_held WHERE sender IN (SELECT id FROM ferry_peer) AND table_id = ?1 AND key = ?3"
        " UNION SELECT id FROM ferry_peer p CROSS JOIN ferry_node n USING (id) WHERE n.role = 'hub')",
        table, parting->values, seq);
    return ferry_shelf_run_with_row(&stmt, 4, table, *parting, error);
}

int ferry_store_evict(ferry_store *store, const ferry_table *table, const ferry_row *parting,
                      int64_t heir, ferry_error *error)
{
    static const char *const purges[] = {
        "DELETE FROM {versions} WHERE {is_key}", "DELETE FROM {trackers} WHERE {is_key}",
        "DELETE FROM {holdings} WHERE {is_key}",
        "DELETE FROM ferry_notice WHERE table_id = ?1 AND key = ?3",
        "DELETE FROM ferry_held WHERE sender IN (SELECT id FROM ferry_peer) AND table_id = ?1 AND key = ?3"};
    const ferry_value *key = parting->values;
    ferry_arena arena = {0};
    bool removed = false;
    int result = remove_row(store, table, key, &arena, &removed, error);
    ferry_arena_close(&arena);
    if (result != FERRY_OK || !removed)
        return result;
    FERRY_TRY(ferry_sqlite_bequeath_losses(store, table, key, heir, error));
    FERRY_TRY(owe_partings(store, table, parting, error));
    for (size_t i = 0; i < FERRY_COUNT(purges); i++) {
        ferry_stmt stmt = ferry_shelf_open(store, purges[i], table, key, 0);
        FERRY_TRY(ferry_stmt_run(&stmt, error));
    }
    return FERRY_OK;
}
