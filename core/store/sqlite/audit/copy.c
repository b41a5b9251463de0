/*
 * Copying the database page by page. VACUUM INTO would renumber the rowids that an application's
 * full-text index may refer to, and needs the application's collations and functions.
 */
#include <string.h>

#include "core/store/inspection.h"
#include "core/store/sqlite/connection.h"

enum {
    STEP_PAGES = 1024
};

/* The source's transaction stays open, so other programs' commits cannot restart the copy. */
static int copy_pages(sqlite3 *from, sqlite3 *to, bool (*must_stop)(void *), void *context)
{
    int code =
        sqlite3_exec(to, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF", NULL, NULL, NULL);
    if (code != SQLITE_OK)
        return code;
    sqlite3_backup *backup = sqlite3_backup_init(to, "main", from, "main");
    if (!backup)
        return sqlite3_errcode(to);
    while (code == SQLITE_OK)
        code = must_stop(context) ? SQLITE_INTERRUPT : sqlite3_backup_step(backup, STEP_PAGES);
    int finished = sqlite3_backup_finish(backup);
    return code == SQLITE_DONE ? finished : code;
}

int ferry_store_copy(ferry_store *store, const char *path, bool (*must_stop)(void *context),
                     void *context, ferry_error *error)
{
    sqlite3 *copy = NULL;
    int code = sqlite3_open_v2(path, &copy, SQLITE_OPEN_READWRITE, NULL);
    if (code == SQLITE_OK)
        code = copy_pages(store->db, copy, must_stop, context);
    int system = copy ? sqlite3_system_errno(copy) : 0;
    (void)sqlite3_close(copy); /* it cannot fail with no statement or backup left */
    if (code == SQLITE_OK)
        return FERRY_OK;
    if (code == SQLITE_NOMEM)
        return FERRY_FAIL_NOMEM(error);
    if (code == SQLITE_INTERRUPT)
        return FERRY_FAIL(error, FERRY_STOPPED, "stopped before the copy was whole");
    return FERRY_FAIL(error, FERRY_STORAGE, "%s",
                      system != 0 ? strerror(system) : sqlite3_errstr(code));
}
