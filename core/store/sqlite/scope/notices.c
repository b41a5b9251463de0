/* Evictions that peers allow and this node has not carried out, and those that it has yet to tell
 * of. */
#include "core/store/evictions.h"
#include "core/store/sqlite/shelf.h"

int ferry_store_save_eviction(ferry_store *store, const ferry_eviction *eviction,
                              ferry_error *error)
{
    ferry_stmt stmt = ferry_shelf_open(
        store,
        "INSERT INTO ferry_notice (table_id, sender, key, batch) VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET batch = ?4",
        eviction->table, eviction->row.values, eviction->sender);
    return ferry_shelf_run_with_row(&stmt, 4, eviction->table, eviction->row, error);
}

int ferry_store_set_leaving(ferry_store *store, int64_t id, int64_t seq, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "UPDATE ferry_notice SET leaving_seq = ?2 WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, id);
    ferry_stmt_bind_int(&stmt, 2, seq);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_drop_eviction(ferry_store *store, const ferry_table *table, const ferry_value *key,
                              int64_t sender, ferry_error *error)
{
    ferry_stmt stmt = ferry_shelf_open(
        store, "DELETE FROM ferry_notice WHERE table_id = ?1 AND key = ?3 AND sender = ?2", table,
        key, sender);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_count_evictions(ferry_store *store, uint64_t *count, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT count(*) FROM ferry_notice");
    return ferry_stmt_run_count(&stmt, count, error);
}

int ferry_store_next_eviction(ferry_store *store, const ferry_table *table, int64_t after,
                              ferry_arena *arena, ferry_eviction *eviction, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT id, sender, leaving_seq, batch FROM ferry_notice WHERE id > ?2 AND +table_id = ?1 ORDER BY id LIMIT 1");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, after);
    *eviction = (ferry_eviction){0};
    if (!ferry_stmt_step(&stmt))
        return ferry_stmt_close(&stmt, FERRY_OK, error);
    ferry_batch batch;
    int result = ferry_shelf_read_batch(&stmt, 3, table, arena, &batch, error);
    if (result == FERRY_OK)
        *eviction = (ferry_eviction){ferry_stmt_int(&stmt, 0), table, batch.rows[0],
                                     ferry_stmt_int(&stmt, 1), ferry_stmt_int(&stmt, 2)};
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_has_eviction(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             bool leaving, bool *found, ferry_error *error)
{
    ferry_stmt stmt = ferry_shelf_open(
        store, "SELECT 1 FROM ferry_notice WHERE table_id = ?1 AND key = ?3 AND leaving_seq >= ?2",
        table, key, leaving);
    return ferry_stmt_run_found(&stmt, found, error);
}

int ferry_store_visit_partings(ferry_store *store, const ferry_table *table, int64_t peer,
                               int64_t after, ferry_arena *arena, ferry_row_visitor *visit,
                               void *context, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        peer != 0
            ? "SELECT seq, batch FROM ferry_parting WHERE table_id = ?1 AND peer = ?2 AND seq > ?3 ORDER BY seq"
            : "SELECT seq, batch FROM ferry_parting INDEXED BY ferry_parting_order WHERE table_id = ?1 AND seq > ?3 GROUP BY seq ORDER BY seq");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, peer);
    ferry_stmt_bind_int(&stmt, 3, after);
    int result = FERRY_OK;
    while (result == FERRY_OK && ferry_stmt_step(&stmt)) {
        ferry_batch batch;
        result = ferry_shelf_read_batch(&stmt, 1, table, arena, &batch, error);
        if (result == FERRY_OK)
            result = visit(context, ferry_stmt_int(&stmt, 0), batch.rows, error);
    }
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_fold_partings(ferry_store *store, const ferry_table *table, int64_t peer,
                              int64_t seq, ferry_error *error)
{
    static const char *const folds[] = {
        "DELETE FROM ferry_parting WHERE table_id = ?1 AND peer = ?2 AND seq <= ?3",
        "DELETE FROM ferry_conflict WHERE heir <> 0 AND heir = ?2 AND table_id = ?1 AND seq <= ?3"};
    for (size_t i = 0; i < FERRY_COUNT(folds); i++) {
        ferry_stmt stmt = ferry_stmt_open(store, NULL, folds[i]);
        ferry_stmt_bind_int(&stmt, 1, table->id);
        ferry_stmt_bind_int(&stmt, 2, peer);
        ferry_stmt_bind_int(&stmt, 3, seq);
        FERRY_TRY(ferry_stmt_run(&stmt, error));
    }
    return FERRY_OK;
}

int ferry_store_forget_source(ferry_store *store, const ferry_table *table, const ferry_value *key,
                              int64_t peer, ferry_error *error)
{
    int64_t number = 0;
    FERRY_TRY(ferry_sqlite_author_number(store, peer, false, &number, error));
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "UPDATE {versions} SET ferry_source = NULL WHERE {is_key} AND abs(ferry_source) = ?1");
    ferry_stmt_bind_int(&stmt, 1, number);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    stmt = ferry_shelf_open(
        store,
        "UPDATE ferry_held SET disowned = 1 WHERE sender = ?2 AND table_id = ?1 AND key = ?3",
        table, key, peer);
    return ferry_stmt_run(&stmt, error);
}

static int run_for_peer(ferry_store *store, const ferry_table *table, const char *sql, int64_t peer,
                        ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, table, sql);
    ferry_stmt_bind_int(&stmt, 1, peer);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_forget_holder(ferry_store *store, int64_t peer, ferry_error *error)
{
    static const char *const steps[] = {"DELETE FROM ferry_parting WHERE peer = ?1",
                                        "DELETE FROM ferry_notice WHERE sender = ?1",
                                        "DELETE FROM ferry_routed WHERE peer = ?1",
                                        "UPDATE ferry_conflict SET heir = 0 WHERE heir = ?1"};
    for (size_t i = 0; i < FERRY_COUNT(steps); i++)
        FERRY_TRY(run_for_peer(store, NULL, steps[i], peer, error));
    for (size_t i = 0; i < store->model->table_count; i++) {
        if (store->model->tables[i].scoped)
            FERRY_TRY(run_for_peer(store, &store->model->tables[i],
                                   "DELETE FROM {holdings} WHERE ferry_destination = ?1", peer,
                                   error));
    }
    return FERRY_OK;
}
