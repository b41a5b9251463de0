#include "codegen/sqlite/inspect/index.h"

#include <string.h>

enum {
    ROWID_COLUMN = -1
};

const char *ferry_index_collation(ferry_arena *arena, const char *name)
{
    char *upper = ferry_arena_copy(arena, name, strlen(name));
    for (char *at = upper; at && *at; at++)
        if (*at >= 'a' && *at <= 'z')
            *at = (char)(*at - 'a' + 'A');
    return upper;
}

static int read_terms(sqlite3 *db, ferry_arena *arena, ferry_index *index, ferry_error *error)
{
    ferry_query query = ferry_query_open(db, error, "PRAGMA main.index_xinfo(%Q)", index->name);
    while (ferry_query_next(&query)) {
        int64_t column = ferry_query_integer(&query, 1);
        index->holds_rowid |= column == ROWID_COLUMN;
        if (ferry_query_integer(&query, 5) == 0)
            continue; /* it only points to the row */
        index->terms =
            ferry_query_grow(&query, arena, index->terms, index->term_count, sizeof *index->terms);
        if (!index->terms)
            break;
        ferry_index_term *term = &index->terms[index->term_count++];
        term->column = column >= 0 ? (size_t)column : FERRY_NO_COLUMN;
        term->collation = ferry_index_collation(arena, ferry_query_text(&query, 4, arena));
        if (!term->collation)
            query.result = FERRY_FAIL_NOMEM(error);
    }
    return ferry_query_close(&query);
}

static bool ends_term(ferry_token token)
{
    return token.kind == FERRY_TOKEN_END || ferry_token_is(token, ",") ||
           ferry_token_is(token, ")");
}

/* Takes a term and the comma or parenthesis after it. The span leaves out ASC or DESC. */
static ferry_span take_term(ferry_token *token)
{
    ferry_span span = {token->start, token->start};
    while (!ends_term(*token)) {
        ferry_token last = ferry_token_is(*token, "(") ? ferry_token_close(*token) : *token;
        *token = ferry_token_next(last);
        bool order = ferry_token_is(last, "ASC") || ferry_token_is(last, "DESC");
        if (!order || !ends_term(*token))
            span.end = last.end;
    }
    *token = ferry_token_next(*token);
    return span;
}

/* No pragma gives an index's expressions or its WHERE. */
static void find_expressions(ferry_index *index, const char *sql)
{
    ferry_token token = ferry_token_first(sql);
    while (token.kind != FERRY_TOKEN_END && !ferry_token_take(&token, "("))
        token = ferry_token_next(token);
    for (size_t i = 0; i < index->term_count; i++) {
        ferry_span span = take_term(&token);
        if (index->terms[i].column == FERRY_NO_COLUMN)
            index->terms[i].expression = span;
    }
    if (ferry_token_take(&token, "WHERE"))
        index->where = ferry_span_of(token.start);
}

int ferry_indexes_read(sqlite3 *db, const ferry_objects *objects, const char *table,
                       ferry_arena *arena, ferry_indexes *indexes, ferry_error *error)
{
    *indexes = (ferry_indexes){0};
    ferry_query query = ferry_query_open(db, error, "PRAGMA main.index_list(%Q)", table);
    while (ferry_query_next(&query)) {
        indexes->items =
            ferry_query_grow(&query, arena, indexes->items, indexes->count, sizeof *indexes->items);
        if (!indexes->items)
            break;
        ferry_index *index = &indexes->items[indexes->count++];
        index->name = ferry_query_text(&query, 1, arena);
        index->unique = ferry_query_integer(&query, 2) != 0;
        index->primary = strcmp(ferry_query_text(&query, 3, arena), "pk") == 0;
        if (query.result == FERRY_OK)
            query.result = read_terms(db, arena, index, error);
        const ferry_object *object = ferry_objects_find(objects, index->name, false);
        if (object && query.result == FERRY_OK)
            find_expressions(index, object->sql);
    }
    return ferry_query_close(&query);
}
