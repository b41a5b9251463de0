#include "codegen/sqlite/rules/condition.h"

#include "codegen/names.h"

enum {
    QUOTED_CHARACTERS = 200
};

/* Which of the party's fields starts at this token, or FERRY_PARTY_FIELDS. Moves to its name. */
static size_t take_field(ferry_token *token, const char *party)
{
    static const char *const names[FERRY_PARTY_FIELDS] = {"id", "name", "role"};
    ferry_token ahead = ferry_token_next(*token);
    if (!ferry_token_spells(*token, party) || !ferry_token_take(&ahead, "."))
        return FERRY_PARTY_FIELDS;
    size_t field = 0;
    while (field < FERRY_PARTY_FIELDS && !ferry_token_spells(ahead, names[field]))
        field++;
    if (field < FERRY_PARTY_FIELDS)
        *token = ahead;
    return field;
}

const char *ferry_condition_bind(ferry_writer *writer, ferry_span condition, const char *party,
                                 const char *const *fields)
{
    ferry_list pieces = {0};
    ferry_span kept = {condition.start, condition.start};
    for (ferry_token token = ferry_token_first(condition.start); token.start < condition.end;
         token = ferry_token_next(token)) {
        kept.end = token.start;
        size_t field = take_field(&token, party);
        if (field == FERRY_PARTY_FIELDS)
            continue;
        if (fields)
            ferry_list_add(writer, &pieces, "%.*s%s", FERRY_SPAN(kept), fields[field]);
        else
            ferry_list_add(writer, &pieces, "%.*s?%-*d", FERRY_SPAN(kept),
                           (int)(token.end - kept.end) - 1, (int)field + 1);
        kept.start = token.end;
    }
    kept.end = condition.end;
    ferry_list_add(writer, &pieces, "%.*s", FERRY_SPAN(kept));
    return ferry_list_join(writer, pieces, "");
}

const char *ferry_condition_on_values(ferry_writer *writer, const ferry_table *table,
                                      const char *condition, ferry_list values, const char *source)
{
    return ferry_writer_format(writer, "SELECT 1 FROM (SELECT %s%s) AS \"%w\" WHERE (%s)",
                               values.count > 0 ? ferry_list_fill(writer, values, 10) : "1", source,
                               table->name, condition);
}

const char *ferry_condition_on_parameters(ferry_writer *writer, const ferry_table *table,
                                          const char *condition)
{
    ferry_list values = {0};
    ferry_span span = ferry_span_of(condition);
    /* The last column is always there, so that the statement takes a whole row. */
    for (size_t i = 0; i < table->column_count; i++) {
        const ferry_column *column = &table->columns[i];
        if (i + 1 == table->column_count || ferry_span_find(span, column->name))
            ferry_list_add(writer, &values, "?%d COLLATE \"%w\" AS \"%w\"",
                           FERRY_FIRST_ROW_PARAMETER + (int)i, column->collation, column->name);
    }
    return ferry_condition_on_values(writer, table, condition, values, "");
}

size_t ferry_condition_mentions(ferry_span condition, const char *name)
{
    size_t count = 0;
    for (ferry_token token = ferry_token_first(condition.start); token.start < condition.end;
         token = ferry_token_next(token))
        count += ferry_token_spells(token, name) && !ferry_token_is(ferry_token_next(token), ".");
    return count;
}

const char *ferry_condition_quote(ferry_writer *writer, const char *condition)
{
    ferry_list pieces = {0};
    const char *end = NULL;
    for (ferry_token token = ferry_token_first(condition); token.kind != FERRY_TOKEN_END;
         token = ferry_token_next(token)) {
        ferry_list_add(writer, &pieces, "%s%.*s", end && end != token.start ? " " : "",
                       FERRY_SPAN(token));
        end = token.end;
    }
    const char *line = ferry_writer_label(writer, ferry_list_join(writer, pieces, ""));
    const char *quoted = ferry_writer_format(writer, "%!.*s", QUOTED_CHARACTERS, line);
    return ferry_name_equals(quoted, line) ? line : ferry_writer_format(writer, "%s...", quoted);
}

