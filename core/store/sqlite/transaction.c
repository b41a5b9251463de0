/* Transactions, and keeping the connection in step with the application's schema. */
#include <assert.h>

#include "codegen/sqlite/dialect.h"
#include "core/store/sqlite/statement/stmt.h"

static int read_schema_version(ferry_store *store, int64_t *version, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "PRAGMA schema_version");
    return ferry_stmt_run_int(&stmt, version, error);
}

static int check_revision(ferry_store *store, ferry_error *error)
{
    int64_t revision = 0;
    FERRY_TRY(ferry_sqlite_read_revision(store, &revision, error));
    if (revision == store->revision)
        return FERRY_OK;
    return FERRY_FAIL(error, FERRY_MIGRATED,
                      "%s was migrated while it was open here; open it again", store->path);
}

int ferry_store_verify(ferry_store *store, ferry_error *error)
{
    int64_t version = 0;
    FERRY_TRY(read_schema_version(store, &version, error));
    if (version != store->verified_schema)
        FERRY_TRY(ferry_dialect_verify(store->model, store->db, &store->log, error));
    store->verified_schema = version;
    return FERRY_OK;
}

void ferry_store_abandon(ferry_store *store)
{
    /* SQLite may have rolled back already. Without memory, it is left to the next call. */
    ferry_error ignored;
    if (!sqlite3_get_autocommit(store->db))
        (void)ferry_stmt_do(store, "ROLLBACK", &ignored);
    store->rollback_due = !sqlite3_get_autocommit(store->db);
    ferry_sqlite_forget(store);
}

static int finish_rollback(ferry_store *store, ferry_error *error)
{
    if (store->rollback_due && !sqlite3_get_autocommit(store->db))
        FERRY_TRY(ferry_stmt_do(store, "ROLLBACK", error));
    store->rollback_due = false;
    return FERRY_OK;
}

/*
 * The TEMP triggers are made outside the transaction, so that a rollback leaves them, and are
 * checked inside it, where the application can no longer change the schema.
 */
static int begin_writing(ferry_store *store, bool durable, ferry_error *error)
{
    if (durable != store->durable)
        FERRY_TRY(ferry_sqlite_exec(
            store, durable ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL", error));
    store->durable = durable;

    int64_t version = 0;
    FERRY_TRY(read_schema_version(store, &version, error));
    if (version != store->mirrored_schema) {
        FERRY_TRY(check_revision(store, error));
        store->mirrored_schema = store->trust = -1;
        FERRY_TRY(ferry_dialect_mirror_triggers(store->model, store->db, error));
        store->mirrored_schema = version;
    }
    FERRY_TRY(ferry_stmt_do(store, "BEGIN IMMEDIATE", error));
    FERRY_TRY(read_schema_version(store, &version, error));
    if (version != store->mirrored_schema)
        return FERRY_FAIL(error, FERRY_BUSY, "another program is changing the schema of %s",
                          store->path);
    return FERRY_OK;
}

int ferry_store_begin(ferry_store *store, ferry_access access, int patience_ms, ferry_error *error)
{
    FERRY_TRY(finish_rollback(store, error));
    store->patience_ms = patience_ms;
    store->mark_count = 0;
    int result = access == FERRY_READ ? ferry_stmt_do(store, "BEGIN", error)
                                      : begin_writing(store, access == FERRY_WRITE, error);
    if (result == FERRY_OK)
        result = check_revision(store, error);
    if (result == FERRY_OK)
        result = ferry_sqlite_log_begin(store, error);
    if (result != FERRY_OK)
        ferry_store_abandon(store);
    return result;
}

/* The journal mode cannot change inside a transaction, so a failed init leaves it alone. */
static void finish_install(ferry_store *store)
{
    store->installing = false;
    ferry_error error;
    if (ferry_sqlite_exec(store, "PRAGMA journal_mode = WAL", &error) != FERRY_OK)
        ferry_log_write(&store->log, FERRY_LOG_WARNING,
                        "%s; run PRAGMA journal_mode = WAL on it, or readers will hold up syncs",
                        error.message);
}

int ferry_store_end(ferry_store *store, int result, ferry_error *error)
{
    if (result == FERRY_OK)
        result = ferry_sqlite_log_flush(store, error);
    if (result == FERRY_OK)
        result = ferry_stmt_do(store, "COMMIT", error);
    if (result != FERRY_OK) {
        ferry_store_abandon(store);
        /* Without WAL a reader can hold up the commit. The caller's work is undone, not delayed. */
        if (result == FERRY_BUSY)
            return FERRY_FAIL(error, FERRY_STORAGE, "%s; is it in WAL mode?", error->message);
        return result;
    }
    ferry_sqlite_log_committed(store);
    if (store->installing)
        finish_install(store);
    return FERRY_OK;
}

int ferry_store_mark(ferry_store *store, ferry_error *error)
{
    assert(store->mark_count < FERRY_COUNT(store->marks));
    store->marks[store->mark_count++] = store->position.seq;
    return ferry_stmt_do(store, "SAVEPOINT ferry", error);
}

int ferry_store_unmark(ferry_store *store, bool keep, ferry_error *error)
{
    int64_t seq = store->marks[--store->mark_count];
    if (!keep) {
        ferry_sqlite_log_rewind(store, seq);
        FERRY_TRY(ferry_stmt_do(store, "ROLLBACK TO ferry", error));
        ferry_sqlite_forget(store);
    }
    return ferry_stmt_do(store, "RELEASE ferry", error);
}

int ferry_store_poll(ferry_store *store, bool *changed, ferry_error *error)
{
    int64_t version = 0;
    FERRY_TRY(finish_rollback(store, error));
    store->patience_ms = 0;
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "PRAGMA data_version");
    FERRY_TRY(ferry_stmt_run_int(&stmt, &version, error));
    *changed = version != store->data_version;
    store->data_version = version;
    return FERRY_OK;
}

void ferry_store_pause(ferry_store *store)
{
    (void)store;
    (void)sqlite3_sleep(10); /* gives how long it slept */
}
