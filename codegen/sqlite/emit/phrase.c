#include "codegen/sqlite/emit/phrase.h"

#include <string.h>

const char *ferry_phrase_columns(ferry_writer *writer, const ferry_table *table, size_t count,
                                 const char *prefix)
{
    ferry_list names = {0};
    for (size_t i = 0; i < count; i++)
        ferry_list_add(writer, &names, "%s\"%w\"", prefix, table->columns[i].name);
    return ferry_list_fill(writer, names, 10);
}

const char *ferry_phrase_log_keys(ferry_writer *writer, size_t count)
{
    ferry_list names = {0};
    for (size_t i = 0; i < count; i++)
        ferry_list_add(writer, &names, "key%d", (int)i + 1);
    return ferry_list_fill(writer, names, 2);
}

const char *ferry_phrase_collate(ferry_writer *writer, const char *collation, const char *implied)
{
    if (strcmp(collation, implied) == 0)
        return "";
    return ferry_writer_format(writer, " COLLATE \"%w\"", collation);
}

const char *ferry_phrase_same_key(ferry_writer *writer, const ferry_table *table,
                                  const char *prefix, const char *row)
{
    ferry_list terms = {0};
    for (size_t i = 0; i < table->key_count; i++) {
        const ferry_shape_column *key = ferry_phrase_column(table, i);
        ferry_list_add(writer, &terms, "%s\"%w\" = %s.\"%w\"%s", prefix, key->name, row, key->name,
                       ferry_phrase_collate(writer, key->key_collation, key->collation));
    }
    return ferry_list_join(writer, terms, " AND ");
}

const char *ferry_phrase_changed(ferry_writer *writer, const ferry_shape_column *column)
{
    const char *name = column->name;
    const char *differs =
        ferry_writer_format(writer, "NEW.\"%w\" IS NOT OLD.\"%w\"%s", name, name,
                            ferry_phrase_collate(writer, "BINARY", column->collation));
    /* Any other affinity stores 1 and 1.0 alike. */
    if (column->affinity != FERRY_AFFINITY_NONE)
        return differs;
    return ferry_writer_format(writer, "%s OR typeof(NEW.\"%w\") <> typeof(OLD.\"%w\")", differs,
                               name, name);
}

const ferry_shape_column *ferry_phrase_column(const ferry_table *table, size_t index)
{
    return ferry_shape_find(table->detail->shape, table->columns[index].name);
}

const char *ferry_phrase_definition(ferry_writer *writer, const ferry_column *column)
{
    static const char *const types[] = {[FERRY_AFFINITY_NONE] = "BLOB",
                                        [FERRY_AFFINITY_TEXT] = "TEXT",
                                        [FERRY_AFFINITY_NUMERIC] = "NUMERIC",
                                        [FERRY_AFFINITY_INTEGER] = "INTEGER",
                                        [FERRY_AFFINITY_REAL] = "REAL"};
    return ferry_writer_format(writer, "\"%w\" %s%s", column->name, types[column->affinity],
                               ferry_phrase_collate(writer, column->collation, "BINARY"));
}
