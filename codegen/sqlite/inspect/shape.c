#include "codegen/sqlite/inspect/shape.h"

#include <string.h>

#include "codegen/names.h"

/* Section 3.1 of SQLite's datatype3.html, whose order matters. */
static ferry_affinity affinity_of(const char *type, bool strict)
{
    static const struct {
        const char *pattern;
        ferry_affinity affinity;
    } rules[] = {{"%INT%", FERRY_AFFINITY_INTEGER}, {"%CHAR%", FERRY_AFFINITY_TEXT},
                 {"%CLOB%", FERRY_AFFINITY_TEXT},   {"%TEXT%", FERRY_AFFINITY_TEXT},
                 {"%BLOB%", FERRY_AFFINITY_NONE},   {"", FERRY_AFFINITY_NONE},
                 {"%REAL%", FERRY_AFFINITY_REAL},   {"%FLOA%", FERRY_AFFINITY_REAL},
                 {"%DOUB%", FERRY_AFFINITY_REAL}};
    for (size_t i = 0; i < FERRY_COUNT(rules); i++)
        if (sqlite3_strlike(rules[i].pattern, type, 0) == 0)
            return rules[i].affinity;
    return strict && ferry_name_equals(type, "ANY") ? FERRY_AFFINITY_NONE : FERRY_AFFINITY_NUMERIC;
}

/* pragma_table_list knows, but it compiles every view in the database first. */
static bool is_strict(const char *sql)
{
    ferry_token token = ferry_token_first(sql);
    while (token.kind != FERRY_TOKEN_END && !ferry_token_is(token, "("))
        token = ferry_token_next(token);
    return ferry_span_find(ferry_span_of(ferry_token_close(token).end), "STRICT") != NULL;
}

static int read_columns(sqlite3 *db, ferry_arena *arena, ferry_shape *shape, ferry_error *error)
{
    bool strict = is_strict(shape->sql);
    ferry_query query = ferry_query_open(db, error, "PRAGMA main.table_xinfo(%Q)", shape->name);
    while (ferry_query_next(&query)) {
        shape->columns = ferry_query_grow(&query, arena, shape->columns, shape->column_count,
                                          sizeof *shape->columns);
        if (!shape->columns)
            break;
        ferry_shape_column *column = &shape->columns[shape->column_count++];
        column->name = ferry_query_text(&query, 1, arena);
        column->affinity = affinity_of(ferry_query_text(&query, 2, arena), strict);
        column->not_null = ferry_query_integer(&query, 3) != 0;
        column->default_sql = ferry_query_text(&query, 4, arena);
        column->key_place = (size_t)ferry_query_integer(&query, 5);
        column->generated = ferry_query_integer(&query, 6) != 0;
        shape->key_count += column->key_place > 0;
    }
    return ferry_query_close(&query);
}

static int read_collations(sqlite3 *db, ferry_arena *arena, ferry_shape *shape, ferry_error *error)
{
    for (size_t i = 0; i < shape->column_count; i++) {
        ferry_shape_column *column = &shape->columns[i];
        const char *declared = NULL;
        int autoincrement = 0;
        if (sqlite3_table_column_metadata(db, "main", shape->name, column->name, NULL, &declared,
                                          NULL, NULL, &autoincrement) != SQLITE_OK)
            return ferry_sql_fail(db, error);
        column->collation = column->key_collation = ferry_index_collation(arena, declared);
        if (!column->collation)
            return FERRY_FAIL_NOMEM(error);
        shape->autoincrement |= autoincrement != 0;
    }
    return FERRY_OK;
}

/* A key is the rowid exactly when it has no index. */
static void settle_key(ferry_shape *shape)
{
    shape->has_rowid = true;
    shape->key_is_rowid = shape->key_count > 0;
    for (size_t i = 0; i < shape->indexes.count; i++) {
        const ferry_index *index = &shape->indexes.items[i];
        if (!index->primary)
            continue;
        shape->has_rowid = index->holds_rowid;
        shape->key_is_rowid = false;
        /* PRIMARY KEY (a, a, b) is legal, so the places are counted afresh. */
        for (size_t c = 0; c < shape->column_count; c++)
            shape->columns[c].key_place = 0;
        shape->key_count = 0;
        for (size_t t = 0; t < index->term_count; t++) {
            size_t place = index->terms[t].column;
            if (place < shape->column_count && shape->columns[place].key_place == 0) {
                shape->columns[place].key_place = ++shape->key_count;
                shape->columns[place].key_collation = index->terms[t].collation;
            }
        }
    }
}

