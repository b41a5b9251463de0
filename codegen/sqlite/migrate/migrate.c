/* The steps of a migration, in their order. It ends as an install into an existing database does.
 */
#include <stdlib.h>
#include <string.h>

#include "codegen/sqlite/dialect.h"
#include "codegen/sqlite/install/build.h"
#include "codegen/sqlite/install/draft.h"
#include "codegen/sqlite/migrate/plan.h"

static int judge_idle(ferry_plan *plan)
{
    const ferry_objects *wanted = &plan->wanted.objects;
    for (const ferry_object *it = wanted->items; it < wanted->items + wanted->count; it++)
        plan->idle &= ferry_objects_find(&plan->found.objects, it->name,
                                         it->kind == FERRY_STATEMENT_TRIGGER) != NULL;
    for (const ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++) {
        for (size_t i = 0; move->wanted && i < move->wanted->column_count; i++)
            plan->idle &= move->columns[i].found != NULL;
        plan->idle &= !move->disguised;
        if (!move->continues || move->uncaptured ||
            ferry_shape_count_clashes(move->found) <= move->table->detail->clash_count)
            continue;
        plan->idle = false;
        ferry_steps_add(plan->in.steps, move->name, false,
                        "capture what REPLACE removes through the new unique index on %s",
                        move->name);
    }
    if (!plan->idle)
        return FERRY_OK;
    int result = ferry_dialect_verify(plan->in.model, plan->in.db, NULL, plan->error);
    plan->idle = result == FERRY_OK;
    return result == FERRY_SCHEMA ? FERRY_OK : result;
}

static int list_change(ferry_plan *plan, const ferry_move *move)
{
    bool *lost = ferry_arena_alloc(&plan->writer.arena, move->table->column_count, sizeof *lost);
    if (!lost)
        return FERRY_FAIL_NOMEM(plan->error);
    for (size_t i = 0; i < move->column_count; i++) {
        size_t place = ferry_move_old_place(move, &move->columns[i]);
        if (place != FERRY_NO_COLUMN)
            lost[place] = !move->columns[i].found;
    }
    plan->changes.items[move->table->index] = (ferry_table_change){.before = move->table,
                                                                   .ends = !move->continues,
                                                                   .uncaptured = move->uncaptured,
                                                                   .lost = lost};
    return FERRY_OK;
}

static int make(ferry_plan *plan)
{
    ferry_arena *arena = &plan->writer.arena;
    FERRY_TRY(ferry_draft_make(plan->in.schema, arena, &plan->wanted, plan->error));
    FERRY_TRY(ferry_build_rehearse(plan->in.schema, &plan->wanted, NULL, NULL, plan->error));
    FERRY_TRY(ferry_draft_make(plan->in.stored, arena, &plan->was, plan->error));
    FERRY_TRY(ferry_survey_read(plan->in.db, arena, &plan->found, plan->error));
    plan->idle =
        strcmp(ferry_schema_text(plan->in.stored), ferry_schema_text(plan->in.schema)) == 0;
    FERRY_TRY(ferry_plan_pair_tables(plan));
    plan->changes =
        (ferry_changes){ferry_arena_alloc(arena, 2 * plan->move_count, sizeof *plan->changes.items),
                        plan->in.model->table_count};
    if (!plan->changes.items)
        return FERRY_FAIL_NOMEM(plan->error);
    for (ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++) {
        FERRY_TRY(ferry_plan_pair_columns(plan, move));
        if (!move->table)
            continue;
        FERRY_TRY(list_change(plan, move));
        FERRY_TRY(ferry_plan_disguise(plan, move));
    }
    FERRY_TRY(judge_idle(plan));
    for (size_t i = 0; !plan->idle && i < plan->move_count; i++)
        FERRY_TRY(ferry_plan_account(plan, &plan->moves[i]));
    return ferry_writer_check(&plan->writer, plan->error);
}

