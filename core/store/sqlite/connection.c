/* Opening and closing the database, and explaining its failures. */
#include "core/store/sqlite/connection.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/store/sqlite/sets/feed.h"
#include "core/store/sqlite/statement/stmt.h"

enum {
    OPEN_PATIENCE_MS = 10000,
    LOCK_POLL_US = 100
};

int ferry_sqlite_fail(const ferry_store *store, int code, ferry_error *error)
{
    const char *path = store->path;
    bool current = store->db && (sqlite3_errcode(store->db) & 0xff) == (code & 0xff);
    const char *cause = current ? sqlite3_errmsg(store->db) : sqlite3_errstr(code);
    int system = current ? sqlite3_system_errno(store->db) : 0;
    switch (code & 0xff) {
    case SQLITE_NOMEM:
        return FERRY_FAIL_NOMEM(error);
    case SQLITE_BUSY:
        return FERRY_FAIL(error, FERRY_BUSY, "%s is locked by another program", path);
    case SQLITE_NOTADB:
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s is not a SQLite database; check the path and the order of arguments",
                          path);
    case SQLITE_FULL:
        return FERRY_FAIL(error, FERRY_STORAGE, "%s: the disk is full; free some space", path);
    case SQLITE_READONLY:
        return FERRY_FAIL(error, FERRY_STORAGE,
                          "%s is read-only; Ferry must be able to write to it and to its folder",
                          path);
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
        if (system != 0)
            return FERRY_FAIL(error, FERRY_STORAGE, "%s: %s (%s)", path, cause, strerror(system));
        break;
    default:
        break;
    }
    return FERRY_FAIL(error, FERRY_STORAGE, "%s: %s", path, cause);
}

int ferry_sqlite_exec(ferry_store *store, const char *sql, ferry_error *error)
{
    int code = sqlite3_exec(store->db, sql, NULL, NULL, NULL);
    return code == SQLITE_OK ? FERRY_OK : ferry_sqlite_fail(store, code, error);
}

/* SQLite's own handler backs off, and so misses the short gaps that a busy writer leaves. */
static int wait_for_lock(void *context, int waits)
{
    const ferry_store *store = context;
    sqlite3_vfs *system = sqlite3_vfs_find(NULL);
    /* A sleep this short takes about twice as long. */
    return waits < store->patience_ms * (1000 / 2 / LOCK_POLL_US) &&
           system->xSleep(system, LOCK_POLL_US) >= 0;
}

static void note_capture(void *context, int operation, const char *database, const char *table,
                         sqlite3_int64 rowid)
{
    (void)database;
    (void)rowid;
    if (operation == SQLITE_INSERT && strcmp(table, "ferry_changelog") == 0)
        ((ferry_store *)context)->captured = true;
}

static int connect_to_file(ferry_store *store, int flags, ferry_error *error)
{
    /* A relative path gets "./", so that SQLite reads no name as ":memory:" or as a URI. */
    char *name = sqlite3_mprintf("%s%s", store->path[0] == '/' ? "" : "./", store->path);
    if (!name)
        return FERRY_FAIL_NOMEM(error);
    int code = ferry_spill_register(&store->spill);
    if (code == SQLITE_OK)
        code = sqlite3_open_v2(name, &store->db, flags | SQLITE_OPEN_NOMUTEX, store->spill.name);
    sqlite3_free(name);
    if (code == SQLITE_OK)
        code = sqlite3_extended_result_codes(store->db, 1);
    if (code == SQLITE_OK)
        code = sqlite3_busy_handler(store->db, wait_for_lock, store);
    if (code != SQLITE_OK)
        return ferry_sqlite_fail(store, code, error);
    (void)sqlite3_update_hook(store->db, note_capture, store); /* gives the earlier hook */
    FERRY_TRY(ferry_feed_register(store, error));
    store->durable = true;
    return ferry_sqlite_exec(store,
                             "PRAGMA synchronous = FULL;"
                             "PRAGMA foreign_keys = OFF;"
                             "PRAGMA temp_store = FILE;"
                             "PRAGMA journal_size_limit = 8388608;",
                             error);
}

static bool has_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    char *folder = slash ? strndup(path, (size_t)(slash - path) + 1) : NULL;
    bool missing = folder && access(folder, F_OK) != 0 && errno == ENOENT;
    free(folder);
    return !missing;
}