int ferry_survey_read(sqlite3 *db, ferry_arena *arena, ferry_survey *survey, ferry_error *error)
{
    *survey = (ferry_survey){0};
    FERRY_TRY(ferry_objects_read(db, arena, &survey->objects, error));
    survey->shapes = ferry_arena_alloc(arena, survey->objects.count, sizeof *survey->shapes);
    if (!survey->shapes)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < survey->objects.count; i++) {
        const ferry_object *object = &survey->objects.items[i];
        if (object->kind != FERRY_STATEMENT_TABLE || ferry_name_is_generated(object->name))
            continue;
        ferry_shape *shape = &survey->shapes[survey->shape_count++];
        shape->name = object->name;
        shape->sql = object->sql;
        FERRY_TRY(read_columns(db, arena, shape, error));
        FERRY_TRY(read_collations(db, arena, shape, error));
        FERRY_TRY(
            ferry_indexes_read(db, &survey->objects, shape->name, arena, &shape->indexes, error));
        settle_key(shape);
    }
    return FERRY_OK;
}

const ferry_shape *ferry_survey_find(const ferry_survey *survey, const char *name)
{
    for (size_t i = 0; i < survey->shape_count; i++)
        if (ferry_name_equals(survey->shapes[i].name, name))
            return &survey->shapes[i];
    return NULL;
}

const ferry_shape_column *ferry_shape_find(const ferry_shape *shape, const char *name)
{
    for (size_t i = 0; i < shape->column_count; i++)
        if (ferry_name_equals(shape->columns[i].name, name))
            return &shape->columns[i];
    return NULL;
}

const ferry_shape_column *ferry_shape_key(const ferry_shape *shape, size_t index)
{
    for (size_t i = 0; i < shape->column_count; i++)
        if (shape->columns[i].key_place == index + 1)
            return &shape->columns[i];
    return NULL;
}

const char *ferry_shape_spare_rowid(const ferry_shape *shape)
{
    static const char *const names[] = {"rowid", "_rowid_", "oid"};
    if (!shape->has_rowid || shape->key_is_rowid)
        return NULL;
    for (size_t i = 0; i < FERRY_COUNT(names); i++)
        if (!ferry_shape_find(shape, names[i]))
            return names[i];
    return NULL;
}

size_t ferry_shape_count_clashes(const ferry_shape *shape)
{
    size_t count = ferry_shape_spare_rowid(shape) ? 1 : 0;
    for (size_t i = 0; i < shape->indexes.count; i++)
        count += shape->indexes.items[i].unique && !shape->indexes.items[i].primary;
    return count;
}

bool ferry_shape_has_conflict_clause(const ferry_shape *shape)
{
    for (ferry_token token = ferry_token_first(shape->sql); token.kind != FERRY_TOKEN_END;
         token = ferry_token_next(token))
        if (ferry_token_is(token, "ON") && ferry_token_is(ferry_token_next(token), "CONFLICT"))
            return true;
    return false;
}

bool ferry_shape_has_literal_default(const ferry_shape_column *column)
{
    static const char *const truths[] = {"TRUE", "FALSE", NULL};
    ferry_token token = ferry_token_first(column->default_sql);
    (void)(ferry_token_take(&token, "-") || ferry_token_take(&token, "+") ||
           ferry_token_take(&token, "X"));
    return (token.kind == FERRY_TOKEN_NUMBER || token.kind == FERRY_TOKEN_STRING ||
            ferry_token_is_among(token, truths)) &&
           ferry_token_next(token).kind == FERRY_TOKEN_END;
}

const char *ferry_shape_difference(const ferry_shape_column *wanted,
                                   const ferry_shape_column *found)
{
    if (!found)
        return "is missing from the database";
    if (wanted->affinity != found->affinity)
        return "has another type in the database";
    if (wanted->key_place != found->key_place)
        return "has another place in the database's primary key";
    if (wanted->key_place > 0 && strcmp(wanted->key_collation, found->key_collation) != 0)
        return "has another collation in the database's primary key";
    if (wanted->generated != found->generated)
        return found->generated ? "is generated in the database"
                                : "is not generated in the database";
    return NULL;
}
