#include "core/store/sqlite/shelf.h"

#include <string.h>

#include "core/wire/batch.h"
#include "core/wire/pack.h"

int ferry_shelf_run_with_batch(ferry_stmt *stmt, int parameter, const ferry_batch *batch,
                               ferry_error *error)
{
    ferry_buffer *scratch = &stmt->store->scratch;
    ferry_buffer_clear(scratch);
    ferry_batch_pack(scratch, batch);
    if (scratch->failed)
        return ferry_stmt_close(stmt, FERRY_FAIL_NOMEM(error), error);
    ferry_stmt_bind_bytes(stmt, parameter, ferry_buffer_bytes(scratch));
    return ferry_stmt_run(stmt, error);
}

int ferry_shelf_run_with_row(ferry_stmt *stmt, int parameter, const ferry_table *table,
                             ferry_row row, ferry_error *error)
{
    return ferry_shelf_run_with_batch(stmt, parameter, &(ferry_batch){table, row.whole, &row, 1},
                                      error);
}

int ferry_shelf_read_batch(ferry_stmt *stmt, int column, const ferry_table *table,
                           ferry_arena *arena, ferry_batch *batch, ferry_error *error)
{
    ferry_bytes bytes = ferry_stmt_bytes(stmt, column);
    bytes.data = (const uint8_t *)ferry_arena_copy(arena, bytes.data, bytes.size);
    if (!bytes.data)
        return FERRY_FAIL_NOMEM(error);
    return ferry_batch_unpack(bytes, table, arena, batch, error);
}

int ferry_shelf_read_entry(ferry_stmt *stmt, ferry_arena *arena, const ferry_table **table,
                           const char **reason, ferry_row *row, ferry_error *error)
{
    *table = ferry_model_find_id(stmt->store->model, (uint32_t)ferry_stmt_int(stmt, 1));
    if (!*table)
        return FERRY_FAIL(error, FERRY_STORAGE, "%s: a listed row belongs to no replicated table",
                          stmt->store->path);
    const char *text = ferry_stmt_text(stmt, 2);
    *reason = ferry_arena_copy(arena, text, text ? strlen(text) : 0);
    if (!*reason)
        return FERRY_FAIL_NOMEM(error);
    ferry_batch batch;
    FERRY_TRY(ferry_shelf_read_batch(stmt, 3, *table, arena, &batch, error));
    *row = batch.rows[0];
    return FERRY_OK;
}

ferry_stmt ferry_shelf_open(ferry_store *store, const char *sql, const ferry_table *table,
                            const ferry_value *key, int64_t peer)
{
    ferry_buffer_clear(&store->scratch_key);
    ferry_pack_values(&store->scratch_key, key, table->key_count);
    if (store->scratch_key.failed)
        return (ferry_stmt){.store = store, .code = SQLITE_NOMEM};
    ferry_stmt stmt = ferry_stmt_open(store, strchr(sql, '{') ? table : NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, peer);
    ferry_stmt_bind_bytes(&stmt, 3, ferry_buffer_bytes(&store->scratch_key));
    if (strchr(sql, '{'))
        ferry_stmt_bind_values(&stmt, key, table->key_count);
    return stmt;
}
