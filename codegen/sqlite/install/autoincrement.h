/*
 * Generated keys. With AUTOINCREMENT, SQLite takes a table's next key from sqlite_sequence, which
 * the node keeps inside a block of its own.
 */
#ifndef FERRY_CODEGEN_SQLITE_AUTOINCREMENT_H
#define FERRY_CODEGEN_SQLITE_AUTOINCREMENT_H

#include "codegen/sqlite/inspect/shape.h"
#include "codegen/sqlite/writer.h"

/* The table's CREATE statement, with AUTOINCREMENT if its key is the rowid. */
const char *ferry_autoincrement_sql(ferry_writer *writer, const ferry_shape *table);

/*
 * Makes sure of sqlite_sequence, and gives AUTOINCREMENT to those replicated tables that should
 * have it. No row moves: the keyword does not change how a table is stored.
 */
int ferry_autoincrement_adopt(sqlite3 *db, const ferry_model *model, ferry_error *error);

#endif
