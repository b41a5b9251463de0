/* Where this node stands with each peer. */
#include <string.h>

#include "core/store/peers.h"
#include "core/store/sqlite/stmt.h"

int ferry_store_load_pair(ferry_store *store, int64_t peer, ferry_pair *pair, ferry_error *error)
{
    *pair = (ferry_pair){0};
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL,
                        "SELECT anchor_epoch, anchor_seq, echo_upto, acknowledged_epoch"
                        " FROM ferry_peer WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    if (ferry_stmt_step(&stmt))
        *pair = (ferry_pair){{ferry_stmt_int(&stmt, 0), ferry_stmt_int(&stmt, 1)},
                             ferry_stmt_int(&stmt, 2),
                             ferry_stmt_int(&stmt, 3)};
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_save_pair(ferry_store *store, int64_t peer, const ferry_pair *pair,
                          ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "INSERT INTO ferry_peer (id, anchor_epoch, anchor_seq, echo_upto, acknowledged_epoch)"
        " VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (id) DO UPDATE"
        " SET anchor_epoch = ?2, anchor_seq = ?3, echo_upto = ?4, acknowledged_epoch = ?5");
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, pair->anchor.epoch);
    ferry_stmt_bind_int(&stmt, 3, pair->anchor.seq);
    ferry_stmt_bind_int(&stmt, 4, pair->echo_upto);
    ferry_stmt_bind_int(&stmt, 5, pair->acknowledged_epoch);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_note_success(ferry_store *store, int64_t peer, int64_t now_ms, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL,
                        "INSERT INTO ferry_peer (id, last_sync_ms) VALUES (?1, ?2)"
                        " ON CONFLICT (id) DO UPDATE SET last_sync_ms = ?2, last_error = NULL");
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, now_ms);
    return ferry_stmt_run(&stmt, error);
}

static int note_text(ferry_store *store, const char *sql, int64_t peer, const char *text,
                     ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_text(&stmt, 2, text);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_note_error(ferry_store *store, int64_t peer, const char *text, ferry_error *error)
{
    return note_text(store,
                     "INSERT INTO ferry_peer (id, last_error) VALUES (?1, ?2) ON CONFLICT (id)"
                     " DO UPDATE SET last_error = ?2 WHERE last_error IS NOT ?2",
                     peer, text, error);
}

int ferry_store_note_address(ferry_store *store, int64_t peer, const char *address,
                             ferry_error *error)
{
    FERRY_TRY(note_text(store,
                        "UPDATE ferry_peer SET address = NULL WHERE id <> ?1 AND address = ?2",
                        peer, address, error));
    return note_text(store,
                     "INSERT INTO ferry_peer (id, address) VALUES (?1, ?2) ON CONFLICT (id)"
                     " DO UPDATE SET address = ?2 WHERE address IS NOT ?2",
                     peer, address, error);
}

int ferry_store_note_error_at(ferry_store *store, const char *address, const char *text,
                              ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "UPDATE ferry_peer SET last_error = ?2 WHERE address = ?1 AND last_error IS NOT ?2");
    ferry_stmt_bind_text(&stmt, 1, address);
    ferry_stmt_bind_text(&stmt, 2, text);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_load_watermarks(ferry_store *store, int64_t peer, ferry_watermark *marks,
                                ferry_error *error)
{
    memset(marks, 0, (store->model->table_count + 1) * sizeof *marks);
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT table_id, received, acknowledged FROM ferry_watermark WHERE peer = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    for (size_t stream = 0; ferry_stmt_step(&stmt);) {
        if (ferry_sqlite_find_stream(store, ferry_stmt_int(&stmt, 0), &stream))
            marks[stream] = (ferry_watermark){ferry_stmt_int(&stmt, 1), ferry_stmt_int(&stmt, 2)};
    }
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

static int save_watermark(ferry_store *store, const char *sql, int64_t peer, size_t stream,
                          ferry_watermark mark, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, ferry_sqlite_stream_id(store, stream));
    ferry_stmt_bind_int(&stmt, 3, mark.received);
    ferry_stmt_bind_int(&stmt, 4, mark.acknowledged);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_raise_watermark(ferry_store *store, int64_t peer, size_t stream,
                                ferry_watermark mark, ferry_error *error)
{
    return save_watermark(
        store,
        "INSERT INTO ferry_watermark VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE"
        " SET received = max(received, ?3), acknowledged = max(acknowledged, ?4)",
        peer, stream, mark, error);
}

int ferry_store_set_watermark(ferry_store *store, int64_t peer, size_t stream, ferry_watermark mark,
                              ferry_error *error)
{
    return save_watermark(store, "REPLACE INTO ferry_watermark VALUES (?1, ?2, ?3, ?4)", peer,
                          stream, mark, error);
}
