#include "codegen/sqlite/inspect/definition.h"

#include <string.h>

#include "codegen/names.h"

static ferry_span without_quotes(ferry_token token)
{
    bool quoted = token.kind == FERRY_TOKEN_QUOTED || token.kind == FERRY_TOKEN_STRING;
    return (ferry_span){token.start + quoted, token.end - quoted};
}

static bool tokens_equal(ferry_token token, ferry_token other)
{
    ferry_span a = without_quotes(token);
    ferry_span b = without_quotes(other);
    bool is_text = token.kind == FERRY_TOKEN_STRING || other.kind == FERRY_TOKEN_STRING;
    /* '1' is not 1, nor 'null' NULL; but SQLite rewrites a text in double quotes to single ones. */
    if (a.end - a.start != b.end - b.start ||
        (is_text && (a.start == token.start || b.start == other.start)))
        return false;
    if (is_text)
        return memcmp(a.start, b.start, (size_t)(a.end - a.start)) == 0;
    for (; a.start < a.end; a.start++, b.start++)
        if (ferry_name_fold(*a.start) != ferry_name_fold(*b.start))
            return false;
    return true;
}

bool ferry_definition_equals(ferry_span span, ferry_span other_span)
{
    ferry_token token = ferry_token_first(span.start);
    ferry_token other = ferry_token_first(other_span.start);
    for (;; token = ferry_token_next(token), other = ferry_token_next(other)) {
        (void)ferry_token_take(&token, "AUTOINCREMENT");
        (void)ferry_token_take(&other, "AUTOINCREMENT");
        if (token.start >= span.end || other.start >= other_span.end)
            return token.start >= span.end && other.start >= other_span.end;
        if (!tokens_equal(token, other))
            return false;
    }
}

ferry_span ferry_definition_column(const ferry_shape *table, const ferry_shape_column *column)
{
    ferry_token token = ferry_token_first(table->sql);
    while (token.kind != FERRY_TOKEN_END && !ferry_token_is(token, "("))
        token = ferry_token_next(token);
    ferry_span span = {0};
    for (const ferry_shape_column *it = table->columns; it <= column; it++) {
        token = ferry_token_next(token);
        span = (ferry_span){token.start, token.end};
        while (token.kind != FERRY_TOKEN_END && !ferry_token_is(token, ",") &&
               !ferry_token_is(token, ")")) {
            if (ferry_token_is(token, "("))
                token = ferry_token_close(token);
            span.end = token.end;
            token = ferry_token_next(token);
        }
    }
    return span;
}

ferry_span ferry_definition_tail(const ferry_shape *table)
{
    ferry_span last = ferry_definition_column(table, &table->columns[table->column_count - 1]);
    return (ferry_span){last.end, ferry_span_of(last.end).end};
}
