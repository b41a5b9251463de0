/* Renames that no rule states. SQLite has recorded the application's own in Ferry's triggers. */
#include <stdlib.h>

#include "codegen/sqlite/migrate/plan.h"

static const ferry_object *find_trigger(const ferry_plan *plan, const char *prefix,
                                        const ferry_table *table)
{
    return ferry_objects_find_generated(&plan->found.objects, prefix, table->name);
}

const char *ferry_plan_trace_table(const ferry_plan *plan, const ferry_table *table)
{
    const ferry_object *trigger = find_trigger(plan, "ferry_insert_", table);
    return trigger ? trigger->table : NULL;
}

/* The update trigger tests each column, and then logs its place as a text such as '3,'. */
const char *ferry_plan_trace_column(ferry_plan *plan, const ferry_move *move, const char *column)
{
    size_t place = move->table ? ferry_table_find_column(move->table, column) : FERRY_NO_COLUMN;
    if (place == FERRY_NO_COLUMN || !move->found)
        return NULL;
    const ferry_object *trigger = find_trigger(plan, "ferry_update_", move->table);
    if (!trigger || !ferry_name_equals(trigger->table, move->found->name))
        return NULL;
    if (place < move->table->key_count)
        return ferry_shape_key(move->found, place)->name;
    ferry_token tested = {0};
    for (ferry_token token = ferry_token_first(trigger->sql); token.kind != FERRY_TOKEN_END;
         token = ferry_token_next(token)) {
        char *end = NULL;
        if (ferry_token_is(token, "."))
            tested = ferry_token_next(token);
        if (token.kind != FERRY_TOKEN_STRING || strtoul(token.start + 1, &end, 10) != place ||
            *end != ',' || !tested.start)
            continue;
        const char *name = ferry_token_name(tested, &plan->writer.arena);
        plan->writer.failed |= !name;
        return name;
    }
    return NULL;
}

/* Reads ALTER TABLE t RENAME TO n, or ALTER TABLE t RENAME [COLUMN] c TO n. */
static bool read_rename(const ferry_statement *statement, bool of_column, ferry_token *table,
                        ferry_token *from, ferry_token *to)
{
    ferry_token token = ferry_token_first(statement->span.start);
    if (!ferry_token_take(&token, "ALTER") || !ferry_token_take(&token, "TABLE"))
        return false;
    do {
        *from = *table = token;
        token = ferry_token_next(token);
    } while (ferry_token_take(&token, "."));
    if (!ferry_token_take(&token, "RENAME") || ferry_token_is(token, "TO") == of_column)
        return false;
    if (of_column) {
        (void)ferry_token_take(&token, "COLUMN");
        *from = token;
        token = ferry_token_next(token);
    }
    *to = ferry_token_next(token);
    return true;
}

/* Goes back from the last statement, following the name. */
bool ferry_plan_file_renames(ferry_plan *plan, const char *table, const char *from, const char *to)
{
    for (size_t i = plan->schema.statement_count; i > 0; i--) {
        const ferry_statement *statement = &plan->schema.statements[i - 1];
        ferry_token subject;
        ferry_token before;
        ferry_token after;
        if (statement->kind != FERRY_STATEMENT_EDIT ||
            !read_rename(statement, table != NULL, &subject, &before, &after) ||
            !ferry_token_spells(after, to) ||
            (table && !ferry_token_spells(subject, table) &&
             ferry_schema_find_statement(&plan->schema, table, false)))
            continue;
        if (ferry_token_spells(before, from))
            return true;
        to = ferry_token_name(before, &plan->writer.arena);
        plan->writer.failed |= !to;
        if (!to)
            break;
    }
    return false;
}

bool ferry_plan_is_captured(const ferry_plan *plan, const ferry_move *move)
{
    static const char *const prefixes[] = {"ferry_insert_", "ferry_update_", "ferry_delete_"};
    for (size_t i = 0; i < FERRY_COUNT(prefixes); i++) {
        const ferry_object *trigger = find_trigger(plan, prefixes[i], move->table);
        if (!trigger || !ferry_name_equals(trigger->table, move->found->name))
            return false;
    }
    return true;
}
