/* Which of its rows a node that was left behind knows to have been on other nodes. */
#include "core/store/sqlite/statement/stmt.h"
#include "core/store/upkeep.h"

/* A peer that has acknowledged nothing still gets a row, and so is a witness of what it sent or
 * wrote. */
int ferry_store_keep_proofs(ferry_store *store, ferry_error *error)
{
    return ferry_stmt_do(
        store,
        "INSERT INTO ferry_proof SELECT t.id, p.id, ifnull(w.acknowledged, 0) FROM ferry_table t,"
        " (SELECT id FROM ferry_peer UNION SELECT node FROM ferry_author EXCEPT SELECT id FROM ferry_self) p"
        " LEFT JOIN ferry_watermark w ON w.table_id = t.id AND w.peer = p.id WHERE true ON CONFLICT DO NOTHING",
        error);
}

static ferry_stmt open_proof(ferry_store *store, const char *sql, int64_t peer,
                             const ferry_table *table)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, peer);
    return stmt;
}

int ferry_store_raise_proof(ferry_store *store, int64_t peer, const ferry_table *table, int64_t seq,
                            ferry_error *error)
{
    ferry_stmt stmt = open_proof(
        store,
        "INSERT INTO ferry_proof VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET seq = max(seq, ?3) WHERE seq >= 0",
        peer, table);
    ferry_stmt_bind_int(&stmt, 3, seq);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_load_proof(ferry_store *store, int64_t peer, const ferry_table *table, int64_t *seq,
                           ferry_error *error)
{
    ferry_stmt stmt = open_proof(
        store, "SELECT seq FROM ferry_proof WHERE table_id = ?1 AND peer = ?2", peer, table);
    return ferry_stmt_run_int(&stmt, seq, error);
}

int ferry_store_next_witness(ferry_store *store, int64_t after, int64_t *peer, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT peer FROM ferry_proof WHERE table_id = (SELECT min(id) FROM ferry_table) AND peer > ?1 AND seq >= 0 ORDER BY peer");
    ferry_stmt_bind_int(&stmt, 1, after);
    return ferry_stmt_run_int(&stmt, peer, error);
}

int ferry_store_void_proofs(ferry_store *store, int64_t peer, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "REPLACE INTO ferry_proof SELECT id, ?1, -1 FROM ferry_table");
    ferry_stmt_bind_int(&stmt, 1, peer);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_restart_recall(ferry_store *store, ferry_error *error)
{
    return ferry_stmt_do(store, "DELETE FROM ferry_proof WHERE peer = 0", error);
}

int ferry_store_clear_proofs(ferry_store *store, ferry_error *error)
{
    return ferry_stmt_do(store, "DELETE FROM ferry_proof", error);
}

#define HAD_VERSION "v.ferry_seq <= p.seq OR abs(v.ferry_source) = a.number"
#define HAD_EARLIER "v.ferry_since BETWEEN 1 AND p.seq OR -v.ferry_since = a.number"

/* A peer that has refused the row has acknowledged it all the same. */
int ferry_store_find_witness(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             int64_t peer, ferry_witness *witness, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "SELECT max(CASE WHEN p.peer <> ?2 THEN 1 WHEN " HAD_VERSION " THEN 3 WHEN " HAD_EARLIER
        " THEN 2 ELSE 1 END)"
        " FROM {versions} v, ferry_proof p LEFT JOIN ferry_author a ON a.node = p.peer"
        " WHERE {is_key:v} AND p.table_id = ?1 AND p.peer <> 0 AND p.seq >= 0"
        " AND (" HAD_VERSION " OR " HAD_EARLIER " OR v.ferry_author = a.number)"
        " AND p.peer NOT IN (SELECT member FROM ferry_revocation)"
        " AND NOT EXISTS (SELECT 1 FROM {trackers} k WHERE {is_key:k} AND k.ferry_destination = p.peer AND k.ferry_reason IS NOT NULL)");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, peer);
    int64_t found = 0;
    int result = ferry_stmt_run_int(&stmt, &found, error);
    *witness = (ferry_witness)found;
    return result;
}

int ferry_store_forget_witnesses(ferry_store *store, const ferry_table *table,
                                 const ferry_value *key, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, table, "UPDATE {versions} SET ferry_since = NULL WHERE {is_key}");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    return ferry_stmt_run(&stmt, error);
}
