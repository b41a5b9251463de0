/* Ferry's own objects during a migration. Those that hold no state are dropped and made anew. */
#include "codegen/sqlite/dialect.h"
#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/migrate/plan.h"

const char *const ferry_storage_prefixes[FERRY_STORAGE_KINDS][2] = {
    {"ferry_version_", "ferry_log_"},
    {"ferry_tracker_", "ferry_pending_"},
    {"ferry_holding_", "ferry_owed_"}};

/* The changelog cannot be drained without them. */
static int replace_lost_storage(ferry_plan *plan, const ferry_table *table)
{
    const ferry_objects *objects = &plan->found.objects;
    const char *versions = "";
    const char *trackers = "";
    if (!ferry_objects_find_generated(objects, "ferry_version_", table->name))
        versions = ferry_emit_versions(&plan->writer, table);
    if (!ferry_objects_find_generated(objects, "ferry_tracker_", table->name))
        trackers = ferry_emit_trackers(&plan->writer, table);
    plan->idle &= !*versions && !*trackers;
    FERRY_TRY(FERRY_PLAN_RUN(plan, "%s%s", versions, trackers));
    return *versions || *trackers ? ferry_objects_read(plan->in.db, &plan->writer.arena,
                                                       &plan->found.objects, plan->error)
                                  : FERRY_OK;
}

int ferry_plan_disguise(ferry_plan *plan, ferry_move *move)
{
    FERRY_TRY(replace_lost_storage(plan, move->table));
    ferry_writer *writer = &plan->writer;
    ferry_list columns = {0};
    move->disguised = !move->found || !ferry_name_equals(move->name, move->table->name);
    for (const ferry_column_move *it = move->columns; it < move->columns + move->column_count;
         it++) {
        if (!it->was)
            continue;
        move->disguised |= !it->name || !ferry_name_equals(it->name, it->was->name);
        ferry_list_add(writer, &columns, "%s AS \"%w\"",
                       it->name ? ferry_writer_format(writer, "\"%w\"", it->name) : "NULL",
                       it->was->name);
    }
    if (!move->disguised)
        return FERRY_OK;
    const char *list = ferry_list_join(writer, columns, ", ");
    const char *source =
        move->found ? ferry_writer_format(writer, "FROM main.\"%w\"", move->name) : "WHERE 0";
    return FERRY_PLAN_RUN(plan, "CREATE TEMP VIEW \"%w\" AS SELECT %s %s", move->table->name, list,
                          source);
}

static int set_values_aside(ferry_plan *plan, const ferry_move *move)
{
    ferry_writer *writer = &plan->writer;
    const ferry_table *table = move->table;
    ferry_list keys = {0};
    ferry_list leaving = {0};
    for (size_t i = 0; i < table->key_count; i++)
        ferry_list_add(writer, &keys, "\"%w\"", table->columns[i].name);
    for (const ferry_column_move *it = move->columns; it < move->columns + move->column_count; it++)
        if (ferry_move_old_place(move, it) != FERRY_NO_COLUMN && !ferry_move_travels(move, it))
            ferry_list_add(writer, &leaving, "\"%w\"", it->was->name);
    if (leaving.count == 0)
        return FERRY_OK;
    const char *key_list = ferry_list_join(writer, keys, ", ");
    const char *value_list = ferry_list_join(writer, leaving, ", ");
    return FERRY_PLAN_RUN(plan,
                          "CREATE TEMP TABLE ferry_leaving_%u AS SELECT %s, %s FROM \"%w\";"
                          "CREATE INDEX temp.ferry_leaving_key_%u ON ferry_leaving_%u (%s)",
                          table->id, key_list, value_list, table->name, table->id, table->id,
                          key_list);
}

static int strip_table(ferry_plan *plan, const ferry_move *move)
{
    if (move->continues)
        FERRY_TRY(set_values_aside(plan, move));
    if (move->disguised)
        FERRY_TRY(FERRY_PLAN_RUN(plan, "DROP VIEW temp.\"%w\"", move->table->name));
    return FERRY_PLAN_RUN(plan, "DROP VIEW IF EXISTS main.\"%w\"", move->table->receive_view);
}

/* It has rows only if ON CHANGE OF has failed, which the new file may well mend. */
static int strip_changed(ferry_plan *plan, const char *name)
{
    ferry_list_add(&plan->writer, &plan->pending, "%s", name);
    return FERRY_PLAN_RUN(plan,
                          "CREATE TEMP TABLE \"ferry_leaving_%w\" AS SELECT * FROM main.\"%w\";"
                          "DROP TABLE main.\"%w\"",
                          name, name, name);
}

int ferry_plan_strip(ferry_plan *plan)
{
    FERRY_TRY(ferry_dialect_drop_mirrors(plan->in.db, plan->error));
    const ferry_objects *objects = &plan->found.objects;
    for (const ferry_object *it = objects->items; it < objects->items + objects->count; it++) {
        if (it->kind == FERRY_STATEMENT_TRIGGER
                ? ferry_name_is_generated(it->name)
                : ferry_name_after(it->name, "ferry_refer_") != NULL)
            FERRY_TRY(FERRY_PLAN_RUN(plan, "DROP %s main.\"%w\"", ferry_object_noun(it), it->name));
        else if (ferry_name_after(it->name, "ferry_changed_"))
            FERRY_TRY(strip_changed(plan, it->name));
    }
    for (const ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++)
        if (move->table)
            FERRY_TRY(strip_table(plan, move));
    return FERRY_PLAN_RUN(plan, "DROP TABLE main.ferry_table; DROP TABLE main.ferry_column;"
                                "DROP TABLE main.ferry_changelog;"
                                "DROP TABLE IF EXISTS main.ferry_watch");
}

int ferry_plan_drop_storage(ferry_plan *plan, const ferry_move *move)
{
    if (move->continues && (move->rule->to.start || move->rule->to_parent.text))
        return FERRY_OK;
    for (size_t i = move->continues ? FERRY_STORAGE_KINDS - 1 : 0; i < FERRY_STORAGE_KINDS; i++)
        FERRY_TRY(FERRY_PLAN_RUN(plan, "DROP TABLE IF EXISTS main.\"%s%w\"",
                                 ferry_storage_prefixes[i][0], move->table->name));
    return FERRY_OK;
}

int ferry_plan_restore_pending(ferry_plan *plan)
{
    for (size_t i = 0; i < plan->pending.count; i++) {
        const char *name = plan->pending.items[i];
        int64_t fits = 0;
        FERRY_TRY(ferry_sql_integer(plan->in.db, &fits, plan->error,
                                    "SELECT count(*) = (SELECT count(*) FROM pragma_table_info(%Q))"
                                    " FROM pragma_table_info('ferry_leaving_%q')",
                                    name, name));
        if (fits)
            FERRY_TRY(FERRY_PLAN_RUN(
                plan, "INSERT INTO main.\"%w\" SELECT * FROM \"ferry_leaving_%w\"", name, name));
        FERRY_TRY(FERRY_PLAN_RUN(plan, "DROP TABLE temp.\"ferry_leaving_%w\"", name));
    }
    return FERRY_OK;
}
