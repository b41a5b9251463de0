/*
 * REPLACE removes the rows that a write clashes with, and fires no delete trigger for them. So
 * these triggers note such rows beforehand, and the node later looks whether they are gone.
 */
#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/emit/phrase.h"

static bool can_displace(const ferry_index *index)
{
    return index->unique && !index->primary;
}

static bool reads_column(const ferry_index *index, const ferry_shape *shape, size_t column)
{
    const char *name = shape->columns[column].name;
    for (size_t i = 0; i < index->term_count; i++)
        if (index->terms[i].column == column || ferry_span_find(index->terms[i].expression, name))
            return true;
    return ferry_span_find(index->where, name) != NULL;
}

/* REPLACE puts the default in a NOT NULL column, but only after the BEFORE triggers have run. */
static const char *new_value(ferry_writer *writer, const ferry_shape_column *column)
{
    ferry_token token = ferry_token_first(column->default_sql);
    (void)ferry_token_take(&token, "-");
    bool literal = (token.kind == FERRY_TOKEN_STRING || token.kind == FERRY_TOKEN_NUMBER) &&
                   ferry_token_next(token).kind == FERRY_TOKEN_END;
    if (!column->not_null || !literal)
        return ferry_writer_format(writer, "NEW.\"%w\"", column->name);
    return ferry_writer_format(writer, "ifnull(NEW.\"%w\", %s)", column->name,
                               ferry_writer_span(writer, ferry_span_of(column->default_sql)));
}

/* The index's WHERE guards the expression, which may fail for rows that are not in the index. */
static const char *new_expression(ferry_writer *writer, const ferry_shape *shape,
                                  const ferry_index *index, const char *expression)
{
    ferry_list columns = {0};
    for (size_t i = 0; i < shape->column_count; i++)
        if (reads_column(index, shape, i))
            ferry_list_add(writer, &columns, "%s AS \"%w\"", new_value(writer, &shape->columns[i]),
                           shape->columns[i].name);
    return ferry_writer_format(writer, "(SELECT %s FROM (SELECT %s) AS \"%w\"%s%s)", expression,
                               columns.count > 0 ? ferry_list_fill(writer, columns, 8) : "1",
                               shape->name, index->where.start ? " WHERE " : "",
                               ferry_writer_span(writer, index->where));
}

/* Repeats the index's own terms, so that SQLite searches it. */
static const char *clash_condition(ferry_writer *writer, const ferry_shape *shape,
                                   const ferry_index *index)
{
    ferry_list terms = {0};
    if (index->where.start)
        ferry_list_add(writer, &terms, "(%s)", ferry_writer_span(writer, index->where));
    for (size_t i = 0; i < index->term_count; i++) {
        const ferry_index_term *term = &index->terms[i];
        if (term->column == FERRY_NO_COLUMN) {
            const char *expression = ferry_writer_span(writer, term->expression);
            ferry_list_add(writer, &terms, "(%s) COLLATE \"%w\" = %s", expression, term->collation,
                           new_expression(writer, shape, index, expression));
        } else {
            const ferry_shape_column *column = &shape->columns[term->column];
            ferry_list_add(writer, &terms, "\"%w\" = %s%s", column->name, new_value(writer, column),
                           ferry_phrase_collate(writer, term->collation, column->collation));
        }
    }
    return ferry_list_chain(writer, terms, "AND", 4);
}

static const char *log_clashes(ferry_writer *writer, const ferry_table *table, ferry_list clashes,
                               const char *other_row)
{
    ferry_list statements = {0};
    for (size_t i = 0; i < clashes.count; i++)
        ferry_list_add(writer, &statements,
                       "  INSERT INTO ferry_changelog (table_id, kind, %s, time_ms)\n"
                       "  SELECT %u, %d, %s,\n"
                       "         " FERRY_PHRASE_NOW_MS "\n"
                       "  FROM \"%w\"\n"
                       "  WHERE %s\n"
                       "    AND %s;\n",
                       ferry_phrase_log_keys(writer, table->key_count), table->id,
                       FERRY_CHANGE_DISPLACE,
                       ferry_phrase_columns(writer, table, table->key_count, ""), table->name,
                       clashes.items[i], other_row);
    return ferry_list_join(writer, statements, "");
}

static bool is_unique_input(const ferry_shape *shape, size_t column)
{
    for (size_t i = 0; i < shape->indexes.count; i++)
        if (can_displace(&shape->indexes.items[i]) &&
            reads_column(&shape->indexes.items[i], shape, column))
            return true;
    return false;
}

/*
 * Whether an update changes anything that can clash. Before an update SQLite works out a generated
 * column from only those columns that a trigger names, so where one matters, all are named.
 */
static const char *may_clash(ferry_writer *writer, const ferry_shape *shape)
{
    bool name_all = false;
    for (size_t i = 0; i < shape->column_count; i++)
        name_all |= shape->columns[i].generated && is_unique_input(shape, i);
    ferry_list changes = {0};
    for (size_t i = 0; i < shape->column_count; i++)
        if (name_all || is_unique_input(shape, i))
            ferry_list_add(writer, &changes, "%s",
                           ferry_phrase_changed(writer, &shape->columns[i]));
    const char *rowid = ferry_shape_spare_rowid(shape);
    if (rowid)
        ferry_list_add(writer, &changes, "NEW.%s <> OLD.%s", rowid, rowid);
    return changes.count > 0 ? ferry_list_chain(writer, changes, "OR", 2) : "0";
}

const char *ferry_emit_displace(ferry_writer *writer, const ferry_table *table)
{
    const ferry_shape *shape = table->detail->shape;
    ferry_list clashes = {0};
    for (size_t i = 0; i < shape->indexes.count; i++)
        if (can_displace(&shape->indexes.items[i]))
            ferry_list_add(writer, &clashes, "%s",
                           clash_condition(writer, shape, &shape->indexes.items[i]));
    const char *rowid = ferry_shape_spare_rowid(shape);
    if (rowid)
        ferry_list_add(writer, &clashes, "%s = NEW.%s", rowid, rowid);
    if (clashes.count == 0)
        return "";

    const char *not_old =
        ferry_writer_format(writer, "NOT (%s)", ferry_phrase_same_key(writer, table, "", "OLD"));
    const char *not_new =
        ferry_writer_format(writer, "NOT (%s)", ferry_phrase_same_key(writer, table, "", "NEW"));
    /* A key that is yet to be generated reads as -1, which a stored row may have too. */
    if (table->generates_keys)
        not_new =
            ferry_writer_format(writer, "(%s OR \"%w\" = -1)", not_new, table->columns[0].name);
    const char *name = table->name;
    return ferry_writer_format(
        writer,
        "-- Notes the rows of %s that an insert clashes with: REPLACE removes them silently.\n"
        "CREATE TRIGGER \"ferry_displace_insert_%w\" BEFORE INSERT ON \"%w\"\n"
        "BEGIN\n"
        "%s"
        "END;\n\n"
        "-- The same for an update.\n"
        "CREATE TRIGGER \"ferry_displace_update_%w\" BEFORE UPDATE ON \"%w\"\n"
        "WHEN %s\n"
        "BEGIN\n"
        "%s"
        "END;\n\n",
        ferry_writer_label(writer, name), name, name, log_clashes(writer, table, clashes, not_new),
        name, name, may_clash(writer, shape), log_clashes(writer, table, clashes, not_old));
}
