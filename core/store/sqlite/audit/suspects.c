/* Which tables are suspect, and how far each has been compared with each peer. */
#include "core/store/audit.h"
#include "core/store/sqlite/statement/stmt.h"

const char ferry_sqlite_audit_tables[] =
    "CREATE TABLE ferry_suspect (    -- tables that may have been updated with no capture\n"
    "  id       INTEGER PRIMARY KEY AUTOINCREMENT,\n"
    "  table_id INTEGER NOT NULL UNIQUE\n"
    ");\n"
    "CREATE TABLE ferry_compared (   -- how far each has been compared with each peer\n"
    "  suspect INTEGER NOT NULL,\n"
    "  peer    INTEGER NOT NULL,\n"
    "  upto    BLOB,                 -- a key, or NULL for the table's end\n"
    "  PRIMARY KEY (suspect, peer)\n"
    ") WITHOUT ROWID;\n";

int ferry_store_suspect_table(ferry_store *store, const ferry_table *table, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "INSERT OR REPLACE INTO ferry_suspect (table_id) VALUES (?1)");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    return ferry_stmt_do(
        store, "DELETE FROM ferry_compared WHERE suspect NOT IN (SELECT id FROM ferry_suspect)",
        error);
}
