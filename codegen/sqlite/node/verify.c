/* Noticing what the application has done to its schema since the install. */
#include <string.h>

#include "codegen/names.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/dialect.h"

static int verify_columns(const ferry_table *table, const ferry_shape *shape, ferry_error *error)
{
    bool same_key =
        shape->key_count == table->key_count && shape->autoincrement == table->generates_keys;
    for (size_t i = 0; i < table->column_count; i++) {
        const ferry_column *column = &table->columns[i];
        const ferry_shape_column *found = ferry_shape_find(shape, column->name);
        if (!found || found->generated)
            return FERRY_FAIL(error, FERRY_SCHEMA,
                              "the replicated table \"%s\" has lost its column \"%s\"", table->name,
                              column->name);
        if (found->affinity != column->affinity)
            return FERRY_FAIL(error, FERRY_SCHEMA,
                              "column \"%s\" of the replicated table \"%s\" has changed its type",
                              column->name, table->name);
        if (i < table->key_count)
            same_key &=
                found->key_place == i + 1 && strcmp(found->key_collation, column->collation) == 0;
    }
    if (!same_key)
        return FERRY_FAIL(error, FERRY_SCHEMA,
                          "the replicated table \"%s\" was rebuilt with another primary key%s",
                          table->name, table->generates_keys ? ", or without AUTOINCREMENT" : "");
    return FERRY_OK;
}

static int verify_objects(const ferry_table *table, const ferry_survey *survey, ferry_error *error)
{
    bool stamped = table->version_auto || table->changed_by_column != FERRY_NO_COLUMN;
    bool displaces = table->detail->clash_count > 0;
    const struct {
        const char *prefix;
        bool expected;
        bool on_table;
    } objects[] = {{"ferry_insert_", true, true},
                   {"ferry_update_", true, true},
                   {"ferry_delete_", true, true},
                   {"ferry_displace_insert_", displaces, true},
                   {"ferry_displace_update_", displaces, true},
                   {"ferry_stamp_insert_", stamped, true},
                   {"ferry_stamp_update_", stamped, true},
                   {"ferry_holding_", table->scoped, false},
                   {"ferry_version_", true, false},
                   {"ferry_tracker_", true, false},
                   {"ferry_track_", true, false},
                   {"ferry_apply_", true, false}};
    for (size_t i = 0; i < FERRY_COUNT(objects); i++) {
        if (!objects[i].expected)
            continue;
        const ferry_object *found =
            ferry_objects_find_generated(&survey->objects, objects[i].prefix, table->name);
        if (objects[i].on_table && !(found && ferry_name_equals(found->table, table->name)))
            return FERRY_FAIL(error, FERRY_SCHEMA,
                              "writes to \"%s\" are no longer captured: the table was rebuilt, or "
                              "its trigger \"%s%s\" was dropped",
                              table->name, objects[i].prefix, table->name);
        if (!found)
            return FERRY_FAIL(error, FERRY_SCHEMA,
                              "\"%s\" cannot be replicated: \"%s%s\" was dropped", table->name,
                              objects[i].prefix, table->name);
    }
    return FERRY_OK;
}

static void warn_of_additions(const ferry_table *table, const ferry_shape *shape,
                              const ferry_log *log)
{
    for (size_t i = 0; i < shape->column_count; i++) {
        const ferry_shape_column *column = &shape->columns[i];
        if (!column->generated && ferry_table_find_column(table, column->name) == FERRY_NO_COLUMN &&
            !ferry_name_is_among(column->name, table->detail->local_columns))
            ferry_log_write(
                log, FERRY_LOG_WARNING,
                "column \"%s\" was added to \"%s\" after init, so it does not travel; add it to the schema file and run `ferry migrate`",
                column->name, table->name);
    }
    if (ferry_shape_count_clashes(shape) > table->detail->clash_count)
        ferry_log_write(log, FERRY_LOG_WARNING,
                        "a unique index was added to \"%s\" after init, so a row that REPLACE "
                        "removes through it is not deleted on other nodes; run `ferry migrate`",
                        table->name);
}

static int verify_table(const ferry_table *table, const ferry_survey *survey, const ferry_log *log,
                        ferry_error *error)
{
    const ferry_shape *shape = ferry_survey_find(survey, table->name);
    if (!shape) {
        const ferry_object *trigger =
            ferry_objects_find_generated(&survey->objects, "ferry_insert_", table->name);
        if (trigger)
            return FERRY_FAIL(error, FERRY_SCHEMA,
                              "the replicated table \"%s\" was renamed to \"%s\"", table->name,
                              trigger->table);
        return FERRY_FAIL(error, FERRY_SCHEMA, "the replicated table \"%s\" was dropped",
                          table->name);
    }
    FERRY_TRY(verify_objects(table, survey, error));
    FERRY_TRY(verify_columns(table, shape, error));
    warn_of_additions(table, shape, log);
    return FERRY_OK;
}

static int verify_watches(sqlite3 *db, ferry_arena *arena, ferry_error *error)
{
    ferry_query query = ferry_query_open(
        db, error,
        "SELECT table_name, trigger_name FROM main.ferry_watch WHERE (table_name, trigger_name) NOT IN"
        " (SELECT tbl_name, name FROM main.sqlite_schema WHERE type = 'trigger')");
    if (ferry_query_next(&query))
        query.result = FERRY_FAIL(
            error, FERRY_SCHEMA,
            "routing depends on \"%s\", whose changes are no longer captured: the table was rebuilt or renamed, or its trigger \"%s\" was dropped",
            ferry_query_text(&query, 0, arena), ferry_query_text(&query, 1, arena));
    return ferry_query_close(&query);
}

int ferry_dialect_verify(const ferry_model *model, sqlite3 *db, const ferry_log *log,
                         ferry_error *error)
{
    ferry_arena arena = {0};
    ferry_survey survey = {0};
    ferry_query snapshot = ferry_query_snapshot(db, error);
    if (snapshot.result == FERRY_OK)
        snapshot.result = ferry_survey_read(db, &arena, &survey, error);
    int result = ferry_query_close(&snapshot);
    for (size_t i = 0; result == FERRY_OK && i < model->table_count; i++)
        result = verify_table(&model->tables[i], &survey, log, error);
    if (result == FERRY_OK)
        result = verify_watches(db, &arena, error);
    ferry_arena_close(&arena);
    if (result == FERRY_SCHEMA)
        return FERRY_FAIL(error, FERRY_SCHEMA,
                          "%s; repair it with `ferry migrate DB --schema FILE`", error->message);
    return result;
}
