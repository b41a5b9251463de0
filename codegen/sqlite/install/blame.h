/* Finding the place in a schema file that one of SQLite's errors is about. */
#ifndef FERRY_CODEGEN_SQLITE_BLAME_H
#define FERRY_CODEGEN_SQLITE_BLAME_H

#include "codegen/schema/source.h"
#include "codegen/sqlite/sql.h"

/* Where the span has the name that ends a message like "no such table: main.x", or NULL. */
const char *ferry_blame_name(ferry_span span, const char *message);

/* The offset in its SQL of the connection's last error, or -1. */
int ferry_blame_offset(sqlite3 *db);

/*
 * Gives a FERRY_INVALID error its place, and advice where there is some; others stay as they are.
 * The place is `offset` bytes into the span, or failing that the name in the message, or failing
 * that the span's start. Returns the error's code.
 */
int ferry_blame_span(const ferry_source *source, ferry_span span, int offset, ferry_error *error);

#endif
