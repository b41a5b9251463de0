/* Which column of a table in the new file is which of the old one, and of the database. */
#include <string.h>

#include "codegen/sqlite/install/draft.h"
#include "codegen/sqlite/migrate/plan.h"

static bool is_taken(const ferry_move *move, const ferry_shape_column *column)
{
    for (size_t i = 0; i < move->column_count; i++)
        if (move->columns[i].was == column || move->columns[i].found == column)
            return true;
    return false;
}

static const char *old_stable_name(const ferry_plan *plan, const ferry_move *move, const char *name)
{
    if (!move->table)
        return name;
    size_t place = ferry_table_find_column(move->table, name);
    if (place != FERRY_NO_COLUMN)
        return move->table->columns[place].stable_name;
    return ferry_rule_stable_column(ferry_schema_find_rule(plan->in.stored, move->was->name), name);
}

/* The signs that two columns are one, from the strongest. */
typedef enum sign {
    STATED,
    SAME_NAME,
    STATED_BY_LATER_NAME,
    SAME_STABLE_NAME,
    RENAMED_BY_ALTER,
    SIGNS
} sign;

static bool shows(ferry_plan *plan, sign which, const ferry_move *move, const char *name,
                  const char *was)
{
    const char *stable = ferry_rule_stable_column(move->rule, name);
    if (which == STATED || which == SAME_STABLE_NAME)
        return (stable != name || which == SAME_STABLE_NAME) &&
               ferry_name_equals(stable, old_stable_name(plan, move, was));
    if (which != RENAMED_BY_ALTER)
        return ferry_name_equals(which == SAME_NAME ? name : stable, was);
    const char *traced = ferry_plan_trace_column(plan, move, was);
    return (traced && ferry_name_equals(traced, name)) ||
           ferry_plan_file_renames(plan, move->wanted->name, was, name);
}

static void pair_files(ferry_plan *plan, ferry_move *move)
{
    for (int which = 0; which < SIGNS; which++) {
        for (ferry_column_move *it = move->columns; it < move->columns + move->column_count; it++) {
            for (size_t i = 0; !it->was && i < move->was->column_count; i++) {
                const ferry_shape_column *was = &move->was->columns[i];
                if (shows(plan, (sign)which, move, it->wanted->name, was->name) &&
                    !is_taken(move, was))
                    it->was = was;
            }
        }
    }
    for (size_t i = 0; i < move->was->column_count; i++)
        if (!is_taken(move, &move->was->columns[i]))
            move->columns[move->column_count++].was = &move->was->columns[i];
}

/* Whether the application has made the table anew, with just the new file's columns. */
static bool is_up_to_date(const ferry_move *move)
{
    bool same =
        move->was && move->wanted && move->wanted->column_count == move->found->column_count;
    bool changed = false;
    for (size_t i = 0; same && i < move->wanted->column_count; i++) {
        same = ferry_shape_find(move->found, move->wanted->columns[i].name) != NULL;
        changed |= !ferry_shape_find(move->was, move->wanted->columns[i].name);
    }
    return same && changed;
}

/* The names that the database may have for a column, from the likeliest. */
typedef enum guess {
    TRACED,
    OLD_NAME,
    NEW_NAME,
    GUESSES
} guess;

static const char *guess_name(ferry_plan *plan, const ferry_move *move,
                              const ferry_column_move *column, guess which)
{
    if (which == NEW_NAME)
        return column->wanted ? column->wanted->name : NULL;
    if (!column->was)
        return NULL;
    return which == TRACED ? ferry_plan_trace_column(plan, move, column->was->name)
                           : column->was->name;
}

static void pair_database(ferry_plan *plan, ferry_move *move)
{
    for (int which = 0; which < GUESSES; which++) {
        if (which == OLD_NAME && is_up_to_date(move))
            continue;
        for (ferry_column_move *it = move->columns; it < move->columns + move->column_count; it++) {
            const char *name = it->found ? NULL : guess_name(plan, move, it, (guess)which);
            const ferry_shape_column *found = name ? ferry_shape_find(move->found, name) : NULL;
            if (found && !is_taken(move, found))
                it->found = found;
        }
    }
    for (size_t i = 0; i < move->found->column_count; i++)
        if (!is_taken(move, &move->found->columns[i]))
            move->columns[move->column_count++].found = &move->found->columns[i];
    for (ferry_column_move *it = move->columns; it < move->columns + move->column_count; it++)
        it->name = it->found ? it->found->name : NULL;
}

static ferry_names with_name(ferry_writer *writer, ferry_names names, ferry_name name)
{
    ferry_name *items = ferry_arena_alloc(&writer->arena, names.count + 1, sizeof name);
    writer->failed |= !items;
    if (!items)
        return names;
    for (size_t i = 0; i < names.count; i++)
        items[i] = names.items[i];
    items[names.count] = name;
    return (ferry_names){items, names.count + 1};
}

