/* The rows of a database's sqlite_schema. */
#ifndef FERRY_CODEGEN_SQLITE_OBJECT_H
#define FERRY_CODEGEN_SQLITE_OBJECT_H

#include "codegen/schema/syntax.h"
#include "codegen/sqlite/sql.h"

typedef struct ferry_object {
    ferry_statement_kind kind; /* never FERRY_STATEMENT_EDIT */
    const char *name;
    const char *table; /* what an index or trigger is on; else the name again */
    const char *sql;
} ferry_object;

typedef struct ferry_objects {
    ferry_object *items; /* oldest first */
    size_t count;
} ferry_objects;

/* Everything in the main database but SQLite's own tables and indexes. */
int ferry_objects_read(sqlite3 *db, ferry_arena *arena, ferry_objects *objects, ferry_error *error);

/* Triggers have names of their own; the other kinds share theirs. NULL if there is none. */
const ferry_object *ferry_objects_find(const ferry_objects *objects, const char *name,
                                       bool trigger);

/* The object of Ferry's that is named by a prefix and a table's name, or NULL. */
const ferry_object *ferry_objects_find_generated(const ferry_objects *objects, const char *prefix,
                                                 const char *table);

/* "table", "index" and so on. */
const char *ferry_object_noun(const ferry_object *object);

#endif
