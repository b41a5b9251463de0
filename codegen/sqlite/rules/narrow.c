#include "codegen/sqlite/rules/narrow.h"

#include <string.h>

#include "codegen/sqlite/rules/condition.h"

/* An input in the one FROM clause that names it. */
typedef struct source {
    const ferry_shape *shape;
    ferry_token name;
    ferry_token alias; /* or whatever else follows the name */
    ferry_writer *writer;
} source;

static bool find_source(ferry_span condition, source *found)
{
    static const char *const before_table[] = {"FROM", "JOIN", ",", NULL};
    for (ferry_token token = ferry_token_first(condition.start); token.start < condition.end;
         token = ferry_token_next(token)) {
        found->name = ferry_token_next(token);
        found->alias = ferry_token_next(found->name);
        if (ferry_token_is_among(token, before_table) &&
            ferry_token_spells(found->name, found->shape->name) &&
            !ferry_token_is(found->alias, ".")) {
            (void)ferry_token_take(&found->alias, "AS");
            return true;
        }
    }
    return false;
}

/* Takes `column` or `table.column`, and gives it if it is the source's. */
static const ferry_shape_column *take_column(const source *of, ferry_token *token)
{
    if (!ferry_token_is_name(*token) || token->kind == FERRY_TOKEN_STRING)
        return NULL;
    const char *name = ferry_token_name(*token, &of->writer->arena);
    of->writer->failed |= !name;
    *token = ferry_token_next(*token);
    if (!name)
        return NULL;
    if (!ferry_token_take(token, "."))
        return ferry_shape_find(of->shape, name);
    const ferry_shape_column *column = NULL;
    for (size_t i = 0; i < of->shape->column_count; i++)
        column = ferry_token_spells(*token, of->shape->columns[i].name) ? &of->shape->columns[i]
                                                                        : column;
    *token = ferry_token_next(*token);
    return ferry_token_spells(of->name, name) || ferry_token_spells(of->alias, name) ? column
                                                                                     : NULL;
}

/* The column that a subquery lists, if it is a plain join in which each row adds only its own
 * value. */
static const ferry_shape_column *listed_column(ferry_span select, const source *of)
{
    static const char *const unsafe[] = {"GROUP",     "HAVING", "LIMIT", "UNION", "EXCEPT",
                                         "INTERSECT", "LEFT",   "RIGHT", "FULL",  NULL};
    ferry_token token = ferry_token_first(select.start);
    if (!ferry_token_take(&token, "SELECT"))
        return NULL;
    (void)ferry_token_take(&token, "DISTINCT");
    const ferry_shape_column *column = take_column(of, &token);
    if (!ferry_token_is(token, "FROM"))
        return NULL;
    bool is_source = false;
    for (; token.start < select.end; token = ferry_token_next(token)) {
        if (ferry_token_is_among(token, unsafe))
            return NULL;
        if (ferry_token_is(token, "("))
            token = ferry_token_close(token);
        is_source |= token.start == of->name.start;
    }
    return is_source ? column : NULL;
}

static void find_link(ferry_input *input, ferry_span condition, const source *of)
{
    ferry_lookups lookups = ferry_condition_lookups(input->reader, condition);
    for (size_t i = 0; i < lookups.count; i++) {
        const ferry_shape_column *link = listed_column(lookups.items[i].select, of);
        ferry_affinity own = input->reader->columns[lookups.items[i].column].affinity;
        if (link && (own == link->affinity || own >= FERRY_AFFINITY_NUMERIC)) {
            input->link = link;
            input->column = lookups.items[i].column;
        }
    }
}

/* Takes ?1 or ?2, and gives its digit; or else 0. */
static char take_party(ferry_token *token)
{
    if (token->kind != FERRY_TOKEN_VARIABLE || token->end - token->start != 2 ||
        !strchr("12", token->start[1]))
        return 0;
    char digit = token->start[1];
    *token = ferry_token_next(*token);
    return digit;
}

/* Reads `column = node.name`, either way round, if that is the whole term. */
static void read_grantee(ferry_input *input, const source *of, ferry_token token, const char *end)
{
    char digit = take_party(&token);
    const ferry_shape_column *column = digit ? NULL : take_column(of, &token);
    if (!ferry_token_take(&token, "="))
        return;
    if (digit)
        column = take_column(of, &token);
    else
        digit = take_party(&token);
    /* A numeric column would match a name such as "007" in a way that a trigger does not. */
    if (column && digit && token.start == end &&
        (digit == '1' || column->affinity < FERRY_AFFINITY_NUMERIC)) {
        input->grantee = column;
        input->by_id = digit == '1';
    }
}

/* A row that the WHERE of its own query rules out for a node means nothing to that node. */
static void find_grantee(ferry_input *input, const source *of, const char *end)
{
    static const char *const after_where[] = {")",     "GROUP",  "ORDER",     "LIMIT", "WINDOW",
                                              "UNION", "EXCEPT", "INTERSECT", NULL};
    const char *where = NULL;
    ferry_token token = of->name;
    for (; token.start < end && !ferry_token_is_among(token, after_where);
         token = ferry_token_next(token)) {
        if (ferry_token_is(token, "("))
            token = ferry_token_close(token);
        else if (ferry_token_is(token, "WHERE"))
            where = token.end;
    }
    end = token.start;
    for (token = ferry_token_first(where ? where : end); token.start < end;
         token = ferry_token_next(token)) {
        ferry_token first = token;
        token = ferry_condition_skip_term(token, end);
        read_grantee(input, of, first, token.start);
        if (ferry_token_is(token, "OR")) {
            input->grantee = NULL;
            return;
        }
    }
}

void ferry_narrow_input(ferry_input *input, ferry_span condition, ferry_writer *writer)
{
    source of = {.shape = input->shape, .writer = writer};
    if (!input->shape || ferry_condition_mentions(condition, input->name) != 1 ||
        !find_source(condition, &of))
        return;
    find_link(input, condition, &of);
    find_grantee(input, &of, condition.end);
}
