/*
 * REPLACE removes the rows that a write clashes with, and fires no delete trigger for them. So
 * these triggers note such rows beforehand, and the node later looks whether they are gone.
 */
#include "codegen/sqlite/emit/clash.h"
#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/emit/phrase.h"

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

const char *ferry_emit_displace(ferry_writer *writer, const ferry_table *table)
{
    const ferry_shape *shape = table->detail->shape;
    ferry_list clashes = ferry_clash_conditions(writer, shape, false);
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
        name, name, ferry_clash_is_possible(writer, shape),
        log_clashes(writer, table, clashes, not_old));
}
