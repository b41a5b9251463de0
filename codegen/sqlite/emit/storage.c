/* The tables and indexes that Ferry keeps beside the application's. */
#include <string.h>

#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/emit/phrase.h"
#include "codegen/sqlite/inspect/reference.h"

const char *ferry_emit_members(void)
{
    return "-- Every known member of the network, this node included.\n"
           "CREATE TABLE ferry_node (\n"
           "  id INTEGER PRIMARY KEY,\n"
           "  name TEXT NOT NULL,\n"
           "  role TEXT NOT NULL\n"
           ");\n\n"
           "-- One row: which member this node is.\n"
           "CREATE TABLE ferry_self (id INTEGER NOT NULL);\n\n"
           "-- Empty for the application. To triggers that an inbound row fires, it has one row.\n"
           "CREATE VIEW ferry_inbound AS SELECT 0 AS trust, 0 AS exempt WHERE 0;\n\n";
}

const char *ferry_emit_changelog(ferry_writer *writer, const ferry_model *model)
{
    return ferry_writer_format(
        writer,
        "-- Writes that the node has not looked at yet. kind: %d insert, %d update, %d delete,\n"
        "-- %d perhaps removed by a REPLACE, %d given a tracker, %d its TO rule may have a new\n"
        "-- answer, %d its ON CHANGE OF is due. changed lists columns by their position in ferry_column.\n"
        "-- For a TO rule, key1 is the value in question, and time_ms the id of the node, or 0 for any.\n"
        "CREATE TABLE ferry_changelog (\n"
        "  id INTEGER PRIMARY KEY,\n"
        "  table_id INTEGER NOT NULL,\n"
        "  kind INTEGER NOT NULL,\n"
        "  time_ms INTEGER NOT NULL,\n"
        "  changed TEXT,\n"
        "  %s\n"
        ");\n\n",
        FERRY_CHANGE_INSERT, FERRY_CHANGE_UPDATE, FERRY_CHANGE_DELETE, FERRY_CHANGE_DISPLACE,
        FERRY_CHANGE_TRACK, FERRY_CHANGE_DOUBT, FERRY_CHANGE_WATCH,
        ferry_phrase_log_keys(writer, model->widest_key));
}

/* Columns that store and compare a key as the table does. */
static const char *key_definitions(ferry_writer *writer, const ferry_table *table)
{
    ferry_list columns = {0};
    for (size_t i = 0; i < table->key_count; i++)
        ferry_list_add(writer, &columns, "%s", ferry_phrase_definition(writer, &table->columns[i]));
    return ferry_list_join(writer, columns, ",\n  ");
}

const char *ferry_emit_versions(ferry_writer *writer, const ferry_table *table)
{
    const char *name = table->name;
    return ferry_writer_format(
        writer,
        "-- The version of each row of %s, deleted rows included: its place in this node's log,\n"
        "-- when and by whom it was made, the peer it came from, its columns' later edits, and\n"
        "-- where it first entered the log, or if negative from which peer.\n"
        "CREATE TABLE \"ferry_version_%w\" (\n"
        "  %s,\n"
        "  ferry_seq INTEGER NOT NULL,\n"
        "  ferry_time INTEGER NOT NULL,\n"
        "  ferry_author INTEGER NOT NULL,\n"
        "  ferry_source INTEGER,\n"
        "  ferry_history BLOB,\n"
        "  ferry_since INTEGER,\n"
        "  PRIMARY KEY (%s)\n"
        ")%s;\n\n"
        "-- Finds what has changed since a place in the log.\n"
        "CREATE INDEX \"ferry_log_%w\" ON \"ferry_version_%w\" (ferry_seq);\n\n",
        ferry_writer_label(writer, name), name, key_definitions(writer, table),
        ferry_phrase_columns(writer, table, table->key_count, ""),
        table->generates_keys ? "" : " WITHOUT ROWID", name, name);
}

const char *ferry_emit_trackers(ferry_writer *writer, const ferry_table *table)
{
    const char *name = table->name;
    const char *tracker = ferry_writer_format(writer, "ferry_tracker_%s", name);
    return ferry_writer_format(
        writer,
        "-- Rows of %s that are owed to a node. Insert a key and a destination to send a row.\n"
        "CREATE TABLE \"%w\" (\n"
        "  %s,\n"
        "  ferry_destination INTEGER NOT NULL,\n"
        "  ferry_version INTEGER,\n"
        "  ferry_processed INTEGER NOT NULL DEFAULT 0,\n"
        "  ferry_seq INTEGER,\n"
        "  ferry_reason TEXT,\n"
        "  ferry_withdrawn INTEGER,\n"
        "  PRIMARY KEY (%s, ferry_destination) ON CONFLICT REPLACE\n"
        ") WITHOUT ROWID;\n\n"
        "-- Finds what one node is owed.\n"
        "CREATE INDEX \"ferry_pending_%w\" ON \"%w\" (ferry_destination, ferry_seq);\n\n",
        ferry_writer_label(writer, name), tracker, key_definitions(writer, table),
        ferry_phrase_columns(writer, table, table->key_count, ""), name, tracker);
}

