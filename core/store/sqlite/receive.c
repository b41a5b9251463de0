/* Writing to the application's tables, which happens only through the receive views. */
#include "core/store/sqlite/receive.h"

#include <string.h>

#define BROKEN_REFERENCE "FOREIGN KEY constraint failed"

int ferry_sqlite_enforce(ferry_store *store, bool references, bool checks, ferry_error *error)
{
    if (checks == store->ignoring_checks)
        FERRY_TRY(ferry_sqlite_exec(store,
                                    checks ? "PRAGMA ignore_check_constraints = OFF"
                                           : "PRAGMA ignore_check_constraints = ON",
                                    error));
    store->ignoring_checks = !checks;
    if (references == store->enforcing)
        return FERRY_OK;
    int code = sqlite3_db_config(store->db, SQLITE_DBCONFIG_ENABLE_FKEY, (int)references, NULL);
    if (code != SQLITE_OK)
        return ferry_sqlite_fail(store, code, error);
    store->enforcing = references;
    return FERRY_OK;
}

/* FERRY_ACCEPTED if the row is not at fault, nor the SQL that it ran, but the disk or the memory.
 */
static ferry_cause cause_of(int code)
{
    switch (code) {
    case SQLITE_CONSTRAINT_FOREIGNKEY:
        return FERRY_BY_REFERENCE;
    case SQLITE_CONSTRAINT_UNIQUE:
        return FERRY_BY_UNIQUE;
    case SQLITE_CONSTRAINT_CHECK:
        return FERRY_BY_CHECK;
    default:
        code &= 0xff;
        return code == SQLITE_CONSTRAINT || code == SQLITE_MISMATCH || code == SQLITE_TOOBIG ||
                       code == SQLITE_ERROR
                   ? FERRY_BY_RULE
                   : FERRY_ACCEPTED;
    }
}

int ferry_sqlite_run_write(ferry_stmt *stmt, ferry_arena *arena, ferry_verdict *verdict,
                           ferry_error *error)
{
    sqlite3 *db = stmt->store->db;
    *verdict = (ferry_verdict){0};
    if (ferry_stmt_step(stmt) || cause_of(stmt->code) == FERRY_ACCEPTED ||
        sqlite3_get_autocommit(db))
        return ferry_stmt_close(stmt, FERRY_OK, error);

    const char *reason = sqlite3_errmsg(db);
    /* RESTRICT fails as a trigger does, but in a foreign key's words. */
    verdict->cause =
        strcmp(reason, BROKEN_REFERENCE) == 0 ? FERRY_BY_REFERENCE : cause_of(stmt->code);
    verdict->reason = ferry_arena_copy(arena, reason, strlen(reason));
    stmt->code = verdict->reason ? SQLITE_DONE : SQLITE_NOMEM;
    return ferry_stmt_close(stmt, FERRY_OK, error);
}

static int insert_into_view(ferry_store *store, const ferry_write *write, ferry_arena *arena,
                            ferry_verdict *verdict, ferry_error *error)
{
    const ferry_table *table = write->table;
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "INSERT INTO {view} ({columns}, ferry_sender, ferry_origin, ferry_version, ferry_deleted)"
        " VALUES ({values}, ?1, ?2, ?3, ?4)");
    ferry_stmt_bind_values(&stmt, write->row->values, ferry_row_value_count(table, write->row));
    ferry_stmt_bind_int(&stmt, 1, write->sender);
    ferry_stmt_bind_int(&stmt, 2, write->stamp.author);
    ferry_stmt_bind_int(&stmt, 3, write->stamp.time);
    ferry_stmt_bind_int(&stmt, 4, write->deleted);
    return ferry_sqlite_run_write(&stmt, arena, verdict, error);
}

int ferry_sqlite_breaks_deferred(ferry_store *store, bool *broken, ferry_error *error)
{
    int count = 0;
    int unused = 0;
    int code = sqlite3_db_status(store->db, SQLITE_DBSTATUS_DEFERRED_FKS, &count, &unused, 0);
    *broken = count != 0;
    return code == SQLITE_OK ? FERRY_OK : ferry_sqlite_fail(store, code, error);
}