/* Versions, and other nodes, go on knowing a column by its first name. */
static int inherit_name(ferry_plan *plan, const ferry_move *move, const ferry_column_move *column)
{
    ferry_rule *rule = move->rule;
    const char *name = column->wanted->name;
    const char *first = old_stable_name(plan, move, column->was->name);
    const char *stated = ferry_rule_stable_column(rule, name);
    if (ferry_name_equals(stated, first))
        return FERRY_OK;
    if (stated != name)
        return FERRY_PLAN_FAIL(plan, rule->table.at,
                               "other nodes know column \"%s\" of \"%s\" by its first name; write "
                               "RENAMED (%s FROM %s)",
                               name, move->wanted->name, name, first);
    ferry_source_warn(
        &plan->schema.source, rule->table.at, plan->in.log,
        "add RENAMED (%s FROM %s) to the REPLICATE of \"%s\": without it, a node made "
        "from this file must first sync with one that has migrated",
        name, first, move->wanted->name);
    rule->renamed = with_name(&plan->writer, rule->renamed, (ferry_name){name, rule->table.at});
    rule->renamed_from =
        with_name(&plan->writer, rule->renamed_from, (ferry_name){first, rule->table.at});
    return ferry_writer_check(&plan->writer, plan->error);
}

static bool keeps_key(const ferry_move *move)
{
    const ferry_table *table = move->table;
    bool same = table->key_count == move->wanted->key_count &&
                table->generates_keys == move->wanted->key_is_rowid;
    for (size_t i = 0; same && i < move->wanted->column_count; i++) {
        const ferry_shape_column *wanted = move->columns[i].wanted;
        size_t place = wanted->key_place - 1;
        same = wanted->key_place == 0 ||
               (ferry_move_old_place(move, &move->columns[i]) == place &&
                table->columns[place].affinity == wanted->affinity &&
                strcmp(table->columns[place].collation, wanted->key_collation) == 0);
    }
    return same;
}

/* Versions are filed under the key, so only a table that has never had a row can get another. */
static int check_key(ferry_plan *plan, ferry_move *move)
{
    if (keeps_key(move))
        return FERRY_OK;
    int64_t used = 0;
    FERRY_TRY(ferry_sql_integer(plan->in.db, &used, plan->error,
                                "SELECT EXISTS (SELECT 1 FROM main.\"ferry_version_%w\")"
                                " OR EXISTS (SELECT 1 FROM main.\"%w\")",
                                move->table->name, move->name));
    move->continues = false;
    if (!used)
        return FERRY_OK;
    return FERRY_PLAN_FAIL(
        plan, ferry_draft_origin(&plan->schema, move->wanted->name, false).start,
        "the primary key of \"%s\" cannot change, as nodes know its rows by it. For a renamed key "
        "column, write RENAMED (new FROM old). Otherwise add a table with the new key, copy the "
        "rows to it on one node, and drop this one later",
        move->wanted->name);
}

static int check_column(ferry_plan *plan, ferry_move *move, const ferry_column_move *column)
{
    const char *name = column->wanted->name;
    const ferry_shape_column *other = ferry_shape_find(move->found, name);
    for (size_t i = move->wanted->column_count; i < move->column_count; i++)
        if (other && move->columns[i].found == other && !move->columns[i].was)
            return FERRY_FAIL(plan->error, FERRY_INVALID,
                              "column \"%s\" of \"%s\" is to be called \"%s\", but the table has "
                              "both; drop the one whose values are not wanted",
                              column->name, move->name, name);
    if (!move->continues || !column->was)
        return FERRY_OK;
    bool travelled = ferry_move_old_place(move, column) != FERRY_NO_COLUMN;
    if (!column->found && travelled && ferry_move_travels(move, column))
        return FERRY_FAIL(plan->error, FERRY_INVALID,
                          "the table \"%s\" has lost its column \"%s\", which the file still has; "
                          "put it back with its values, or remove it from the file",
                          move->name, name);
    return travelled ? inherit_name(plan, move, column) : FERRY_OK;
}

int ferry_plan_pair_columns(ferry_plan *plan, ferry_move *move)
{
    const ferry_shape *const sides[] = {move->was, move->found, move->wanted};
    size_t most = 0;
    for (size_t i = 0; i < FERRY_COUNT(sides); i++)
        most += sides[i] ? sides[i]->column_count : 0;
    move->columns = ferry_arena_alloc(&plan->writer.arena, most, sizeof *move->columns);
    if (!move->columns)
        return FERRY_FAIL_NOMEM(plan->error);
    for (size_t i = 0; move->wanted && i < move->wanted->column_count; i++)
        move->columns[move->column_count++].wanted = &move->wanted->columns[i];
    if (move->was)
        pair_files(plan, move);
    if (move->found)
        pair_database(plan, move);
    if (!move->found || !move->wanted)
        return FERRY_OK;
    if (move->continues)
        FERRY_TRY(check_key(plan, move));
    for (size_t i = 0; i < move->wanted->column_count; i++)
        FERRY_TRY(check_column(plan, move, &move->columns[i]));
    return FERRY_OK;
}
