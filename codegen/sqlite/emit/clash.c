#include "codegen/sqlite/emit/clash.h"

#include "codegen/sqlite/emit/phrase.h"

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

static bool is_unique_input(const ferry_shape *shape, size_t column)
{
    if (shape->columns[column].key_place > 0)
        return true;
    for (size_t i = 0; i < shape->indexes.count; i++)
        if (shape->indexes.items[i].unique && reads_column(&shape->indexes.items[i], shape, column))
            return true;
    return false;
}

/*
 * Before an update SQLite works out a generated
 * column from only those columns that a trigger names, so where one matters, all are named.
 */
const char *ferry_clash_is_possible(ferry_writer *writer, const ferry_shape *shape)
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

ferry_list ferry_clash_conditions(ferry_writer *writer, const ferry_shape *shape, bool on_key)
{
    ferry_list clashes = {0};
    for (size_t i = 0; i < shape->indexes.count; i++) {
        const ferry_index *index = &shape->indexes.items[i];
        if (index->unique && (on_key || !index->primary))
            ferry_list_add(writer, &clashes, "%s", clash_condition(writer, shape, index));
    }
    const char *rowid = ferry_shape_spare_rowid(shape);
    if (rowid)
        ferry_list_add(writer, &clashes, "%s = NEW.%s", rowid, rowid);
    if (on_key && shape->key_is_rowid)
        ferry_list_add(writer, &clashes, "\"%w\" = NEW.\"%w\"", ferry_shape_key(shape, 0)->name,
                       ferry_shape_key(shape, 0)->name);
    return clashes;
}