/* A deferred foreign key would otherwise fail the whole round, at its commit. */
static int insert_checking_deferred(ferry_store *store, const ferry_write *write,
                                    ferry_arena *arena, ferry_verdict *verdict, ferry_error *error)
{
    FERRY_TRY(ferry_store_mark(store, error));
    FERRY_TRY(insert_into_view(store, write, arena, verdict, error));
    bool broken = false;
    FERRY_TRY(ferry_sqlite_breaks_deferred(store, &broken, error));
    if (broken)
        *verdict = (ferry_verdict){FERRY_BY_REFERENCE, BROKEN_REFERENCE};
    return ferry_store_unmark(store, !broken, error);
}

int ferry_sqlite_uncapture(ferry_store *store, const ferry_table *table, const ferry_value *key,
                           ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "DELETE FROM ferry_changelog WHERE table_id = ?1 AND kind < ?2 AND {is_logged_key}");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, FERRY_CHANGE_TRACK);
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    return ferry_stmt_run(&stmt, error);
}

int ferry_sqlite_set_inbound(ferry_store *store, ferry_trust trust, int64_t exempt,
                             ferry_error *error)
{
    if (store->trust == (int)trust && store->exempt == exempt)
        return FERRY_OK;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "UPDATE temp.ferry_inbound SET trust = ?1, exempt = ?2");
    ferry_stmt_bind_int(&stmt, 1, trust);
    ferry_stmt_bind_int(&stmt, 2, exempt);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    store->trust = (int)trust;
    store->exempt = exempt;
    return FERRY_OK;
}

int ferry_store_write(ferry_store *store, const ferry_write *write, ferry_arena *arena,
                      ferry_verdict *verdict, bool *side_effects, ferry_error *error)
{
    *side_effects = store->captured = false;
    bool references = !write->unchecked && !store->model->has_broken_references;
    /* A plain insert has no actions to run, and the core has looked for its parents. */
    if (references && write->inserted && !write->table->has_receive_sql)
        references = store->enforcing;
    FERRY_TRY(ferry_sqlite_enforce(store, references, true, error));
    FERRY_TRY(ferry_sqlite_set_inbound(store, write->trust, write->unguarded ? 0 : write->table->id,
                                       error));
    if (references && store->model->has_deferred_references)
        FERRY_TRY(insert_checking_deferred(store, write, arena, verdict, error));
    else
        FERRY_TRY(insert_into_view(store, write, arena, verdict, error));
    if (verdict->reason || !store->captured)
        return FERRY_OK;

    uint64_t others = 0;
    FERRY_TRY(ferry_sqlite_uncapture(store, write->table, write->row->values, error));
    FERRY_TRY(ferry_store_count_changes(store, &others, error));
    *side_effects = others > 0;
    return FERRY_OK;
}

int ferry_store_load_top_key(ferry_store *store, const ferry_table *table, int64_t *key,
                             ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "SELECT max(ifnull((SELECT max(seq) FROM sqlite_sequence WHERE name = ?1), 0),"
        " ifnull((SELECT max({keys}) FROM {table}), 0))");
    ferry_stmt_bind_text(&stmt, 1, table->name);
    return ferry_stmt_run_int(&stmt, key, error);
}

int ferry_store_save_top_key(ferry_store *store, const ferry_table *table, int64_t key,
                             ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "DELETE FROM sqlite_sequence WHERE name = ?1");
    ferry_stmt_bind_text(&stmt, 1, table->name);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    stmt = ferry_stmt_open(store, NULL, "INSERT INTO sqlite_sequence VALUES (?1, ?2)");
    ferry_stmt_bind_text(&stmt, 1, table->name);
    ferry_stmt_bind_int(&stmt, 2, key);
    return ferry_stmt_run(&stmt, error);
}
