/* Writing new rows from a peer with two statements for the whole batch. */
#include "core/store/sets.h"
#include "core/store/sqlite/receive.h"
#include "core/store/sqlite/sets/feed.h"
#include "core/store/sqlite/versions.h"
#include "core/wire/history.h"

static ferry_value integer(int64_t number)
{
    return (ferry_value){FERRY_INTEGER, .integer = number};
}

static int describe_version(ferry_store *store, const ferry_row_version *version,
                            ferry_arena *arena, ferry_value *extras, ferry_error *error)
{
    int64_t author = 0;
    FERRY_TRY(ferry_sqlite_author_number(store, version->base.author, true, &author, error));
    extras[0] = integer(version->base.time);
    extras[1] = integer(author);
    FERRY_TRY(ferry_sqlite_pack_history(store, version, error));
    if (store->scratch.size == 0)
        return FERRY_OK;
    extras[2] =
        (ferry_value){FERRY_BLOB, (uint32_t)store->scratch.size,
                      .bytes = ferry_arena_copy(arena, store->scratch.data, store->scratch.size)};
    return extras[2].bytes ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

static int add_versions(ferry_store *store, const ferry_addition *addition, ferry_value *extras,
                        ferry_arena *arena, ferry_verdict *verdict, ferry_error *error)
{
    const ferry_batch *batch = &addition->batch;
    int64_t seq = 0;
    int64_t source = 0;
    for (size_t i = 0; i < batch->count; i++)
        FERRY_TRY(describe_version(store, &batch->rows[i].version, arena,
                                   &extras[i * FERRY_FEED_EXTRAS], error));
    FERRY_TRY(ferry_sqlite_author_number(store, addition->source, true, &source, error));
    FERRY_TRY(
        ferry_sqlite_log_take(store, batch->table->index, (int64_t)batch->count, &seq, error));
    ferry_stmt stmt = ferry_stmt_open(
        store, batch->table,
        "INSERT INTO {versions} ({keys}, ferry_seq, ferry_time, ferry_author, ferry_source, ferry_history)"
        " SELECT {fed_keys}, ?1 + rowid, x0, x1, ?2, x2 FROM ferry_feed()");
    ferry_stmt_bind_int(&stmt, 1, seq);
    if (source != 0)
        ferry_stmt_bind_int(&stmt, 2, source);
    return ferry_sqlite_run_write(&stmt, arena, verdict, error);
}

static int add_values(ferry_store *store, const ferry_addition *addition, ferry_value *extras,
                      ferry_arena *arena, ferry_verdict *verdict, ferry_error *error)
{
    const ferry_batch *batch = &addition->batch;
    for (size_t i = 0; i < batch->count; i++) {
        ferry_stamp stamp = ferry_version_latest(&batch->rows[i].version);
        extras[i * FERRY_FEED_EXTRAS] = integer(stamp.author);
        extras[i * FERRY_FEED_EXTRAS + 1] = integer(stamp.time);
    }
    FERRY_TRY(ferry_sqlite_enforce(store, false, true, error));
    FERRY_TRY(ferry_sqlite_set_inbound(store, addition->trust,
                                       addition->unguarded ? 0 : batch->table->id, error));
    ferry_stmt stmt = ferry_stmt_open(
        store, batch->table,
        "INSERT INTO {view} ({columns}, ferry_sender, ferry_origin, ferry_version, ferry_deleted)"
        " SELECT {fed_values}, ?1, x0, x1, 0 FROM ferry_feed()");
    ferry_stmt_bind_int(&stmt, 1, addition->sender);
    return ferry_sqlite_run_write(&stmt, arena, verdict, error);
}

static int add_rows(ferry_store *store, const ferry_addition *addition, ferry_value *extras,
                    ferry_arena *arena, bool *added, ferry_error *error)
{
    ferry_verdict verdict;
    store->captured = false;
    FERRY_TRY(ferry_store_mark(store, error));
    FERRY_TRY(add_versions(store, addition, extras, arena, &verdict, error));
    if (!verdict.reason)
        FERRY_TRY(add_values(store, addition, extras, arena, &verdict, error));
    *added = !verdict.reason && !store->captured;
    return ferry_store_unmark(store, *added, error);
}

int ferry_store_add_rows(ferry_store *store, const ferry_addition *addition, bool *added,
                         ferry_error *error)
{
    const ferry_batch *batch = &addition->batch;
    bool tracked = false;
    *added = false;
    FERRY_TRY(ferry_sqlite_has_trackers(store, batch->table, &tracked, error));
    if (tracked || batch->table->column_count > FERRY_FEED_VALUES)
        return FERRY_OK;
    ferry_arena arena = {0};
    ferry_value *extras =
        ferry_arena_alloc(&arena, batch->count, FERRY_FEED_EXTRAS * sizeof *extras);
    if (!extras)
        return FERRY_FAIL_NOMEM(error);
    ferry_feed feed = {batch->rows, extras, batch->count};
    store->feed = &feed;
    int result = add_rows(store, addition, extras, &arena, added, error);
    store->feed = NULL;
    ferry_arena_close(&arena);
    return result;
}