static bool starts_query(ferry_token token)
{
    return ferry_token_is(token, "SELECT") || ferry_token_is(token, "WITH") ||
           ferry_token_is(token, "VALUES");
}

static bool ends_term(ferry_token token, const char *end)
{
    return token.start >= end || ferry_token_is(token, "AND") || ferry_token_is(token, "OR") ||
           ferry_token_is(token, ")");
}

/* CASE and BETWEEN have ANDs of their own. */
ferry_token ferry_condition_skip_term(ferry_token token, const char *end)
{
    size_t cases = 0;
    size_t betweens = 0;
    for (; token.start < end; token = ferry_token_next(token)) {
        if (ferry_token_is(token, "("))
            token = ferry_token_close(token);
        else if (ferry_token_is(token, "CASE"))
            cases++;
        else if (cases > 0)
            cases -= ferry_token_is(token, "END");
        else if (ferry_token_is(token, "BETWEEN"))
            betweens++;
        else if (betweens > 0 && ferry_token_is(token, "AND"))
            betweens--;
        else if (ends_term(token, end))
            break;
    }
    return token;
}

static bool read_lookup(const ferry_table *table, ferry_token token, const char *end,
                        ferry_lookup *lookup)
{
    const char *start = token.start;
    if (ferry_token_spells(token, table->name) && ferry_token_is(ferry_token_next(token), "."))
        token = ferry_token_next(ferry_token_next(token));
    ferry_token open = ferry_token_next(token);
    if (token.kind == FERRY_TOKEN_STRING || !ferry_token_take(&open, "IN") ||
        !ferry_token_is(open, "(") || !starts_query(ferry_token_next(open)))
        return false;
    ferry_token close = ferry_token_close(open);
    *lookup = (ferry_lookup){0, {start, close.end}, {open.end, close.start}};
    while (lookup->column < table->column_count &&
           !ferry_token_spells(token, table->columns[lookup->column].name))
        lookup->column++;
    return lookup->column < table->column_count && ends_term(ferry_token_next(close), end);
}

ferry_lookups ferry_condition_lookups(const ferry_table *table, ferry_span condition)
{
    ferry_lookups found = {0};
    const char *end = condition.end;
    for (ferry_token token = ferry_token_first(condition.start);
         token.start < end && found.count < FERRY_LOOKUPS; token = ferry_token_next(token)) {
        bool opens_group = ferry_token_is(token, "(") && !starts_query(ferry_token_next(token)) &&
                           ends_term(ferry_token_next(ferry_token_close(token)), end);
        if (opens_group || ends_term(token, end))
            continue;
        found.count += read_lookup(table, token, end, &found.items[found.count]);
        token = ferry_condition_skip_term(token, end);
    }
    return found;
}

const char *ferry_condition_for_one_row(ferry_writer *writer, const ferry_table *table,
                                        const char *condition)
{
    ferry_span rest = ferry_span_of(condition);
    ferry_lookups lookups = ferry_condition_lookups(table, rest);
    ferry_list pieces = {0};
    for (const ferry_lookup *it = lookups.items; it < lookups.items + lookups.count; it++) {
        ferry_list_add(
            writer, &pieces,
            "%.*s EXISTS (WITH ferry_list(ferry_item) AS (%.*s) SELECT 1 FROM ferry_list WHERE \"%w\".\"%w\" = ferry_item)",
            FERRY_SPAN(((ferry_span){rest.start, it->whole.start})), FERRY_SPAN(it->select),
            table->name, table->columns[it->column].name);
        rest.start = it->whole.end;
    }
    ferry_list_add(writer, &pieces, "%.*s", FERRY_SPAN(rest));
    return ferry_list_join(writer, pieces, "");
}
