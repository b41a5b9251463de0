/* Virtual tables, which cannot be altered, and some of which index another table's rows. */
#include "codegen/sqlite/migrate/plan.h"

/* The value of a full-text table's content= option: "" if it keeps no text, NULL for its own. */
static const char *content_of(ferry_plan *plan, const ferry_object *object)
{
    for (ferry_token token = ferry_token_first(object->sql); token.kind != FERRY_TOKEN_END;) {
        if (!ferry_token_take(&token, "content")) {
            token = ferry_token_next(token);
        } else if (ferry_token_take(&token, "=")) {
            const char *name =
                ferry_token_is_name(token) ? ferry_token_name(token, &plan->writer.arena) : "";
            plan->writer.failed |= !name;
            return name;
        }
    }
    return NULL;
}

static bool is_full_text(const ferry_object *object)
{
    ferry_token token = ferry_token_first(object->sql);
    while (token.kind != FERRY_TOKEN_END && !ferry_token_take(&token, "USING"))
        token = ferry_token_next(token);
    return ferry_token_spells(token, "fts3") || ferry_token_spells(token, "fts4") ||
           ferry_token_spells(token, "fts5");
}

/* Copies what the new table has columns for, and notes whether that is all. */
static int copy_back(ferry_plan *plan, const ferry_object *wanted, bool *whole)
{
    ferry_writer *writer = &plan->writer;
    ferry_list names = {0};
    ferry_query query = ferry_query_open(
        plan->in.db, plan->error,
        "SELECT name, name COLLATE NOCASE IN (SELECT name FROM pragma_table_info(%Q, 'main'))"
        " FROM pragma_table_info('ferry_leaving_rows', 'temp') WHERE cid > 0",
        wanted->name);
    while (ferry_query_next(&query)) {
        if (ferry_query_integer(&query, 1))
            ferry_list_add(writer, &names, "\"%w\"", ferry_query_text(&query, 0, &writer->arena));
        else
            *whole = false;
    }
    FERRY_TRY(ferry_query_close(&query));
    const char *list = ferry_list_join(writer, names, ", ");
    bool by_rowid = is_full_text(wanted);
    if (names.count > 0)
        FERRY_TRY(FERRY_PLAN_RUN(
            plan, "INSERT INTO main.\"%w\" (%s%s) SELECT %s%s FROM temp.ferry_leaving_rows",
            wanted->name, by_rowid ? "rowid, " : "", list, by_rowid ? "ferry_rowid, " : "", list));
    return FERRY_PLAN_RUN(plan, "DROP TABLE temp.ferry_leaving_rows");
}

int ferry_plan_replace_virtual(ferry_plan *plan, const ferry_object *found,
                               const ferry_object *wanted)
{
    if (wanted)
        ferry_list_add(&plan->writer, &plan->fresh, "%s", wanted->name);
    if (wanted && !found)
        ferry_steps_add(plan->in.steps, wanted->name, false, "create the virtual table %s",
                        wanted->name);
    if (!found)
        return FERRY_OK;
    const char *name = found->name;
    const char *content = content_of(plan, found);
    int64_t rows = 0;
    if (!content || !*content)
        FERRY_TRY(ferry_sql_integer(plan->in.db, &rows, plan->error,
                                    "SELECT count(*) FROM main.\"%w\"", name));
    const char *new_content = wanted ? content_of(plan, wanted) : NULL;
    bool copies = wanted && !(content && !*content) && !(new_content && *new_content) && rows > 0;
    if (copies)
        FERRY_TRY(FERRY_PLAN_RUN(plan,
                                 "CREATE TEMP TABLE ferry_leaving_rows AS"
                                 " SELECT rowid AS ferry_rowid, * FROM main.\"%w\"",
                                 name));
    FERRY_TRY(FERRY_PLAN_RUN(plan, "DROP TABLE main.\"%w\"", name));
    bool whole = copies;
    if (copies) {
        FERRY_TRY(FERRY_PLAN_RUN(plan, "%s", wanted->sql));
        FERRY_TRY(copy_back(plan, wanted, &whole));
    }
    const char *verb = wanted ? "replace" : "drop";
    if (whole || rows == 0)
        ferry_steps_add(plan->in.steps, name, false, "%s the virtual table %s", verb, name);
    else
        ferry_steps_add(plan->in.steps, name, true, "%s the virtual table %s, losing %s%lld row%s",
                        verb, name, copies ? "columns of " : "", (long long)rows,
                        ferry_steps_plural(rows));
    return FERRY_OK;
}

static bool is_stale(const ferry_plan *plan, const char *name, const char *content)
{
    for (size_t i = 0; i < plan->fresh.count; i++)
        if (ferry_name_equals(plan->fresh.items[i], name))
            return true;
    for (const ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++)
        if (move->wanted && ferry_name_equals(move->wanted->name, content))
            return move->uncaptured || move->rebuilt || !move->found;
    return false;
}

int ferry_plan_refill_virtual(ferry_plan *plan)
{
    const ferry_objects *wanted = &plan->wanted.objects;
    for (const ferry_object *it = wanted->items; it < wanted->items + wanted->count; it++) {
        const char *content = it->kind == FERRY_STATEMENT_VIRTUAL_TABLE && is_full_text(it)
                                  ? content_of(plan, it)
                                  : NULL;
        if (!content || !*content || !is_stale(plan, it->name, content))
            continue;
        int result = FERRY_PLAN_RUN(plan, "INSERT INTO main.\"%w\" (\"%w\") VALUES ('rebuild')",
                                    it->name, it->name);
        if (result == FERRY_INVALID)
            ferry_error_prefix(plan->error, "cannot fill \"%s\" from \"%s\"", it->name, content);
        FERRY_TRY(result);
    }
    return FERRY_OK;
}
