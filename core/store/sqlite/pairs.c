/* Where this node stands with each peer. */
#include <string.h>

#include "core/store/peers.h"
#include "core/store/sqlite/statement/stmt.h"

const char ferry_sqlite_pair_tables[] =
    "CREATE TABLE ferry_peer (       -- where this node stands with each node that it has met\n"
    "  id                 INTEGER PRIMARY KEY,\n"
    "  anchor_epoch       INTEGER NOT NULL DEFAULT 0,\n"
    "  anchor_seq         INTEGER NOT NULL DEFAULT 0,\n"
    "  rival_epoch        INTEGER NOT NULL DEFAULT 0,\n"
    "  rival_seq          INTEGER NOT NULL DEFAULT 0,\n"
    "  echo_upto          INTEGER NOT NULL DEFAULT 0,\n"
    "  acknowledged_epoch INTEGER NOT NULL DEFAULT 0,\n"
    "  copy               INTEGER NOT NULL DEFAULT 0,\n"
    "  term               INTEGER NOT NULL DEFAULT 0,\n"
    "  deliveries         INTEGER NOT NULL DEFAULT 0,\n"
    "  attempts           INTEGER NOT NULL DEFAULT 0,\n"
    "  greeted            INTEGER NOT NULL DEFAULT 0,\n"
    "  staged_bytes       INTEGER NOT NULL DEFAULT 0,\n"
    "  staged_ms          INTEGER NOT NULL DEFAULT 0,\n"
    "  receipt_seq        INTEGER NOT NULL DEFAULT 0,\n"
    "  loaded_rows        INTEGER NOT NULL DEFAULT 0,\n"
    "  unloaded_rows      INTEGER NOT NULL DEFAULT 0,\n"
    "  bundled_epoch      INTEGER NOT NULL DEFAULT 0,\n"
    "  unbundled_ms       INTEGER,\n"
    "  skew_ms            INTEGER NOT NULL DEFAULT 0,\n"
    "  last_sync_ms       INTEGER,\n"
    "  last_error         TEXT,\n"
    "  mismatch           INTEGER NOT NULL DEFAULT 0, -- the error is about a table\n"
    "  address            TEXT\n"
    ");\n"
    "CREATE TABLE ferry_unreached (  -- failures to dial where no member is known to be\n"
    "  id      INTEGER PRIMARY KEY,\n"
    "  address TEXT NOT NULL UNIQUE,\n"
    "  error   TEXT NOT NULL\n"
    ");\n"
    "CREATE TABLE ferry_watermark (  -- what processed trackers are folded into\n"
    "  peer         INTEGER NOT NULL,\n"
    "  table_id     INTEGER NOT NULL,\n"
    "  received     INTEGER NOT NULL,\n"
    "  acknowledged INTEGER NOT NULL,\n"
    "  PRIMARY KEY (peer, table_id)\n"
    ") WITHOUT ROWID;\n"
    "CREATE TABLE ferry_dealings (   -- what each peer's bundles have shown\n"
    "  peer         INTEGER PRIMARY KEY,\n"
    "  latest_epoch INTEGER NOT NULL,\n"
    "  latest_seq   INTEGER NOT NULL,\n"
    "  taken_epoch  INTEGER NOT NULL,\n"
    "  taken_seq    INTEGER NOT NULL,\n"
    "  gap          INTEGER NOT NULL,\n"
    "  lost_epoch   INTEGER NOT NULL,\n"
    "  lost_seq     INTEGER NOT NULL,\n"
    "  lineage      BLOB\n"
    ");\n"
    "CREATE TABLE ferry_welcome (    -- keys for a bundle to a node that is only invited\n"
    "  member     INTEGER PRIMARY KEY,\n"
    "  key        BLOB NOT NULL,\n"
    "  expires_ms INTEGER NOT NULL\n"
    ");\n";

#define PAIR_COLUMNS                                                                               \
    "anchor_epoch, anchor_seq, echo_upto, acknowledged_epoch, copy, term, staged_bytes, staged_ms, deliveries, greeted, rival_epoch, rival_seq, attempts, receipt_seq"

int ferry_store_load_pair(ferry_store *store, int64_t peer, ferry_pair *pair, ferry_error *error)
{
    *pair = (ferry_pair){0};
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT " PAIR_COLUMNS " FROM ferry_peer WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    if (ferry_stmt_step(&stmt))
        *pair = (ferry_pair){.anchor = {ferry_stmt_int(&stmt, 0), ferry_stmt_int(&stmt, 1)},
                             .echo_upto = ferry_stmt_int(&stmt, 2),
                             .acknowledged_epoch = ferry_stmt_int(&stmt, 3),
                             .copy = ferry_stmt_int(&stmt, 4),
                             .term = ferry_stmt_int(&stmt, 5),
                             .staged_bytes = ferry_stmt_int(&stmt, 6),
                             .staged_ms = ferry_stmt_int(&stmt, 7),
                             .deliveries = ferry_stmt_int(&stmt, 8),
                             .greeted = ferry_stmt_int(&stmt, 9) != 0,
                             .rival = {ferry_stmt_int(&stmt, 10), ferry_stmt_int(&stmt, 11)},
                             .attempts = ferry_stmt_int(&stmt, 12),
                             .receipt_seq = ferry_stmt_int(&stmt, 13)};
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_save_pair(ferry_store *store, int64_t peer, const ferry_pair *pair,
                          ferry_error *error)
{
    const int64_t values[] = {peer,
                              pair->anchor.epoch,
                              pair->anchor.seq,
                              pair->echo_upto,
                              pair->acknowledged_epoch,
                              pair->copy,
                              pair->term,
                              pair->staged_bytes,
                              pair->staged_ms,
                              pair->deliveries,
                              pair->greeted,
                              pair->rival.epoch,
                              pair->rival.seq,
                              pair->attempts,
                              pair->receipt_seq};
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "INSERT INTO ferry_peer (id, " PAIR_COLUMNS
        ") VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15)"
        " ON CONFLICT (id) DO UPDATE SET (" PAIR_COLUMNS
        ") = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15)");
    for (size_t i = 0; i < FERRY_COUNT(values); i++)
        ferry_stmt_bind_int(&stmt, (int)i + 1, values[i]);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_forget_sources(ferry_store *store, ferry_error *error)
{
    FERRY_TRY(ferry_sqlite_exec(
        store,
        "UPDATE ferry_held SET disowned = 1; DELETE FROM ferry_buffer; UPDATE ferry_watermark SET received = 0;",
        error));
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "UPDATE ferry_peer SET echo_upto = ?1, staged_bytes = 0");
    ferry_stmt_bind_int(&stmt, 1, store->position.seq);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_reset_received(ferry_store *store, int64_t peer, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "UPDATE ferry_watermark SET received = 0 WHERE peer = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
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
