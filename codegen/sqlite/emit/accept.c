/*
 * ACCEPT conditions. The row is the innermost scope, so that a bare `id` or `name` is its column;
 * the three nodes are in the scope around it.
 */
#include "codegen/names.h"
#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/emit/phrase.h"
#include "codegen/sqlite/rules/condition.h"

static const struct {
    const char *name;
    const char *id;
} parties[] = {{"sender", "NEW.ferry_sender"},
               {"author", "NEW.ferry_origin"},
               {"node", "(SELECT id FROM ferry_self)"}};

/* Even in a table called author, author.name is the node's. */
static const char *row_alias(const ferry_table *table)
{
    for (size_t i = 0; i < FERRY_COUNT(parties); i++)
        if (ferry_name_equals(table->name, parties[i].name))
            return "ferry_row";
    return table->name;
}

const char *ferry_emit_accept_probe(ferry_writer *writer, const ferry_table *table)
{
    return ferry_writer_format(
        writer,
        "SELECT 1 FROM (SELECT id, name, role FROM ferry_node) AS sender,"
        " (SELECT id, name, role FROM ferry_node) AS author,"
        " (SELECT id, name, role FROM ferry_node) AS node"
        " WHERE EXISTS (SELECT 1 FROM (SELECT %s FROM \"%w\") AS \"%w\" WHERE (",
        ferry_phrase_columns(writer, table, table->column_count, ""), table->name,
        row_alias(table));
}

/* The FROM clause of the nodes that the condition names. An author may be no known member. */
static const char *named_parties(ferry_writer *writer, ferry_span condition)
{
    ferry_list sources = {0};
    for (size_t i = 0; i < FERRY_COUNT(parties); i++)
        if (ferry_span_find(condition, parties[i].name))
            ferry_list_add(
                writer, &sources,
                "(SELECT %s AS id,\n"
                "               (SELECT name FROM ferry_node WHERE id = %s) AS name,\n"
                "               (SELECT role FROM ferry_node WHERE id = %s) AS role) AS %s",
                parties[i].id, parties[i].id, parties[i].id, parties[i].name);
    if (sources.count == 0)
        return "";
    return ferry_writer_format(writer, "  FROM %s\n",
                               ferry_list_join(writer, sources, ",\n       "));
}

static const char *named_columns(ferry_writer *writer, const ferry_table *table,
                                 ferry_span condition)
{
    ferry_list columns = {0};
    for (size_t i = 0; i < table->column_count; i++) {
        const ferry_shape_column *column = ferry_phrase_column(table, i);
        if (ferry_span_find(condition, column->name))
            ferry_list_add(writer, &columns, "NEW.\"%w\"%s AS \"%w\"", column->name,
                           ferry_phrase_collate(writer, column->collation, "BINARY"), column->name);
    }
    return columns.count > 0 ? ferry_list_fill(writer, columns, 10) : "1";
}

const char *ferry_emit_accept(ferry_writer *writer, const ferry_table *table)
{
    ferry_span span = table->detail->rule->accept;
    if (!span.start)
        return "";
    const char *condition = ferry_writer_span(writer, span);

    return ferry_writer_format(
        writer,
        "  -- ACCEPT. NULL refuses a row, but not a delete.\n"
        "  SELECT RAISE(ABORT, '%q: refused by ACCEPT (%q)')\n"
        "%s"
        "  WHERE (NOT NEW.ferry_deleted OR EXISTS (SELECT 1 FROM \"%w\" WHERE %s))\n"
        "    AND EXISTS (\n"
        "      SELECT 1 FROM (SELECT %s) AS \"%w\"\n"
        "      WHERE NOT ifnull((%s), NEW.ferry_deleted));\n",
        table->name, ferry_condition_quote(writer, condition), named_parties(writer, span),
        table->name, ferry_phrase_same_key(writer, table, "", "NEW"),
        named_columns(writer, table, span), row_alias(table), condition);
}
