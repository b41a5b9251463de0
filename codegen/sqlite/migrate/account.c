/* Telling the user what happens to a table, its columns and its rule, and what data that drops. */
#include "codegen/sqlite/inspect/definition.h"
#include "codegen/sqlite/migrate/plan.h"

static const char *name_of(const ferry_move *move)
{
    return move->wanted ? move->wanted->name : move->was->name;
}

/* Advice, if the new file has a new table with much the same columns. */
static const char *table_advice(ferry_plan *plan, const ferry_move *dropped)
{
    for (const ferry_move *it = plan->moves; it < plan->moves + plan->move_count; it++) {
        size_t shared = 0;
        for (size_t i = 0; !it->was && i < dropped->was->column_count; i++)
            shared += ferry_shape_find(it->wanted, dropped->was->columns[i].name) != NULL;
        if (2 * shared <= dropped->was->column_count)
            continue;
        const char *name = it->wanted->name;
        if (!it->rule)
            return ferry_writer_format(&plan->writer,
                                       " (to rename it, run ALTER TABLE %s RENAME TO %s first)",
                                       dropped->was->name, name);
        return ferry_writer_format(
            &plan->writer, " (to rename it, write REPLICATE %s FORMERLY %s)", name,
            dropped->table ? dropped->table->stable_name : dropped->was->name);
    }
    return "";
}

static int account_for_drop(ferry_plan *plan, const ferry_move *move)
{
    const char *name = move->was->name;
    const char *advice = table_advice(plan, move);
    int64_t rows = 0;
    if (move->found)
        FERRY_TRY(ferry_sql_integer(plan->in.db, &rows, plan->error,
                                    "SELECT count(*) FROM main.\"%w\"", move->name));
    if (move->found)
        ferry_steps_add(plan->in.steps, name, rows > 0, "drop the table %s, with %lld row%s%s",
                        name, (long long)rows, ferry_steps_plural(rows), advice);
    else if (move->table)
        ferry_steps_add(plan->in.steps, name, *advice != '\0',
                        "stop replicating %s, which is gone%s", name, advice);
    return FERRY_OK;
}

/* The same for a new column of that type; if the values are `gone`, one that has taken its place.
 */
static const char *column_advice(ferry_plan *plan, const ferry_move *move,
                                 const ferry_column_move *dropped, bool gone)
{
    size_t place = ferry_move_old_place(move, dropped);
    for (size_t i = 0; !dropped->wanted && i < move->wanted->column_count; i++) {
        const ferry_column_move *it = &move->columns[i];
        if (it->was || it->wanted->affinity != dropped->was->affinity || (gone && !it->found))
            continue;
        if (!move->rule)
            return ferry_writer_format(&plan->writer,
                                       " (to rename it, run ALTER TABLE %s RENAME %s TO %s first)",
                                       move->name, dropped->was->name, it->wanted->name);
        return ferry_writer_format(
            &plan->writer, " (to rename it, write REPLICATE %s RENAMED (%s FROM %s))",
            move->wanted->name, it->wanted->name,
            place != FERRY_NO_COLUMN ? move->table->columns[place].stable_name
                                     : dropped->was->name);
    }
    return "";
}

static int account_for_values(ferry_plan *plan, const ferry_move *move,
                              const ferry_column_move *column)
{
    int64_t values = 0;
    if (!column->found->generated)
        FERRY_TRY(ferry_sql_integer(plan->in.db, &values, plan->error,
                                    "SELECT count(\"%w\") FROM main.\"%w\"", column->name,
                                    move->name));
    ferry_steps_add(plan->in.steps, name_of(move), values > 0, "%s %s.%s, with %lld value%s%s",
                    column->wanted ? "put a generated column in place of" : "drop the column",
                    name_of(move), column->name, (long long)values, ferry_steps_plural(values),
                    column_advice(plan, move, column, false));
    return FERRY_OK;
}

/* Only storing a value shows what a type does to it. One that reads the same has lost nothing. */
static int account_for_type(ferry_plan *plan, ferry_move *move, const ferry_column_move *column)
{
    static const char *const types[] = {[FERRY_AFFINITY_NONE] = "BLOB",
                                        [FERRY_AFFINITY_TEXT] = "TEXT",
                                        [FERRY_AFFINITY_NUMERIC] = "NUMERIC",
                                        [FERRY_AFFINITY_INTEGER] = "INTEGER",
                                        [FERRY_AFFINITY_REAL] = "REAL"};
    const char *type = types[column->wanted->affinity];
    int64_t values = 0;
    FERRY_TRY(FERRY_PLAN_RUN(plan,
                             "CREATE TEMP TABLE ferry_sample_type (old_value, new_value %s);"
                             "INSERT INTO ferry_sample_type SELECT \"%w\", \"%w\" FROM main.\"%w\"",
                             type, column->name, column->name, move->name));
    FERRY_TRY(ferry_sql_integer(
        plan->in.db, &values, plan->error,
        "SELECT count(*) FROM ferry_sample_type WHERE +old_value <> +new_value AND CASE"
        " typeof(old_value) WHEN 'real' THEN CAST(new_value AS REAL) <> old_value"
        " ELSE CAST(new_value AS TEXT) <> CAST(old_value AS TEXT) END"));
    ferry_steps_add(plan->in.steps, name_of(move), values > 0,
                    "convert %s.%s to %s, which alters %lld value%s", name_of(move),
                    column->wanted->name, type, (long long)values, ferry_steps_plural(values));
    return FERRY_PLAN_RUN(plan, "DROP TABLE ferry_sample_type");
}

