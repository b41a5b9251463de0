/* Which tables are suspect, and how far each has been compared with each peer. */
#include "core/store/audit.h"
#include "core/store/sqlite/statement/stmt.h"
#include "core/wire/batch.h"
#include "core/wire/pack.h"

const char ferry_sqlite_audit_tables[] =
    "CREATE TABLE ferry_suspect (    -- tables that may have been updated with no capture\n"
    "  id       INTEGER PRIMARY KEY AUTOINCREMENT,\n"
    "  table_id INTEGER NOT NULL UNIQUE,\n"
    "  unshared INTEGER NOT NULL     -- no peer was known to have any of its rows\n"
    ");\n"
    "CREATE TABLE ferry_compared (   -- how far each has been compared with each peer\n"
    "  suspect INTEGER NOT NULL,\n"
    "  peer    INTEGER NOT NULL,\n"
    "  witness INTEGER NOT NULL DEFAULT 0, -- it had all the rows that other peers had\n"
    "  columns INTEGER NOT NULL DEFAULT 0,\n"
    "  done    INTEGER NOT NULL DEFAULT 0,\n"
    "  upto    BLOB,\n"
    "  PRIMARY KEY (suspect, peer)\n"
    ") WITHOUT ROWID;\n";

static int drop_ended(ferry_store *store, ferry_error *error)
{
    return ferry_stmt_do(
        store, "DELETE FROM ferry_compared WHERE suspect NOT IN (SELECT id FROM ferry_suspect)",
        error);
}

/*
 * A peer that lacks a row will get it with its present values, and then agree. So it is no witness
 * if some other peer has the row, as shown by that one's watermark or by the row's source.
 */
static int choose_witnesses(ferry_store *store, const ferry_table *table, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "WITH known AS MATERIALIZED (SELECT max("
        "  ifnull((SELECT max(acknowledged) FROM ferry_watermark WHERE table_id = ?1), 0),"
        "  ifnull((SELECT max(ferry_seq) FROM {versions} WHERE ferry_source IS NOT NULL), 0)) AS upto)"
        " INSERT INTO ferry_compared (suspect, peer, witness)"
        " SELECT s.id, w.peer, 1 FROM ferry_suspect s JOIN ferry_watermark w USING (table_id), known"
        " WHERE s.table_id = ?1 AND NOT EXISTS (SELECT 1 FROM {versions} v"
        "  WHERE v.ferry_seq > w.acknowledged AND v.ferry_seq <= known.upto"
        "  AND abs(ifnull(v.ferry_source, 0)) IS NOT (SELECT number FROM ferry_author WHERE node = w.peer)"
        "  AND (v.ferry_source IS NOT NULL OR v.ferry_seq <="
        "   (SELECT max(acknowledged) FROM ferry_watermark WHERE table_id = ?1)))");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_suspect_table(ferry_store *store, const ferry_table *table, ferry_error *error)
{
    /* Nobody can say which peers hold its rows, so they are never compared. */
    if (table->to_nobody)
        return FERRY_OK;
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "REPLACE INTO ferry_suspect (table_id, unshared)"
        " SELECT ?1, NOT EXISTS (SELECT 1 FROM ferry_watermark WHERE table_id = ?1)");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    FERRY_TRY(drop_ended(store, error));
    return choose_witnesses(store, table, error);
}

int ferry_store_latest_suspicion(ferry_store *store, int64_t *id, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT max(id) FROM ferry_suspect");
    return ferry_stmt_run_int(&stmt, id, error);
}

/* A key that cannot be read only makes the comparison start again. */
static int read_key(ferry_bytes bytes, const ferry_table *table, ferry_arena *arena,
                    const ferry_value **key, ferry_error *error)
{
    ferry_reader items;
    ferry_value *values = ferry_arena_alloc(arena, table->key_count, sizeof *values);
    int result = values ? ferry_reader_open(&items, bytes, arena, error) : FERRY_FAIL_NOMEM(error);
    if (result != FERRY_OK || items.left != table->key_count)
        return result == FERRY_NOMEM ? result : FERRY_OK;
    for (size_t i = 0; i < table->key_count; i++)
        values[i] = ferry_read_value(&items);
    if (ferry_reader_ok(&items) && ferry_batch_is_key(table, values))
        *key = values;
    return ferry_values_keep(values, table->key_count, arena) ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

int ferry_store_load_suspicion(ferry_store *store, const ferry_table *table, int64_t peer,
                               ferry_arena *arena, ferry_suspicion *suspicion, ferry_error *error)
{
    *suspicion = (ferry_suspicion){0};
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT id, unshared OR witness, columns, done, upto FROM ferry_suspect"
        " LEFT JOIN ferry_compared ON suspect = id AND peer = ?2 WHERE table_id = ?1");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, peer);
    int result = FERRY_OK;
    if (ferry_stmt_step(&stmt)) {
        *suspicion = (ferry_suspicion){ferry_stmt_int(&stmt, 0), ferry_stmt_int(&stmt, 1) != 0,
                                       (size_t)ferry_stmt_int(&stmt, 2), NULL,
                                       ferry_stmt_int(&stmt, 3) != 0};
        ferry_bytes upto = ferry_stmt_bytes(&stmt, 4);
        if (upto.size > 0)
            result = read_key(upto, table, arena, &suspicion->upto, error);
    }
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_save_suspicion(ferry_store *store, const ferry_table *table, int64_t peer,
                               const ferry_suspicion *suspicion, ferry_error *error)
{
    ferry_buffer_clear(&store->scratch);
    if (suspicion->upto)
        ferry_pack_values(&store->scratch, suspicion->upto, table->key_count);
    FERRY_TRY(ferry_buffer_check(&store->scratch, error));
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL,
                        "INSERT INTO ferry_compared (suspect, peer, columns, done, upto)"
                        " SELECT id, ?2, ?3, ?4, ?5 FROM ferry_suspect WHERE id = ?1"
                        " ON CONFLICT DO UPDATE SET columns = ?3, done = ?4, upto = ?5");
    ferry_stmt_bind_int(&stmt, 1, suspicion->id);
    ferry_stmt_bind_int(&stmt, 2, peer);
    ferry_stmt_bind_int(&stmt, 3, (int64_t)suspicion->columns);
    ferry_stmt_bind_int(&stmt, 4, suspicion->done);
    if (suspicion->upto)
        ferry_stmt_bind_bytes(&stmt, 5, ferry_buffer_bytes(&store->scratch));
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_end_suspicion(ferry_store *store, int64_t id, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "DELETE FROM ferry_suspect WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, id);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    return drop_ended(store, error);
}
