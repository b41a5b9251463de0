/* Which table of the new file is which of the old one, and of the database. */
#include "codegen/sqlite/install/job.h"
#include "codegen/sqlite/migrate/plan.h"

static bool is_taken(const ferry_plan *plan, const ferry_shape *shape)
{
    for (size_t i = 0; i < plan->move_count; i++)
        if (plan->moves[i].was == shape || plan->moves[i].found == shape)
            return true;
    return false;
}

/* The signs that two tables are one, from the strongest. */
typedef enum sign {
    SAME_NUMBER,
    FORMERLY,
    SAME_NAME,
    RENAMED_BY_ALTER,
    SIGNS
} sign;

static bool shows(ferry_plan *plan, sign which, const ferry_move *move, const ferry_shape *was)
{
    const ferry_rule *rule = move->rule;
    const char *name = move->wanted->name;
    const char *formerly = rule ? rule->formerly.text : NULL;
    if (which == SAME_NAME)
        return ferry_name_equals(was->name, name);
    if (which != RENAMED_BY_ALTER && !formerly && !(rule && rule->id))
        return false;
    const ferry_table *table = ferry_model_find_name(plan->in.model, was->name);
    if (which == SAME_NUMBER)
        return table && table->id == ferry_rule_table_id(rule, name);
    if (which == FORMERLY)
        return formerly &&
               ((table && ferry_name_equals(table->stable_name, formerly)) ||
                (ferry_name_equals(was->name, formerly) && !ferry_survey_find(&plan->was, name)));
    const char *traced = table ? ferry_plan_trace_table(plan, table) : NULL;
    return (traced && ferry_name_equals(traced, name)) ||
           ferry_plan_file_renames(plan, NULL, was->name, name);
}

static void pair_files(ferry_plan *plan)
{
    for (int which = 0; which < SIGNS; which++) {
        for (ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++) {
            for (size_t i = 0; i < plan->was.shape_count && !move->was; i++) {
                const ferry_shape *was = &plan->was.shapes[i];
                if (shows(plan, (sign)which, move, was) && !is_taken(plan, was))
                    move->was = was;
            }
        }
    }
    for (size_t i = 0; i < plan->was.shape_count; i++)
        if (!is_taken(plan, &plan->was.shapes[i]))
            plan->moves[plan->move_count++].was = &plan->was.shapes[i];
    for (ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++)
        move->table = move->was ? ferry_model_find_name(plan->in.model, move->was->name) : NULL;
}

enum {
    GUESSES = 4
};

/* The application may have renamed a table already, or have set it aside and made a new one. */
static const char *likely_name(const ferry_plan *plan, const ferry_move *move, int guess)
{
    const char *traced = move->table ? ferry_plan_trace_table(plan, move->table) : NULL;
    const char *wanted = move->wanted ? move->wanted->name : NULL;
    const char *const names[GUESSES] = {
        traced && wanted && ferry_name_equals(traced, wanted) ? traced : NULL,
        move->was ? move->was->name : NULL, wanted, wanted ? traced : NULL};
    return names[guess];
}

static int pair_database(ferry_plan *plan)
{
    for (int guess = 0; guess < GUESSES; guess++) {
        for (ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++) {
            const char *name = move->found ? NULL : likely_name(plan, move, guess);
            const ferry_shape *found = name ? ferry_survey_find(&plan->found, name) : NULL;
            if (!found || is_taken(plan, found))
                continue;
            move->found = found;
            move->name = found->name;
        }
    }
    for (ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++) {
        const ferry_shape *other =
            move->wanted ? ferry_survey_find(&plan->found, move->wanted->name) : NULL;
        if (other && move->found && !is_taken(plan, other))
            return FERRY_FAIL(plan->error, FERRY_INVALID,
                              "\"%s\" is to be called \"%s\", but the database has both; drop the "
                              "one whose rows are not wanted",
                              move->name, other->name);
    }
    return FERRY_OK;
}

/* Other nodes go on knowing the table by its number, and its rows are signed with that. */
static int inherit_number(ferry_plan *plan, const ferry_move *move)
{
    ferry_rule *rule = move->rule;
    const ferry_table *table = move->table;
    const char *name = move->wanted->name;
    if (table->id == ferry_rule_table_id(rule, name))
        return FERRY_OK;
    bool numbered = table->id != ferry_name_hash(table->stable_name);
    const char *clause =
        numbered ? ferry_writer_format(&plan->writer, "ID %u", table->id)
                 : ferry_writer_format(&plan->writer, "FORMERLY %s", table->stable_name);
    if (!rule->id && !rule->formerly.text) {
        rule->id = table->id;
        rule->id_at = rule->table.at;
        ferry_source_warn(&plan->schema.source, rule->table.at, plan->in.log,
                          "\"%s\" keeps the number that other nodes know it by; add %s to its "
                          "REPLICATE, so that nodes made from this file have it too",
                          name, clause);
        return FERRY_OK;
    }
    bool pairs = ferry_name_equals(table->name, name) ||
                 ferry_name_equals(table->stable_name, ferry_rule_stable_table(rule, name));
    bool verifies = !table->write_rule || !rule->write.start ||
                    table->id == ferry_name_hash(ferry_rule_stable_table(rule, name));
    if (pairs && verifies)
        return FERRY_OK;
    return FERRY_PLAN_FAIL(plan, rule->id ? rule->id_at : rule->formerly.at,
                           "%s \"%s\" by another number; write %s instead",
                           pairs ? "signatures name" : "other nodes know", name, clause);
}

/* Gives each replicated table a rule of its own, which the plan can add to. */
static int list_wanted(ferry_plan *plan)
{
    const ferry_schema *schema = plan->in.schema;
    ferry_arena *arena = &plan->writer.arena;
    plan->schema = *schema;
    plan->schema.rule_count = 0;
    plan->schema.rules = ferry_arena_alloc(arena, plan->wanted.shape_count, sizeof(ferry_rule));
    plan->moves = ferry_arena_alloc(arena, plan->wanted.shape_count + plan->was.shape_count,
                                    sizeof *plan->moves);
    if (!plan->schema.rules || !plan->moves)
        return FERRY_FAIL_NOMEM(plan->error);
    for (size_t i = 0; i < plan->wanted.shape_count; i++) {
        ferry_move *move = &plan->moves[plan->move_count++];
        move->wanted = &plan->wanted.shapes[i];
        const ferry_rule *rule = ferry_job_rule_for(&(ferry_job){.schema = schema}, move->wanted);
        if (!rule)
            continue;
        move->rule = &plan->schema.rules[plan->schema.rule_count++];
        *move->rule = *rule;
        move->rule->table.text = move->wanted->name;
    }
    return FERRY_OK;
}

int ferry_plan_pair_tables(ferry_plan *plan)
{
    FERRY_TRY(list_wanted(plan));
    pair_files(plan);
    FERRY_TRY(pair_database(plan));
    for (ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++) {
        if (move->table && move->rule)
            FERRY_TRY(inherit_number(plan, move));
        move->continues =
            move->table && move->rule && move->found &&
            ferry_objects_find_generated(&plan->found.objects, "ferry_version_", move->table->name);
        move->uncaptured = move->continues && !ferry_plan_is_captured(plan, move);
    }
    return FERRY_OK;
}