int ferry_plan_make(const ferry_plan_input *input, ferry_plan **made, ferry_error *error)
{
    *made = calloc(1, sizeof **made);
    if (!*made)
        return FERRY_FAIL_NOMEM(error);
    (*made)->in = *input;
    (*made)->error = error;
    return make(*made);
}

bool ferry_plan_is_idle(const ferry_plan *plan)
{
    return plan->idle;
}

ferry_changes ferry_plan_changes(const ferry_plan *plan)
{
    return plan->changes;
}

/* Completes the change of a table that goes on, with what its newly travelling columns hold. */
static int describe_blank(ferry_plan *plan, const ferry_move *move, ferry_table_change *change)
{
    const ferry_table *after = change->after;
    ferry_table *blank = ferry_arena_alloc(&plan->writer.arena, 1, sizeof *blank);
    ferry_column *columns =
        ferry_arena_alloc(&plan->writer.arena, after->column_count, sizeof *columns);
    if (!blank || !columns)
        return FERRY_FAIL_NOMEM(plan->error);
    *blank = *after;
    blank->columns = memcpy(columns, after->columns, after->column_count * sizeof *columns);
    change->blank = blank;
    change->altered = move->altered;
    for (const ferry_column_move *it = move->columns; it < move->columns + move->column_count;
         it++) {
        if (!ferry_move_travels(move, it) || ferry_move_old_place(move, it) != FERRY_NO_COLUMN)
            continue;
        ferry_column *column = &columns[ferry_table_find_column(after, it->wanted->name)];
        bool is_literal = ferry_shape_has_literal_default(it->wanted);
        change->filled |= it->found || (!is_literal && column->filler != FERRY_FILLER_NULL);
        change->altered |= is_literal && column->filler == FERRY_FILLER_NONE;
        if (!is_literal)
            continue;
        column->filler = FERRY_FILLER_CONSTANT;
        column->default_sql = it->wanted->default_sql;
    }
    return FERRY_OK;
}

static int complete_changes(ferry_plan *plan, const ferry_model *model)
{
    for (const ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++) {
        if (!move->rule)
            continue;
        ferry_table_change *change =
            &plan->changes.items[move->continues ? move->table->index : plan->changes.count++];
        change->after = ferry_model_find_name(model, move->wanted->name);
        if (move->continues)
            FERRY_TRY(describe_blank(plan, move, change));
    }
    return ferry_writer_check(&plan->writer, plan->error);
}

int ferry_plan_apply(ferry_plan *plan, ferry_model **model, ferry_error *error)
{
    *model = NULL;
    plan->error = error;
    FERRY_TRY(ferry_plan_strip(plan));
    FERRY_TRY(ferry_plan_rename(plan));
    FERRY_TRY(ferry_plan_drop_objects(plan));
    FERRY_TRY(ferry_plan_reshape(plan));
    FERRY_TRY(ferry_plan_restore_objects(plan));
    FERRY_TRY(ferry_build_run(&(ferry_job){.schema = &plan->schema,
                                           .draft = &plan->wanted,
                                           .db = plan->in.db,
                                           .log = plan->in.log,
                                           .error = error,
                                           .migrating = true}));
    FERRY_TRY(ferry_plan_restore_pending(plan));
    FERRY_TRY(ferry_plan_refill_virtual(plan));
    FERRY_TRY(ferry_plan_warn_of_views(plan));
    int32_t version = plan->schema.user_version;
    if (version != 0 && version != plan->in.stored->user_version)
        FERRY_TRY(FERRY_PLAN_RUN(plan, "PRAGMA main.user_version = %d", version));
    FERRY_TRY(ferry_dialect_load(plan->in.schema, plan->in.db, model, error));
    return complete_changes(plan, *model);
}

void ferry_plan_free(ferry_plan *plan)
{
    if (plan)
        ferry_writer_close(&plan->writer);
    free(plan);
}
