/* Writing to the application's tables, which happens only through the receive views. */
#include <string.h>

#include "core/store/rows.h"
#include "core/store/sqlite/stmt.h"

/*
 * Switching makes SQLite compile every statement again, so it is left as it is for a plain insert:
 * that has no actions to run, and the core has looked for its parents.
 */
static int set_enforcement(ferry_store *store, const ferry_write *write, ferry_error *error)
{
    const ferry_model *model = store->model;
    bool wanted = !write->unchecked && !model->has_broken_references;
    if (wanted == store->enforcing || (wanted && write->inserted && !write->table->has_receive_sql))
        return FERRY_OK;
    int code = sqlite3_db_config(store->db, SQLITE_DBCONFIG_ENABLE_FKEY, (int)wanted, NULL);
    if (code != SQLITE_OK)
        return ferry_sqlite_fail(store, code, error);
    store->enforcing = wanted;
    return FERRY_OK;
}

/* Whether the row is at fault, or the SQL that it ran, rather than the disk or the memory. */
static bool is_refusal(int code)
{
    int kind = code & 0xff;
    return kind == SQLITE_CONSTRAINT || kind == SQLITE_MISMATCH || kind == SQLITE_TOOBIG ||
           kind == SQLITE_ERROR;
}

static int insert_into_view(ferry_store *store, const ferry_write *write, ferry_arena *arena,
                            const char **refusal, ferry_error *error)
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
    if (ferry_stmt_step(&stmt) || !is_refusal(stmt.code) || sqlite3_get_autocommit(store->db))
        return ferry_stmt_close(&stmt, FERRY_OK, error);

    const char *reason = sqlite3_errmsg(store->db); /* for a foreign key, the very same words */
    *refusal = ferry_arena_copy(arena, reason, strlen(reason));
    stmt.code = *refusal ? SQLITE_DONE : SQLITE_NOMEM;
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

/* A deferred foreign key would otherwise fail the whole round, at its commit. */
static int insert_checking_deferred(ferry_store *store, const ferry_write *write,
                                    ferry_arena *arena, const char **refusal, ferry_error *error)
{
    FERRY_TRY(ferry_store_mark(store, error));
    FERRY_TRY(insert_into_view(store, write, arena, refusal, error));
    int broken = 0;
    int unused = 0;
    int code = sqlite3_db_status(store->db, SQLITE_DBSTATUS_DEFERRED_FKS, &broken, &unused, 0);
    if (code != SQLITE_OK)
        return ferry_sqlite_fail(store, code, error);
    if (broken)
        *refusal = FERRY_FOREIGN_KEY_REFUSAL;
    return ferry_store_unmark(store, !broken, error);
}

int ferry_store_write(ferry_store *store, const ferry_write *write, ferry_arena *arena,
                      const char **refusal, bool *side_effects, ferry_error *error)
{
    *refusal = NULL;
    *side_effects = store->captured = false;
    FERRY_TRY(set_enforcement(store, write, error));
    if (store->enforcing && store->model->has_deferred_references)
        FERRY_TRY(insert_checking_deferred(store, write, arena, refusal, error));
    else
        FERRY_TRY(insert_into_view(store, write, arena, refusal, error));
    if (*refusal || !store->captured)
        return FERRY_OK;

    /* What happened to the row itself is not a write of this node's. */
    ferry_stmt stmt = ferry_stmt_open(
        store, write->table,
        "DELETE FROM ferry_changelog WHERE table_id = ?1 AND kind <> ?2 AND {is_logged_key}");
    ferry_stmt_bind_int(&stmt, 1, write->table->id);
    ferry_stmt_bind_int(&stmt, 2, FERRY_CHANGE_TRACK);
    ferry_stmt_bind_values(&stmt, write->row->values, write->table->key_count);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    uint64_t others = 0;
    FERRY_TRY(ferry_store_count_changes(store, 1, &others, error));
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
