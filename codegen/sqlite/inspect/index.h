/* A table's indexes, those that its constraints imply included. */
#ifndef FERRY_CODEGEN_SQLITE_INDEX_H
#define FERRY_CODEGEN_SQLITE_INDEX_H

#include "codegen/sqlite/inspect/object.h"

typedef struct ferry_index_term {
    size_t column;         /* its place in the table, or FERRY_NO_COLUMN for an expression */
    ferry_span expression; /* set only for an expression */
    const char *collation; /* in upper case */
} ferry_index_term;

typedef struct ferry_index {
    const char *name;
    ferry_index_term *terms;
    size_t term_count;
    ferry_span where; /* set only for a partial index */
    bool unique;
    bool primary;
    bool holds_rowid;
} ferry_index;

typedef struct ferry_indexes {
    ferry_index *items;
    size_t count;
} ferry_indexes;

/* Spans point into the SQL of `objects`. */
int ferry_indexes_read(sqlite3 *db, const ferry_objects *objects, const char *table,
                       ferry_arena *arena, ferry_indexes *indexes, ferry_error *error);

/* A collation's name in upper case. NULL only when memory runs out. */
const char *ferry_index_collation(ferry_arena *arena, const char *name);

#endif
