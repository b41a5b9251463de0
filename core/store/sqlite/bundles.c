/* What a node keeps for exchanging by file. */
#include "core/store/bundles.h"

#include "core/store/sqlite/statement/stmt.h"

static int keep_bytes(ferry_stmt *stmt, int column, ferry_arena *arena, ferry_bytes *kept,
                      ferry_error *error)
{
    ferry_bytes bytes = ferry_stmt_bytes(stmt, column);
    if (bytes.size == 0)
        return FERRY_OK;
    *kept = (ferry_bytes){(uint8_t *)ferry_arena_copy(arena, bytes.data, bytes.size), bytes.size};
    return kept->data ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

int ferry_store_save_welcome(ferry_store *store, int64_t member, ferry_welcome welcome,
                             ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "REPLACE INTO ferry_welcome VALUES (?1, ?2, ?3)");
    ferry_stmt_bind_int(&stmt, 1, member);
    ferry_stmt_bind_bytes(&stmt, 2, welcome.key);
    ferry_stmt_bind_int(&stmt, 3, welcome.expires_ms);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_load_welcome(ferry_store *store, int64_t member, ferry_arena *arena,
                             ferry_welcome *welcome, ferry_error *error)
{
    *welcome = (ferry_welcome){0};
    int result = FERRY_OK;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT key, expires_ms FROM ferry_welcome WHERE member = ?1");
    ferry_stmt_bind_int(&stmt, 1, member);
    if (ferry_stmt_step(&stmt)) {
        welcome->expires_ms = ferry_stmt_int(&stmt, 1);
        result = keep_bytes(&stmt, 0, arena, &welcome->key, error);
    }
    return ferry_stmt_close(&stmt, result, error);
}

#define DEALINGS_COLUMNS                                                                           \
    "latest_epoch, latest_seq, taken_epoch, taken_seq, lost_epoch, lost_seq, gap, lineage"

int ferry_store_load_dealings(ferry_store *store, int64_t peer, ferry_arena *arena,
                              ferry_dealings *dealings, ferry_error *error)
{
    *dealings = (ferry_dealings){0};
    int result = FERRY_OK;
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT " DEALINGS_COLUMNS " FROM ferry_dealings WHERE peer = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    if (ferry_stmt_step(&stmt)) {
        *dealings = (ferry_dealings){.latest = {ferry_stmt_int(&stmt, 0), ferry_stmt_int(&stmt, 1)},
                                     .taken = {ferry_stmt_int(&stmt, 2), ferry_stmt_int(&stmt, 3)},
                                     .lost = {ferry_stmt_int(&stmt, 4), ferry_stmt_int(&stmt, 5)},
                                     .gap = ferry_stmt_int(&stmt, 6) != 0};
        result = keep_bytes(&stmt, 7, arena, &dealings->lineage, error);
    }
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_save_dealings(ferry_store *store, int64_t peer, const ferry_dealings *dealings,
                              ferry_error *error)
{
    const int64_t values[] = {peer,
                              dealings->latest.epoch,
                              dealings->latest.seq,
                              dealings->taken.epoch,
                              dealings->taken.seq,
                              dealings->lost.epoch,
                              dealings->lost.seq,
                              dealings->gap};
    ferry_stmt stmt = ferry_stmt_open(store, NULL,
                                      "REPLACE INTO ferry_dealings (peer, " DEALINGS_COLUMNS
                                      ") VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)");
    for (size_t i = 0; i < FERRY_COUNT(values); i++)
        ferry_stmt_bind_int(&stmt, (int)i + 1, values[i]);
    ferry_stmt_bind_bytes(&stmt, 9, dealings->lineage);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_date_bundle(ferry_store *store, int64_t peer, ferry_error *error)
{
    int64_t seq = 0;
    FERRY_TRY(ferry_sqlite_log_take(store, ferry_stream_of(store->model, NULL), 1, &seq, error));
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "UPDATE ferry_peer SET bundled_epoch = ?2 WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, store->position.epoch);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_list_epochs(ferry_store *store, ferry_buffer *positions, ferry_error *error)
{
    /* The table learns of this transaction's changes only as it commits. */
    ferry_buffer_append(positions, &store->position, sizeof store->position);
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT name, last_seq FROM ferry_epoch WHERE name <> ?1");
    ferry_stmt_bind_int(&stmt, 1, store->position.epoch);
    while (ferry_stmt_step(&stmt)) {
        ferry_position end = {ferry_stmt_int(&stmt, 0), ferry_stmt_int(&stmt, 1)};
        ferry_buffer_append(positions, &end, sizeof end);
    }
    return ferry_stmt_close(&stmt, ferry_buffer_check(positions, error), error);
}