const char *ferry_emit_track(ferry_writer *writer, const ferry_table *table)
{
    const char *name = table->name;
    const char *tracker = ferry_writer_format(writer, "ferry_tracker_%s", name);
    return ferry_writer_format(
        writer,
        "-- Tells the node of a tracker that the application inserted.\n"
        "CREATE TRIGGER \"ferry_track_%w\" AFTER INSERT ON \"%w\"\n"
        "WHEN NEW.ferry_seq IS NULL\n"
        "BEGIN\n"
        "  SELECT RAISE(ABORT, '%q: ferry_destination must be the id of another node in ferry_node')\n"
        "  WHERE NOT EXISTS (SELECT 1 FROM ferry_node WHERE id = NEW.ferry_destination)\n"
        "     OR NEW.ferry_destination = (SELECT id FROM ferry_self) AND NOT EXISTS (SELECT 1 FROM ferry_inbound);\n"
        "  -- SQL that the node runs is the same on all nodes, and so may name this one.\n"
        "  DELETE FROM \"%w\" WHERE ferry_destination = (SELECT id FROM ferry_self);\n"
        "  INSERT INTO ferry_changelog (table_id, kind, %s, time_ms)\n"
        "  VALUES (%u, %d, %s,\n"
        "          " FERRY_PHRASE_NOW_MS ");\n"
        "END;\n\n",
        name, tracker, tracker, tracker, ferry_phrase_log_keys(writer, table->key_count), table->id,
        FERRY_CHANGE_TRACK, ferry_phrase_columns(writer, table, table->key_count, "NEW."));
}

const char *ferry_emit_holdings(ferry_writer *writer, const ferry_table *table)
{
    const char *name = table->name;
    if (!table->scoped)
        return "";
    return ferry_writer_format(
        writer,
        "-- Which peers hold which rows of %s, so that deletes and evictions can follow.\n"
        "CREATE TABLE \"ferry_holding_%w\" (\n"
        "  %s,\n"
        "  ferry_destination INTEGER NOT NULL,\n"
        "  ferry_state INTEGER NOT NULL,\n"
        "  ferry_seq INTEGER NOT NULL,\n"
        "  ferry_since INTEGER NOT NULL,\n"
        "  PRIMARY KEY (%s, ferry_destination)\n"
        ") WITHOUT ROWID;\n\n"
        "-- Finds what one peer is owed.\n"
        "CREATE INDEX \"ferry_owed_%w\" ON \"ferry_holding_%w\" (ferry_destination, ferry_seq);\n\n",
        ferry_writer_label(writer, name), name, key_definitions(writer, table),
        ferry_phrase_columns(writer, table, table->key_count, ""), name, name);
}

/* SQLite looks for children with the collation of the parent's column. */
static const char *reference_target(ferry_writer *writer, const ferry_reference *reference,
                                    const ferry_survey *survey)
{
    const ferry_shape *child = ferry_survey_find(survey, reference->child_name);
    const ferry_shape *parent = ferry_survey_find(survey, reference->parent_name);
    ferry_list terms = {0};
    for (size_t i = 0; i < reference->column_count; i++) {
        const ferry_shape_column *from = ferry_shape_find(child, reference->child_columns[i]);
        const ferry_shape_column *to = ferry_shape_find(parent, reference->parent_columns[i]);
        ferry_list_add(writer, &terms, "\"%w\"%s", from->name,
                       ferry_phrase_collate(writer, to->collation, from->collation));
    }
    return ferry_writer_format(writer, "\"%w\" (%s)", child->name,
                               ferry_list_fill(writer, terms, 4));
}

const char *ferry_emit_reference_indexes(ferry_writer *writer, const ferry_model *model,
                                         const ferry_survey *survey)
{
    ferry_list statements = {0};
    ferry_list targets = {0}; /* those of the current child, whose references stand together */
    for (size_t i = 0; i < model->reference_count; i++) {
        const ferry_reference *reference = &model->references[i];
        if (i > 0 && strcmp(reference->child_name, model->references[i - 1].child_name) != 0)
            targets = (ferry_list){0};
        bool indexed = ferry_reference_is_indexed(reference, survey);
        const char *target = reference_target(writer, reference, survey);
        for (size_t t = 0; t < targets.count && !indexed; t++)
            indexed = strcmp(targets.items[t], target) == 0;
        if (indexed)
            continue;
        ferry_list_add(writer, &targets, "%s", target);
        ferry_list_add(writer, &statements,
                       "-- Finds the children of a row of %s without a scan.\n"
                       "CREATE INDEX \"ferry_refer_%w_%d\" ON %s;\n\n",
                       ferry_writer_label(writer, reference->parent_name), reference->child_name,
                       (int)targets.count, target);
    }
    return ferry_list_join(writer, statements, "");
}
