/* The receive view and its trigger: the one way in for a row from another node. */
#include <string.h>

#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/emit/phrase.h"

const char *const ferry_envelope_columns[FERRY_ENVELOPE_COLUMNS + 1] = {
    "ferry_sender", "ferry_origin", "ferry_version", "ferry_deleted", NULL};

const char *ferry_emit_receive_view(ferry_writer *writer, const ferry_table *table,
                                    const bool defined[FERRY_ENVELOPE_COLUMNS])
{
    ferry_span select = table->detail->rule->view_select;
    const ferry_shape *shape = table->detail->shape;
    ferry_list columns = {0};
    const char *source = NULL;
    if (select.start) {
        ferry_list_add(writer, &columns, "*");
        source = ferry_writer_format(writer, "(%s)", ferry_writer_span(writer, select));
    } else {
        /* Without AS, the view's trigger would make ALTER TABLE ... RENAME COLUMN fail. */
        for (size_t i = 0; i < shape->column_count; i++)
            ferry_list_add(writer, &columns, "\"%w\" AS \"%w\"", shape->columns[i].name,
                           shape->columns[i].name);
        source = ferry_writer_format(writer, "\"%w\"", table->name);
    }
    for (size_t i = 0; i < FERRY_ENVELOPE_COLUMNS; i++)
        if (!defined[i])
            ferry_list_add(writer, &columns, "NULL AS %s", ferry_envelope_columns[i]);
    return ferry_writer_format(writer,
                               "-- Every row of %s from another node is inserted here.\n"
                               "CREATE VIEW \"%w\" AS\n"
                               "SELECT %s\n"
                               "FROM %s;\n\n",
                               ferry_writer_label(writer, table->name), table->receive_view,
                               ferry_list_fill(writer, columns, 7), source);
}

/*
 * A table's own ON CONFLICT would replace another row or drop this one. No policy is given
 * otherwise, because it would also override those inside the application's triggers.
 */
static const char *conflict_policy(const ferry_shape *shape)
{
    return ferry_shape_has_conflict_clause(shape) ? " OR ABORT" : "";
}

/* Setting a key column sets off foreign key checks, so it is done only where it can matter. */
static ferry_list assignments(ferry_writer *writer, const ferry_table *table)
{
    ferry_list list = {0};
    for (size_t i = table->generates_keys ? 1 : 0; i < table->column_count; i++) {
        const ferry_column *column = &table->columns[i];
        if (i >= table->key_count || column->affinity == FERRY_AFFINITY_NONE ||
            strcmp(column->collation, "BINARY") != 0)
            ferry_list_add(writer, &list, "\"%w\" = NEW.\"%w\"", column->name, column->name);
    }
    return list;
}

static const char *generated_write(ferry_writer *writer, const ferry_table *table)
{
    const char *name = table->name;
    const char *policy = conflict_policy(table->detail->shape);
    const char *this_row = ferry_phrase_same_key(writer, table, "", "NEW");
    const char *columns = ferry_phrase_columns(writer, table, table->column_count, "");
    const char *values = ferry_phrase_columns(writer, table, table->column_count, "NEW.");

    const char *update = "";
    const char *present = "changes() > 0";
    ferry_list set = assignments(writer, table);
    if (set.count > 0)
        update = ferry_writer_format(writer,
                                     "  UPDATE%s \"%w\"\n"
                                     "  SET %s\n"
                                     "  WHERE NOT NEW.ferry_deleted AND %s;\n",
                                     policy, name, ferry_list_fill(writer, set, 6), this_row);
    else
        present =
            ferry_writer_format(writer, "EXISTS (SELECT 1 FROM \"%w\" WHERE %s)", name, this_row);

    /* INSERT ... SELECT goes through a temporary table, which makes a first load 60% slower. */
    const char *insert =
        table->has_receive_sql
            ? ferry_writer_format(writer,
                                  "  INSERT%s INTO \"%w\" (%s)\n"
                                  "  SELECT %s\n"
                                  "  WHERE NOT (NEW.ferry_deleted OR %s);\n",
                                  policy, name, columns, values, present)
            : ferry_writer_format(writer,
                                  "  -- Stop here unless the row is new.\n"
                                  "  SELECT RAISE(IGNORE) WHERE NEW.ferry_deleted OR %s;\n"
                                  "  INSERT%s INTO \"%w\" (%s)\n"
                                  "  VALUES (%s);\n",
                                  present, policy, name, columns, values);
    return ferry_writer_format(writer, "  DELETE FROM \"%w\" WHERE NEW.ferry_deleted AND %s;\n%s%s",
                               name, this_row, update, insert);
}

const char *ferry_emit_receive_trigger(ferry_writer *writer, const ferry_table *table)
{
    const char *own_sql = "";
    if (table->has_receive_sql)
        own_sql =
            ferry_writer_format(writer, "  -- ON RECEIVE\n  %s\n", table->detail->receive_sql);
    return ferry_writer_format(
        writer,
        "-- Checks an inbound row of %s and writes it.\n"
        "CREATE TRIGGER \"ferry_apply_%w\" INSTEAD OF INSERT ON \"%w\"\n"
        "BEGIN\n"
        "%s%s%s"
        "END;\n\n",
        ferry_writer_label(writer, table->name), table->name, table->receive_view,
        ferry_emit_accept(writer, table),
        table->detail->rule->receive_instead ? "" : generated_write(writer, table), own_sql);
}
