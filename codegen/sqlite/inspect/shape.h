/* An ordinary table as SQLite sees it: its columns, its key and its indexes. */
#ifndef FERRY_CODEGEN_SQLITE_SHAPE_H
#define FERRY_CODEGEN_SQLITE_SHAPE_H

#include "codegen/sqlite/inspect/index.h"

typedef struct ferry_shape_column {
    const char *name;
    ferry_affinity affinity;
    const char *collation;     /* as declared, in upper case */
    const char *key_collation; /* what the primary key compares it by; else the same */
    const char *default_sql;   /* "" if it has none */
    size_t key_place;          /* from 1, or 0 outside the key */
    bool not_null;
    bool generated;
} ferry_shape_column;

typedef struct ferry_shape {
    const char *name;
    const char *sql;
    ferry_shape_column *columns;
    size_t column_count;
    size_t key_count;
    ferry_indexes indexes;
    bool has_rowid;
    bool key_is_rowid;
    bool autoincrement;
} ferry_shape;

/* A database's objects, and the shapes of its ordinary tables other than Ferry's. */
typedef struct ferry_survey {
    ferry_objects objects;
    ferry_shape *shapes;
    size_t shape_count;
} ferry_survey;

int ferry_survey_read(sqlite3 *db, ferry_arena *arena, ferry_survey *survey, ferry_error *error);

/* These return NULL when nothing matches. */
const ferry_shape *ferry_survey_find(const ferry_survey *survey, const char *name);
const ferry_shape_column *ferry_shape_find(const ferry_shape *shape, const char *name);
const ferry_shape_column *ferry_shape_key(const ferry_shape *shape, size_t index);

/* A name by which SQL can set a rowid that is not the key, or NULL if there is no such thing. */
const char *ferry_shape_spare_rowid(const ferry_shape *shape);

/* How the database's column, which may be NULL, differs from the file's in what matters; or NULL.
 */
const char *ferry_shape_difference(const ferry_shape_column *wanted,
                                   const ferry_shape_column *found);

/* Whether the default is one number, string, blob or truth value. */
bool ferry_shape_has_literal_default(const ferry_shape_column *column);

bool ferry_shape_has_conflict_clause(const ferry_shape *shape);

/* In how many ways a write can clash with a row that has another key. */
size_t ferry_shape_count_clashes(const ferry_shape *shape);

#endif
