/* The TEMP triggers that stand in for the database's own on the node's connection. */
#include <stdlib.h>

#include "codegen/names.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/dialect.h"
#include "codegen/sqlite/node/rewrite.h"

static bool receive_sql_names(const ferry_model *model, const ferry_table *table)
{
    for (size_t i = 0; i < model->table_count; i++) {
        ferry_span sql = ferry_span_of(model->tables[i].detail->receive_sql);
        if (ferry_span_find(sql, table->name) || ferry_span_find(sql, table->receive_view))
            return true;
    }
    return false;
}

/*
 * Cascades update and delete other rows, but only ON RECEIVE can insert or displace one. Leaving
 * those triggers out elsewhere keeps a first load from filling the changelog.
 */
static bool is_wanted(const ferry_model *model, const ferry_object *trigger)
{
    if (ferry_name_after(trigger->name, "ferry_stamp_"))
        return false;
    if (!ferry_name_after(trigger->name, "ferry_insert_") &&
        !ferry_name_after(trigger->name, "ferry_displace_"))
        return true;
    const ferry_table *table = ferry_model_find_name(model, trigger->table);
    return table && receive_sql_names(model, table);
}

static int drop_copies(sqlite3 *db, ferry_writer *writer, ferry_error *error)
{
    static const char copies[] =
        "FROM temp.sqlite_schema WHERE type = 'trigger' AND name GLOB 'ferry_mirror_*'";
    ferry_list drops = {0};
    ferry_query query = ferry_query_open(db, error, "SELECT name %s", copies);
    while (ferry_query_next(&query))
        ferry_list_add(writer, &drops, "DROP TRIGGER IF EXISTS temp.\"%w\";",
                       ferry_query_text(&query, 0, &writer->arena));
    FERRY_TRY(ferry_query_close(&query));
    const char *sql = ferry_list_join(writer, drops, "");
    FERRY_TRY(ferry_writer_check(writer, error));
    FERRY_TRY(ferry_sql_run(db, error, "%s", sql));

    /* A copy whose table another connection dropped stays listed, but DROP cannot find it. */
    int64_t orphans = 0;
    FERRY_TRY(ferry_sql_integer(db, &orphans, error, "SELECT count(*) %s", copies));
    if (orphans == 0)
        return FERRY_OK;
    bool was_defensive = ferry_sql_switch(db, SQLITE_DBCONFIG_DEFENSIVE, false);
    (void)ferry_sql_switch(db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, true);
    int result = ferry_sql_run(db, error, "DELETE %s", copies);
    (void)ferry_sql_switch(db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, false);
    (void)ferry_sql_switch(db, SQLITE_DBCONFIG_DEFENSIVE, was_defensive);
    return result;
}

/*
 * A database's triggers fire newest first, but TEMP ones in the order of a hash table of their
 * names. So this creates triggers with the names that the copies will have, and reads their order
 * from a statement's listing. The copy at `places[n]` is then the one to get the name numbered n.
 * `places` stays as it is if the listing does not show each trigger once.
 */
static int learn_order(sqlite3 *db, size_t count, size_t *places, ferry_writer *writer,
                       ferry_error *error)
{
    enum {
        OPERAND_COLUMN = 5
    };
    size_t *found = ferry_arena_alloc(&writer->arena, count, sizeof *found);
    if (!found)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < count; i++)
        FERRY_TRY(
            ferry_sql_run(db, error,
                          "CREATE TEMP TRIGGER ferry_mirror_%d AFTER DELETE ON main.ferry_self"
                          " BEGIN SELECT 'probe %d'; END",
                          (int)i, (int)i));
    size_t unseen = count;
    bool plausible = true;
    ferry_query query = ferry_query_open(db, error, "EXPLAIN DELETE FROM main.ferry_self");
    while (plausible && ferry_query_next(&query)) {
        const char *digits =
            ferry_name_after(ferry_query_text(&query, OPERAND_COLUMN, &writer->arena), "probe ");
        if (!digits)
            continue;
        size_t number = strtoul(digits, NULL, 10);
        plausible = number < count && found[number] == 0;
        if (plausible)
            found[number] = unseen--;
    }
    FERRY_TRY(ferry_query_close(&query));
    for (size_t i = 0; plausible && unseen == 0 && i < count; i++)
        places[i] = found[i] - 1;
    return drop_copies(db, writer, error);
}

static int replace_copies(const ferry_model *model, sqlite3 *db, ferry_writer *writer,
                          ferry_error *error)
{
    ferry_objects objects = {0};
    FERRY_TRY(ferry_objects_read(db, &writer->arena, &objects, error));
    FERRY_TRY(drop_copies(db, writer, error));

    FERRY_TRY(ferry_sql_run(
        db, error,
        "CREATE TEMP TABLE IF NOT EXISTS ferry_inbound AS SELECT 0 AS trust, -1 AS exempt"));

    ferry_list copies = {0};
    bool order_matters = false; /* no two of Ferry's own have the same table and event */
    for (size_t i = 0; i < objects.count; i++) {
        const ferry_object *object = &objects.items[i];
        if (object->kind != FERRY_STATEMENT_TRIGGER || !is_wanted(model, object))
            continue;
        const char *copy = ferry_rewrite_trigger(writer, model, db, &objects, object);
        if (!copy)
            continue;
        ferry_list_add(writer, &copies, "%s", copy);
        order_matters |= !ferry_name_is_generated(object->name);
    }
    FERRY_TRY(ferry_writer_check(writer, error));

    size_t *places = ferry_arena_alloc(&writer->arena, copies.count, sizeof *places);
    if (!places)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < copies.count; i++)
        places[i] = i;
    if (order_matters)
        FERRY_TRY(learn_order(db, copies.count, places, writer, error));
    for (size_t i = 0; i < copies.count; i++)
        FERRY_TRY(ferry_sql_run(db, error, "CREATE TEMP TRIGGER ferry_mirror_%d %s", (int)i,
                                copies.items[places[i]]));
    return FERRY_OK;
}

int ferry_dialect_mirror_triggers(const ferry_model *model, sqlite3 *db, ferry_error *error)
{
    (void)ferry_sql_switch(db, SQLITE_DBCONFIG_ENABLE_TRIGGER, false);
    bool nested = !sqlite3_get_autocommit(db);
    if (!nested)
        FERRY_TRY(ferry_sql_run(db, error, "BEGIN"));
    ferry_writer writer = {0};
    int result = replace_copies(model, db, &writer, error);
    ferry_writer_close(&writer);
    if (result == FERRY_OK && !nested)
        result = ferry_sql_run(db, error, "COMMIT");
    if (result == FERRY_OK)
        return FERRY_OK;
    if (!nested && !sqlite3_get_autocommit(db))
        (void)sqlite3_exec(db, "ROLLBACK", NULL, NULL, NULL); /* the first failure is the news */
    if (result == FERRY_INVALID)
        return FERRY_FAIL(error, FERRY_SCHEMA, "cannot copy the database's triggers: %s",
                          error->message);
    return result;
}

int ferry_dialect_drop_mirrors(sqlite3 *db, ferry_error *error)
{
    ferry_writer writer = {0};
    int result = drop_copies(db, &writer, error);
    ferry_writer_close(&writer);
    return result;
}