static int account_for_column(ferry_plan *plan, ferry_move *move, const ferry_column_move *column)
{
    ferry_steps *steps = plan->in.steps;
    const char *table = name_of(move);
    size_t place = move->continues ? ferry_move_old_place(move, column) : FERRY_NO_COLUMN;
    bool travelled = place != FERRY_NO_COLUMN;
    bool travels = move->continues && ferry_move_travels(move, column);
    move->altered |=
        travelled && (!column->found || (travels && column->wanted->affinity !=
                                                        move->table->columns[place].affinity));
    if (!column->wanted && column->was && !column->found && travelled) {
        const char *advice = column_advice(plan, move, column, true);
        /* Its values cannot be carried, and a write of the whole row says that there are none. */
        bool erases = move->table->merge == FERRY_MERGE_ROW;
        ferry_steps_add(
            steps, table, *advice != '\0' || erases,
            "stop replicating %s.%s, which is gone with its values; nodes that still have it will see its default in rows that they %s this node%s",
            table, column->was->name,
            erases ? "first get from, or that are edited on," : "first get from", advice);
    }
    if (!column->wanted)
        return column->was && column->found ? account_for_values(plan, move, column) : FERRY_OK;

    const char *name = column->wanted->name;
    if (!column->found) {
        ferry_steps_add(steps, table, false, "add the column %s.%s", table, name);
        return FERRY_OK;
    }
    const char *old_name = travelled ? column->was->name : column->name;
    if (!ferry_name_equals(old_name, name) || !ferry_name_equals(column->name, name))
        ferry_steps_add(steps, table, false, "rename the column %s.%s to %s", table,
                        ferry_name_equals(column->name, name) ? old_name : column->name, name);
    if (travels != travelled)
        ferry_steps_add(steps, table, false, "%s replicating the column %s.%s",
                        travels ? "start" : "stop", table, name);
    if (column->wanted->generated)
        return column->found->generated ? FERRY_OK : account_for_values(plan, move, column);
    return column->wanted->affinity != column->found->affinity
               ? account_for_type(plan, move, column)
               : FERRY_OK;
}

static void account_for_replication(ferry_plan *plan, const ferry_move *move)
{
    ferry_steps *steps = plan->in.steps;
    const char *name = name_of(move);
    if (!move->continues && move->found && (move->table || move->rule))
        ferry_steps_add(steps, name, false, "%s replicating %s, which keeps its rows",
                        move->rule ? "start" : "stop", name);
    if (!move->continues)
        return;
    if (move->uncaptured)
        ferry_steps_add(steps, name, false, "capture writes to %s again", name);
    const ferry_rule *before = ferry_schema_find_rule(plan->in.stored, move->was->name);
    if (!ferry_definition_equals(before->clauses, move->rule->clauses))
        ferry_steps_add(steps, name, false, "change the rules of %s", name);
}

int ferry_plan_account(ferry_plan *plan, ferry_move *move)
{
    if (!move->wanted)
        return account_for_drop(plan, move);
    const char *name = move->wanted->name;
    if (!move->found && move->table)
        ferry_steps_add(plan->in.steps, name, true,
                        "create the missing table %s again, empty; only the rows that other nodes "
                        "have will come back",
                        name);
    else if (!move->found)
        ferry_steps_add(plan->in.steps, name, false, "create the %s table %s",
                        move->rule ? "replicated" : "local", name);
    if (!move->found)
        return FERRY_OK;
    const char *old_name =
        move->table && ferry_name_equals(move->name, name) ? move->table->name : move->name;
    if (!ferry_name_equals(old_name, name))
        ferry_steps_add(plan->in.steps, name, false, "rename the table %s to %s", old_name, name);
    for (size_t i = 0; i < move->column_count; i++)
        FERRY_TRY(account_for_column(plan, move, &move->columns[i]));
    account_for_replication(plan, move);
    return FERRY_OK;
}
