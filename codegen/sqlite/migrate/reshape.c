/* Giving tables their new definitions: by adding columns if that will do, and else by a copy. */
#include "codegen/sqlite/inspect/definition.h"
#include "codegen/sqlite/install/autoincrement.h"
#include "codegen/sqlite/migrate/plan.h"

/* A column that neither file mentions, which stays. */
static bool is_foreign(const ferry_move *move, const char *name)
{
    for (size_t i = move->wanted->column_count; i < move->column_count; i++)
        if (!move->columns[i].was && ferry_name_equals(move->columns[i].name, name))
            return true;
    return false;
}

/* Whether `table` is defined as the file has it, but for the file's columns from `*shared` on. */
static bool starts_alike(const ferry_move *move, const ferry_shape *table, size_t *shared)
{
    const ferry_shape *wanted = move->wanted;
    *shared = 0;
    for (const ferry_shape_column *it = table->columns; it < table->columns + table->column_count;
         it++) {
        if (table != move->was && is_foreign(move, it->name))
            continue;
        if (*shared == wanted->column_count ||
            !ferry_definition_equals(ferry_definition_column(table, it),
                                     ferry_definition_column(wanted, &wanted->columns[*shared])))
            return false;
        ++*shared;
    }
    return ferry_definition_equals(ferry_definition_tail(table), ferry_definition_tail(wanted));
}

static bool is_alike(const ferry_move *move, const ferry_shape *table)
{
    size_t shared = 0;
    return starts_alike(move, table, &shared) && shared == move->wanted->column_count;
}

/* An adopted table may have its own constraints, which last until the file changes that table. */
static bool keeps_own_definition(const ferry_move *move)
{
    bool keeps = move->was && is_alike(move, move->was) && !is_alike(move, move->found) &&
                 move->found->key_is_rowid == move->wanted->key_is_rowid;
    for (size_t i = 0; keeps && i < move->wanted->column_count; i++)
        keeps = !ferry_shape_difference(move->columns[i].wanted, move->columns[i].found);
    return keeps;
}

/* SQLite cannot add every kind of column. Then nothing has changed, and `added` is false. */
static int add_columns(ferry_plan *plan, const ferry_move *move, size_t first, bool *added)
{
    const ferry_shape *wanted = move->wanted;
    int result = FERRY_PLAN_RUN(plan, "SAVEPOINT ferry_add");
    for (size_t i = first; result == FERRY_OK && i < wanted->column_count; i++) {
        ferry_span column = ferry_definition_column(wanted, &wanted->columns[i]);
        result = FERRY_PLAN_RUN(plan, "ALTER TABLE main.\"%w\" ADD COLUMN %.*s", move->name,
                                FERRY_SPAN(column));
    }
    *added = result == FERRY_OK;
    FERRY_TRY(result == FERRY_INVALID ? FERRY_PLAN_RUN(plan, "ROLLBACK TO ferry_add") : result);
    return FERRY_PLAN_RUN(plan, "RELEASE ferry_add");
}

static const char *new_definition(ferry_writer *writer, const ferry_move *move,
                                  const ferry_shape *now)
{
    ferry_list foreign = {0};
    for (const ferry_shape_column *it = now->columns; it < now->columns + now->column_count; it++)
        if (is_foreign(move, it->name))
            ferry_list_add(writer, &foreign, ", %s",
                           ferry_writer_span(writer, ferry_definition_column(now, it)));
    ferry_shape table = *move->wanted;
    ferry_span tail = ferry_definition_tail(&table);
    ferry_span head = {table.sql, tail.start};
    table.sql = ferry_writer_format(writer, "%.*s%s%.*s", FERRY_SPAN(head),
                                    ferry_list_join(writer, foreign, ""), FERRY_SPAN(tail));
    return move->rule ? ferry_autoincrement_sql(writer, &table) : table.sql;
}

/* Rowids stay, since a full-text index may know rows by them. */
static const char *copied_columns(ferry_writer *writer, const ferry_move *move,
                                  const ferry_shape *now)
{
    ferry_list names = {0};
    const char *rowid = ferry_shape_spare_rowid(move->wanted);
    if (rowid && now->has_rowid && !ferry_shape_find(now, rowid))
        ferry_list_add(writer, &names, "%s", rowid);
    for (const ferry_column_move *it = move->columns; it < move->columns + move->column_count; it++)
        if (it->found && !(it->wanted ? it->wanted->generated : it->was || it->found->generated))
            ferry_list_add(writer, &names, "\"%w\"", it->name);
    return names.count > 0 ? ferry_list_join(writer, names, ", ") : NULL;
}

/* In legacy mode a rename leaves alone all that refers to the table, which then means the new one.
 */
static int rebuild(ferry_plan *plan, const ferry_move *move, const ferry_shape *now)
{
    const char *name = move->name;
    const char *sql = new_definition(&plan->writer, move, now);
    const char *columns = copied_columns(&plan->writer, move, now);
    bool was_legacy = ferry_sql_switch(plan->in.db, SQLITE_DBCONFIG_LEGACY_ALTER_TABLE, true);
    int result = FERRY_PLAN_RUN(plan, "ALTER TABLE main.\"%w\" RENAME TO ferry_leaving_rows", name);
    (void)ferry_sql_switch(plan->in.db, SQLITE_DBCONFIG_LEGACY_ALTER_TABLE, was_legacy);
    FERRY_TRY(result);
    FERRY_TRY(FERRY_PLAN_RUN(plan, "%s", sql));
    if (move->rule ? move->wanted->key_is_rowid : move->wanted->autoincrement)
        FERRY_TRY(FERRY_PLAN_RUN(
            plan, "UPDATE main.sqlite_sequence SET name = %Q WHERE name = 'ferry_leaving_rows'",
            name));
    if (columns)
        result = FERRY_PLAN_RUN(
            plan, "INSERT OR ABORT INTO main.\"%w\" (%s) SELECT %s FROM main.ferry_leaving_rows",
            name, columns, columns);
    if (result == FERRY_INVALID)
        return FERRY_FAIL(plan->error, FERRY_INVALID,
                          "the rows of \"%s\" do not fit its new definition: %s; mend those rows "
                          "first, or give a new NOT NULL column a DEFAULT",
                          name, plan->error->message);
    FERRY_TRY(result);
    return FERRY_PLAN_RUN(plan, "DROP TABLE main.ferry_leaving_rows");
}

static int reshape_table(ferry_plan *plan, ferry_move *move, const ferry_shape *now)
{
    if (keeps_own_definition(move))
        return FERRY_OK;
    size_t shared = 0;
    bool done = starts_alike(move, now, &shared) &&
                (move->rule || now->autoincrement || !move->wanted->autoincrement);
    if (done && shared < move->wanted->column_count)
        FERRY_TRY(add_columns(plan, move, shared, &done));
    if (done)
        return FERRY_OK;
    move->rebuilt = true;
    ferry_steps_add(plan->in.steps, move->name, false, "copy %s into its new definition",
                    move->name);
    return rebuild(plan, move, now);
}

int ferry_plan_reshape(ferry_plan *plan)
{
    ferry_survey now = {0};
    FERRY_TRY(ferry_survey_read(plan->in.db, &plan->writer.arena, &now, plan->error));
    for (ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++)
        if (move->found && !move->wanted)
            FERRY_TRY(FERRY_PLAN_RUN(plan, "DROP TABLE main.\"%w\"", move->name));
    for (ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++)
        if (move->found && move->wanted)
            FERRY_TRY(reshape_table(plan, move, ferry_survey_find(&now, move->name)));
    return FERRY_OK;
}
