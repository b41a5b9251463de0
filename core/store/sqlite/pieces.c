/* The pieces of large rows. */
#include "core/store/pieces.h"

#include <string.h>

#include "core/store/sqlite/statement/stmt.h"

const char ferry_sqlite_piece_tables[] =
    "CREATE TABLE ferry_piece (      -- parts of large rows that are on their way here\n"
    "  id     INTEGER PRIMARY KEY,\n"
    "  sender INTEGER NOT NULL,\n"
    "  parcel BLOB NOT NULL,\n"
    "  upto   INTEGER NOT NULL,\n"
    "  bytes  BLOB NOT NULL,\n"
    "  UNIQUE (sender, parcel, upto)\n"
    ");\n";

static ferry_stmt open_parcel(ferry_store *store, const char *sql, int64_t sender,
                              const ferry_parcel *parcel)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, sender);
    ferry_stmt_bind_bytes(&stmt, 2, (ferry_bytes){parcel->hash, sizeof parcel->hash});
    return stmt;
}

int ferry_store_measure_parcel(ferry_store *store, int64_t sender, ferry_parcel *parcel,
                               ferry_error *error)
{
    ferry_stmt stmt =
        open_parcel(store, "SELECT max(upto) FROM ferry_piece WHERE sender = ?1 AND parcel = ?2",
                    sender, parcel);
    return ferry_stmt_run_count(&stmt, &parcel->bytes, error);
}

int ferry_store_latest_parcel(ferry_store *store, int64_t sender, ferry_parcel *parcel,
                              ferry_error *error)
{
    *parcel = (ferry_parcel){0};
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT parcel, upto, max(id) FROM ferry_piece WHERE sender = ?1");
    ferry_stmt_bind_int(&stmt, 1, sender);
    ferry_bytes hash = ferry_stmt_step(&stmt) ? ferry_stmt_bytes(&stmt, 0) : (ferry_bytes){0};
    if (hash.size == sizeof parcel->hash) {
        memcpy(parcel->hash, hash.data, hash.size);
        parcel->bytes = (uint64_t)ferry_stmt_int(&stmt, 1);
    }
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_add_piece(ferry_store *store, int64_t sender, const ferry_piece *piece,
                          ferry_error *error)
{
    ferry_stmt stmt = open_parcel(
        store, "INSERT INTO ferry_piece (sender, parcel, upto, bytes) VALUES (?1, ?2, ?3, ?4)",
        sender, &piece->parcel);
    ferry_stmt_bind_int(&stmt, 3, (int64_t)(piece->parcel.bytes + piece->bytes.size));
    ferry_stmt_bind_bytes(&stmt, 4, piece->bytes);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_load_parcel(ferry_store *store, int64_t sender, const ferry_parcel *parcel,
                            uint8_t *contents, ferry_error *error)
{
    ferry_stmt stmt =
        open_parcel(store, "SELECT upto, bytes FROM ferry_piece WHERE sender = ?1 AND parcel = ?2",
                    sender, parcel);
    while (ferry_stmt_step(&stmt)) {
        uint64_t upto = (uint64_t)ferry_stmt_int(&stmt, 0);
        ferry_bytes bytes = ferry_stmt_bytes(&stmt, 1);
        if (bytes.size > 0 && bytes.size <= upto && upto <= parcel->bytes)
            memcpy(contents + (upto - bytes.size), bytes.data, bytes.size);
    }
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_drop_parcels(ferry_store *store, int64_t sender, size_t kept, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "DELETE FROM ferry_piece WHERE sender = ?1 AND parcel NOT IN"
        " (SELECT parcel FROM ferry_piece WHERE sender = ?1 GROUP BY parcel ORDER BY max(id) DESC LIMIT ?2)");
    ferry_stmt_bind_int(&stmt, 1, sender);
    ferry_stmt_bind_int(&stmt, 2, (int64_t)kept);
    return ferry_stmt_run(&stmt, error);
}
