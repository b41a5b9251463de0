/* The triggers that run after the application's writes. */
#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/emit/phrase.h"

/* Any key but a rowid takes NULL unless it is declared NOT NULL. */
static const char *null_key_checks(ferry_writer *writer, const ferry_table *table)
{
    ferry_list checks = {0};
    for (size_t i = 0; i < table->key_count && !table->generates_keys; i++) {
        const ferry_column *key = &table->columns[i];
        if (!key->not_null)
            ferry_list_add(
                writer, &checks,
                "  SELECT RAISE(ABORT, '%q.%q: the key of a replicated row cannot be NULL')\n"
                "  WHERE NEW.\"%w\" IS NULL;\n",
                table->name, key->name, key->name);
    }
    return ferry_list_join(writer, checks, "");
}

static const char *insert_trigger(ferry_writer *writer, const ferry_table *table)
{
    return ferry_writer_format(
        writer,
        "-- Captures inserts into %s.\n"
        "CREATE TRIGGER \"ferry_insert_%w\" AFTER INSERT ON \"%w\"\n"
        "BEGIN\n"
        "%s"
        "  INSERT INTO ferry_changelog (table_id, kind, %s, time_ms)\n"
        "  VALUES (%u, %d, %s,\n"
        "          " FERRY_PHRASE_NOW_MS ");\n"
        "END;\n\n",
        ferry_writer_label(writer, table->name), table->name, table->name,
        null_key_checks(writer, table), ferry_phrase_log_keys(writer, table->key_count), table->id,
        FERRY_CHANGE_INSERT, ferry_phrase_columns(writer, table, table->key_count, "NEW."));
}

static const char *changed_columns(ferry_writer *writer, const ferry_table *table)
{
    ferry_list marks = {0};
    /* A rowid that is still equal has not changed in any way. */
    for (size_t i = table->generates_keys ? 1 : 0; i < table->column_count; i++)
        ferry_list_add(writer, &marks, "CASE WHEN %s THEN '%d,' ELSE '' END",
                       ferry_phrase_changed(writer, ferry_phrase_column(table, i)), (int)i);
    return marks.count > 0 ? ferry_list_chain(writer, marks, "||", 12) : "''";
}

static const char *update_trigger(ferry_writer *writer, const ferry_table *table)
{
    const char *log_keys = ferry_phrase_log_keys(writer, table->key_count);
    const char *same_key = ferry_phrase_same_key(writer, table, "NEW.", "OLD");
    return ferry_writer_format(
        writer,
        "-- Captures updates of %s. A change of key is a delete and an insert.\n"
        "CREATE TRIGGER \"ferry_update_%w\" AFTER UPDATE ON \"%w\"\n"
        "BEGIN\n"
        "%s"
        "  INSERT INTO ferry_changelog (table_id, kind, %s, time_ms)\n"
        "  SELECT %u, %d, %s,\n"
        "         " FERRY_PHRASE_NOW_MS "\n"
        "  WHERE NOT (%s);\n"
        "  INSERT INTO ferry_changelog (table_id, kind, %s, time_ms, changed)\n"
        "  VALUES (%u, CASE WHEN %s THEN %d ELSE %d END, %s,\n"
        "          " FERRY_PHRASE_NOW_MS ",\n"
        "          CASE WHEN %s THEN\n"
        "            %s\n"
        "          END);\n"
        "END;\n\n",
        ferry_writer_label(writer, table->name), table->name, table->name,
        null_key_checks(writer, table), log_keys, table->id, FERRY_CHANGE_DELETE,
        ferry_phrase_columns(writer, table, table->key_count, "OLD."), same_key, log_keys,
        table->id, same_key, FERRY_CHANGE_UPDATE, FERRY_CHANGE_INSERT,
        ferry_phrase_columns(writer, table, table->key_count, "NEW."), same_key,
        changed_columns(writer, table));
}

static const char *delete_trigger(ferry_writer *writer, const ferry_table *table)
{
    return ferry_writer_format(writer,
                               "-- Captures deletes from %s.\n"
                               "CREATE TRIGGER \"ferry_delete_%w\" AFTER DELETE ON \"%w\"\n"
                               "BEGIN\n"
                               "  INSERT INTO ferry_changelog (table_id, kind, %s, time_ms)\n"
                               "  VALUES (%u, %d, %s,\n"
                               "          " FERRY_PHRASE_NOW_MS ");\n"
                               "END;\n\n",
                               ferry_writer_label(writer, table->name), table->name, table->name,
                               ferry_phrase_log_keys(writer, table->key_count), table->id,
                               FERRY_CHANGE_DELETE,
                               ferry_phrase_columns(writer, table, table->key_count, "OLD."));
}

const char *ferry_emit_capture(ferry_writer *writer, const ferry_table *table)
{
    return ferry_writer_format(writer, "%s%s%s", insert_trigger(writer, table),
                               update_trigger(writer, table), delete_trigger(writer, table));
}

static const char *stamp_assignments(ferry_writer *writer, const ferry_table *table, bool update)
{
    ferry_list assignments = {0};
    if (table->version_auto) {
        const char *name = table->columns[table->version_column].name;
        if (update)
            ferry_list_add(writer, &assignments,
                           "\"%w\" = max(" FERRY_PHRASE_NOW_MS ",\n"
                           "          ifnull(CAST(OLD.\"%w\" AS INTEGER), 0) + 1)",
                           name, name);
        else
            ferry_list_add(writer, &assignments, "\"%w\" = " FERRY_PHRASE_NOW_MS, name);
    }
    if (table->changed_by_column != FERRY_NO_COLUMN)
        ferry_list_add(writer, &assignments, "\"%w\" = (SELECT id FROM ferry_self)",
                       table->columns[table->changed_by_column].name);
    return ferry_list_join(writer, assignments, ",\n      ");
}

/* The stamp's own update changes no other column, which is what ends the recursion. */
const char *ferry_emit_stamps(ferry_writer *writer, const ferry_table *table)
{
    if (!table->version_auto && table->changed_by_column == FERRY_NO_COLUMN)
        return "";
    ferry_list changes = {0};
    for (size_t i = 0; i < table->column_count; i++)
        if (i != table->changed_by_column && !(table->version_auto && i == table->version_column))
            ferry_list_add(writer, &changes, "%s",
                           ferry_phrase_changed(writer, ferry_phrase_column(table, i)));
    const char *name = table->name;
    const char *label = ferry_writer_label(writer, name);
    const char *this_row = ferry_phrase_same_key(writer, table, "", "NEW");
    return ferry_writer_format(writer,
                               "-- Stamps a new row of %s.\n"
                               "CREATE TRIGGER \"ferry_stamp_insert_%w\" AFTER INSERT ON \"%w\"\n"
                               "BEGIN\n"
                               "  UPDATE \"%w\"\n"
                               "  SET %s\n"
                               "  WHERE %s;\n"
                               "END;\n\n"
                               "-- Stamps a row of %s that has really changed.\n"
                               "CREATE TRIGGER \"ferry_stamp_update_%w\" AFTER UPDATE ON \"%w\"\n"
                               "WHEN %s\n"
                               "BEGIN\n"
                               "  UPDATE \"%w\"\n"
                               "  SET %s\n"
                               "  WHERE %s;\n"
                               "END;\n\n",
                               label, name, name, name, stamp_assignments(writer, table, false),
                               this_row, label, name, name,
                               ferry_list_chain(writer, changes, "OR", 2), name,
                               stamp_assignments(writer, table, true), this_row);
}
