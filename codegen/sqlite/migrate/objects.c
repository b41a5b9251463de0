/* The application's indexes, views, triggers and virtual tables during a migration. */
#include "codegen/sqlite/inspect/definition.h"
#include "codegen/sqlite/migrate/plan.h"

static const ferry_object *counterpart(const ferry_objects *objects, const ferry_object *object)
{
    const ferry_object *found =
        ferry_objects_find(objects, object->name, object->kind == FERRY_STATEMENT_TRIGGER);
    return found && found->kind == object->kind ? found : NULL;
}

/* One that an adopted database defines in its own way lasts until the file changes it. */
static bool stays(const ferry_plan *plan, const ferry_object *object)
{
    const ferry_object *was = counterpart(&plan->was.objects, object);
    const ferry_object *found = counterpart(&plan->found.objects, object);
    const ferry_object *wanted = counterpart(&plan->wanted.objects, object);
    if (!wanted)
        return !was;
    return ferry_object_equals(object, wanted) ||
           (was && found && ferry_object_equals(was, wanted) && !ferry_object_equals(found, was));
}

/* `found` or `wanted` may be NULL. What is wanted is created later, with all that is missing. */
static int replace(ferry_plan *plan, const ferry_object *found, const ferry_object *wanted)
{
    const ferry_object *object = found ? found : wanted;
    if (object->kind == FERRY_STATEMENT_VIRTUAL_TABLE)
        return ferry_plan_replace_virtual(plan, found, wanted);
    const char *noun = ferry_object_noun(object);
    const char *verb = wanted ? "replace" : "drop";
    ferry_steps_add(plan->in.steps, object->name, false, "%s the %s %s", found ? verb : "create",
                    noun, object->name);
    return found ? FERRY_PLAN_RUN(plan, "DROP %s IF EXISTS main.\"%w\"", noun, found->name)
                 : FERRY_OK;
}

int ferry_plan_drop_objects(ferry_plan *plan)
{
    ferry_arena *arena = &plan->writer.arena;
    ferry_objects now = {0};
    FERRY_TRY(ferry_objects_read(plan->in.db, arena, &now, plan->error));
    plan->kept.items = ferry_arena_alloc(arena, now.count, sizeof *now.items);
    if (!plan->kept.items)
        return FERRY_FAIL_NOMEM(plan->error);
    for (const ferry_object *it = now.items; it < now.items + now.count; it++) {
        if (it->kind == FERRY_STATEMENT_TABLE || ferry_name_is_generated(it->name))
            continue;
        const ferry_object *wanted = counterpart(&plan->wanted.objects, it);
        /* Triggers must have the order and the very text that they have on a new node. */
        if (it->kind == FERRY_STATEMENT_TRIGGER && wanted && ferry_object_equals(it, wanted))
            FERRY_TRY(FERRY_PLAN_RUN(plan, "DROP TRIGGER IF EXISTS main.\"%w\"", it->name));
        else if (stays(plan, it))
            plan->kept.items[plan->kept.count++] = *it;
        else
            FERRY_TRY(replace(plan, it, wanted));
    }
    const ferry_objects *wanted = &plan->wanted.objects;
    for (const ferry_object *it = wanted->items; it < wanted->items + wanted->count; it++)
        if (it->kind != FERRY_STATEMENT_TABLE && !counterpart(&now, it))
            FERRY_TRY(replace(plan, NULL, it));
    return FERRY_OK;
}

static int restore(ferry_plan *plan, const ferry_object *object)
{
    /* A name that is no longer a column's must not pass for a text. */
    bool was_lenient = ferry_sql_switch(plan->in.db, SQLITE_DBCONFIG_DQS_DDL,
                                        counterpart(&plan->wanted.objects, object) != NULL);
    int result = FERRY_PLAN_RUN(plan, "%s", object->sql);
    (void)ferry_sql_switch(plan->in.db, SQLITE_DBCONFIG_DQS_DDL, was_lenient);
    if (result == FERRY_INVALID)
        ferry_error_prefix(plan->error, "the %s \"%s\" does not fit the new \"%s\"",
                           ferry_object_noun(object), object->name, object->table);
    return result;
}

int ferry_plan_restore_objects(ferry_plan *plan)
{
    ferry_objects now = {0};
    FERRY_TRY(ferry_objects_read(plan->in.db, &plan->writer.arena, &now, plan->error));
    const ferry_objects *wanted = &plan->wanted.objects;
    /* Views come first, as a trigger that stays may be on one. */
    for (const ferry_object *it = wanted->items; it < wanted->items + wanted->count; it++)
        if (it->kind == FERRY_STATEMENT_VIEW && !ferry_objects_find(&now, it->name, false))
            FERRY_TRY(FERRY_PLAN_RUN(plan, "%s", it->sql));
    FERRY_TRY(ferry_objects_read(plan->in.db, &plan->writer.arena, &now, plan->error));
    const ferry_objects *kept = &plan->kept;
    for (const ferry_object *it = kept->items; it < kept->items + kept->count; it++)
        if (!counterpart(&now, it) && ferry_objects_find(&now, it->table, false))
            FERRY_TRY(restore(plan, it));
    return FERRY_OK;
}

int ferry_plan_warn_of_views(ferry_plan *plan)
{
    const ferry_objects *kept = &plan->kept;
    for (const ferry_object *it = kept->items; it < kept->items + kept->count; it++) {
        if (it->kind != FERRY_STATEMENT_VIEW)
            continue;
        ferry_query query =
            ferry_query_open(plan->in.db, plan->error, "SELECT * FROM main.\"%w\"", it->name);
        int result = ferry_query_close(&query);
        if (result != FERRY_INVALID)
            FERRY_TRY(result);
        else
            ferry_log_write(plan->in.log, FERRY_LOG_WARNING,
                            "the view \"%s\" is left as it is, and cannot be read: %s", it->name,
                            plan->error->message);
    }
    return FERRY_OK;
}
