#include "cli/demo/application.h"

#include <sqlite3.h>

#include "cli/output/report.h"

enum {
    BUSY_TIMEOUT_MS = 5000
};

static int append_line(void *lines, int count, char **values, char **names)
{
    (void)names;
    sqlite3_str_appendf(lines, "%s\n", count > 0 ? values[0] : "");
    return sqlite3_str_errcode(lines);
}

static bool execute(const char *database, const char *sql, sqlite3_str *lines)
{
    sqlite3 *db;
    bool ok = sqlite3_open_v2(database, &db, SQLITE_OPEN_READWRITE, NULL) == SQLITE_OK &&
              sqlite3_busy_timeout(db, BUSY_TIMEOUT_MS) == SQLITE_OK &&
              sqlite3_exec(db, sql, lines ? append_line : NULL, lines, NULL) == SQLITE_OK;
    if (!ok)
        cli_report(CLI_FAILED, "%s: %s", database, sqlite3_errmsg(db));
    return sqlite3_close(db) == SQLITE_OK && ok;
}

bool demo_application_write(const char *database, const char *sql)
{
    return execute(database, sql, NULL);
}

char *demo_application_read(const char *database, const char *query)
{
    sqlite3_str *lines = sqlite3_str_new(NULL);
    bool ok = execute(database, query, lines);
    char *text = sqlite3_str_finish(lines);
    if (ok && !text)
        cli_report(CLI_FAILED, "%s has no rows for: %s", database, query);
    if (ok)
        return text;
    sqlite3_free(text);
    return NULL;
}