static int start(const char *path, bool may_create, const ferry_log *log, ferry_store **started,
                 ferry_error *error)
{
    if (!*path)
        return FERRY_FAIL(error, FERRY_INVALID, "the database's path is empty");
    struct stat file;
    bool exists = stat(path, &file) == 0;
    if (!exists && (errno != ENOENT || !may_create))
        return FERRY_FAIL(error, FERRY_INVALID, "%s: %s%s", path, strerror(errno),
                          errno == ENOENT ? "; create it with `ferry init`" : "");
    if (!exists && !has_folder(path))
        return FERRY_FAIL(error, FERRY_INVALID, "cannot create %s: its folder does not exist",
                          path);
    if (exists && !S_ISREG(file.st_mode))
        return FERRY_FAIL(error, FERRY_INVALID, "%s is not a file; name the database file", path);

    ferry_store *store = calloc(1, sizeof *store);
    *started = store;
    if (!store)
        return FERRY_FAIL_NOMEM(error);
    store->path = strdup(path);
    if (!store->path)
        return FERRY_FAIL_NOMEM(error);
    store->log = log ? *log : (ferry_log){0};
    store->made_file = !exists;
    store->patience_ms = OPEN_PATIENCE_MS;
    store->mirrored_schema = store->verified_schema = -1;
    return connect_to_file(store, SQLITE_OPEN_READWRITE | (exists ? 0 : SQLITE_OPEN_CREATE), error);
}

static int hand_over(ferry_store *store, int result, ferry_store **out)
{
    if (result != FERRY_OK)
        ferry_store_close(store);
    *out = result == FERRY_OK ? store : NULL;
    return result;
}

/*
 * This must be settled before a new file's first transaction. Compiling the pragma does that, and
 * running it would write a page, which a failed init would leave behind.
 */
static int allow_shrinking(ferry_store *store, ferry_error *error)
{
    struct stat file;
    if (stat(store->path, &file) != 0 || file.st_size > 0)
        return FERRY_OK;
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "PRAGMA auto_vacuum = INCREMENTAL");
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_create(const char *path, const ferry_schema *schema, int64_t self,
                       int64_t adopted_time, const ferry_log *log, ferry_store **created,
                       ferry_error *error)
{
    ferry_store *store = NULL;
    int result = start(path, true, log, &store, error);
    if (result == FERRY_OK)
        result = allow_shrinking(store, error);
    if (result == FERRY_OK) {
        store->installing = true;
        result = ferry_sqlite_exec(store, "BEGIN EXCLUSIVE", error);
    }
    if (result == FERRY_OK)
        result = ferry_sqlite_install(store, schema, self, adopted_time, error);
    return hand_over(store, result, created);
}

int ferry_store_open(const char *path, const ferry_log *log, ferry_store **opened,
                     ferry_error *error)
{
    ferry_store *store = NULL;
    int result = start(path, false, log, &store, error);
    if (result == FERRY_OK)
        result = ferry_sqlite_exec(store, "BEGIN", error);
    if (result == FERRY_OK)
        result = ferry_sqlite_load(store, error);
    if (result == FERRY_OK)
        result = ferry_sqlite_exec(store, "COMMIT", error);
    return hand_over(store, result, opened);
}

void ferry_store_close(ferry_store *store)
{
    if (!store)
        return;
    ferry_stmt_finalize_all(store);
    (void)sqlite3_close(store->db); /* rolls back, and cannot fail with no statement left */
    ferry_spill_unregister(&store->spill);

    /* Only an empty file goes: another init may have won the race for this path. */
    struct stat file;
    if (store->made_file && stat(store->path, &file) == 0 && file.st_size == 0 &&
        unlink(store->path) != 0)
        ferry_log_write(&store->log, FERRY_LOG_WARNING, "cannot remove the empty file %s: %s",
                        store->path, strerror(errno));
    if (store->model)
        ferry_model_free(store->model);

    ferry_buffer_close(&store->scratch);
    ferry_buffer_close(&store->scratch_key);
    free(store->heads);
    free(store->streams);
    free(store->path);
    free(store);
}

const ferry_model *ferry_store_model(const ferry_store *store)
{
    return store->model;
}
