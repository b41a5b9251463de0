/*
 * A lookup is joined to the rest by AND and OR alone. So the condition can hold for a node only if
 * one of its lookups does, or if it holds with all of them false. A lookup that is a plain join can
 * start from the row's value, and meet the nodes last.
 */
#include "codegen/sqlite/rules/audience.h"

#include "codegen/sqlite/rules/condition.h"

/* Its names clash with none in the condition. */
#define PARTIES                                                                                    \
    "(SELECT rowid AS ferry_place, x0 AS ferry_id, x1 AS ferry_name, x2 AS ferry_role FROM ferry_feed())"

static bool names_node(ferry_span span)
{
    for (ferry_token token = ferry_token_first(span.start); token.start < span.end;
         token = ferry_token_next(token)) {
        if (ferry_token_spells(token, "ferry_id") || ferry_token_spells(token, "ferry_name") ||
            ferry_token_spells(token, "ferry_role"))
            return true;
    }
    return false;
}

/* The parts of `SELECT item FROM tables [WHERE ...]`. */
typedef struct join {
    ferry_span item;
    ferry_span tables;
    ferry_span where;
} join;

static bool read_join(ferry_span select, join *parts)
{
    static const char *const unsafe[] = {"GROUP",  "HAVING",    "WINDOW", "ORDER", "LIMIT", "UNION",
                                         "EXCEPT", "INTERSECT", "LEFT",   "RIGHT", "FULL",  NULL};
    ferry_token token = ferry_token_first(select.start);
    if (!ferry_token_take(&token, "SELECT"))
        return false;
    (void)ferry_token_take(&token, "DISTINCT");
    parts->item.start = token.start;
    do {
        if (!ferry_token_is_name(token))
            return false;
        parts->item.end = token.end;
        token = ferry_token_next(token);
    } while (ferry_token_take(&token, "."));
    if (!ferry_token_take(&token, "FROM"))
        return false;

    parts->tables = (ferry_span){token.start, select.end};
    for (; token.start < select.end; token = ferry_token_next(token)) {
        if (ferry_token_is_among(token, unsafe))
            return false;
        if (ferry_token_is(token, "("))
            token = ferry_token_close(token);
        else if (ferry_token_is(token, "WHERE"))
            parts->tables.end = token.start;
    }
    parts->where = (ferry_span){parts->tables.end, select.end};
    return !names_node(parts->tables) && names_node(parts->where);
}

const char *ferry_audience_of(ferry_writer *writer, const ferry_table *table, ferry_span condition)
{
    /* Beside a subquery, these no longer mean the row's. */
    if (ferry_span_find(condition, "rowid") || ferry_span_find(condition, "oid") ||
        ferry_span_find(condition, "_rowid_"))
        return "(SELECT group_concat(ferry_place) FROM " PARTIES ")";

    /* Like a bound value, the result of a function has neither an affinity nor a collation. */
    static const char *const fields[] = {"ifnull(ferry_id, 0)", "ifnull(ferry_name, 0)",
                                         "ifnull(ferry_role, 0)"};
    ferry_span rest = ferry_span_of(ferry_condition_bind(writer, condition, "node", fields));
    ferry_lookups lookups = ferry_condition_lookups(table, rest);
    ferry_list others = {0};
    ferry_list queries = {0};
    for (const ferry_lookup *it = lookups.items; it < lookups.items + lookups.count; it++) {
        join parts;
        if (!read_join(it->select, &parts))
            continue;
        ferry_list_add(
            writer, &queries,
            "SELECT ferry_place FROM (SELECT ferry_place, %.*s AS ferry_item FROM %.*s CROSS JOIN " PARTIES
            " %.*s)"
            " WHERE \"%w\".\"%w\" = ferry_item",
            FERRY_SPAN(parts.item), FERRY_SPAN(parts.tables), FERRY_SPAN(parts.where), table->name,
            table->columns[it->column].name);
        ferry_list_add(writer, &others, "%.*s 0 ",
                       FERRY_SPAN(((ferry_span){rest.start, it->whole.start})));
        rest.start = it->whole.end;
    }
    ferry_list_add(writer, &others, "%.*s", FERRY_SPAN(rest));
    ferry_list_add(writer, &queries, "SELECT ferry_place FROM " PARTIES " WHERE (%s)",
                   ferry_condition_for_one_row(writer, table, ferry_list_join(writer, others, "")));
    return ferry_writer_format(writer, "(SELECT group_concat(ferry_place) FROM (%s))",
                               ferry_list_join(writer, queries, " UNION ALL "));
}
