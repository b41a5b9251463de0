/*
 * Renames come first, while the application's schema still hangs together, so that SQLite can
 * follow them in the views, triggers and foreign keys that neither file mentions. All go by way of
 * a spare name, as two may swap.
 */
#include <string.h>

#include "codegen/sqlite/migrate/plan.h"

static const char *spare_name(ferry_plan *plan, size_t number)
{
    return ferry_writer_format(&plan->writer, "ferry_leaving_name_%d", (int)number);
}

static int rename_column(ferry_plan *plan, const ferry_move *move, ferry_column_move *column,
                         const char *name)
{
    FERRY_TRY(FERRY_PLAN_RUN(plan, "ALTER TABLE main.\"%w\" RENAME \"%w\" TO \"%w\"", move->name,
                             column->name, name));
    column->name = name;
    return FERRY_OK;
}

static int rename_columns(ferry_plan *plan, const ferry_move *move)
{
    for (size_t i = 0; i < move->column_count; i++) {
        ferry_column_move *it = &move->columns[i];
        if (it->name && (it->wanted ? !ferry_name_equals(it->name, it->wanted->name)
                                    : ferry_shape_find(move->wanted, it->name) != NULL))
            FERRY_TRY(rename_column(plan, move, it, spare_name(plan, i)));
    }
    for (ferry_column_move *it = move->columns; it < move->columns + move->column_count; it++)
        if (it->name && it->wanted && strcmp(it->name, it->wanted->name) != 0)
            FERRY_TRY(rename_column(plan, move, it, it->wanted->name));
    return FERRY_OK;
}

static int rename_table(ferry_plan *plan, const char *from, const char *to)
{
    return FERRY_PLAN_RUN(plan, "ALTER TABLE main.\"%w\" RENAME TO \"%w\"", from, to);
}

static bool is_in_the_way(const ferry_plan *plan, const ferry_move *move)
{
    if (move->wanted)
        return strcmp(move->name, move->wanted->name) != 0;
    for (const ferry_move *it = plan->moves; it < plan->moves + plan->move_count; it++)
        if (it->wanted && it->found && ferry_name_equals(it->wanted->name, move->name))
            return true;
    return false;
}

static int rename_tables(ferry_plan *plan)
{
    for (size_t i = 0; i < plan->move_count; i++) {
        ferry_move *move = &plan->moves[i];
        if (!move->found || !is_in_the_way(plan, move))
            continue;
        const char *spare = spare_name(plan, i);
        FERRY_TRY(rename_table(plan, move->name, spare));
        move->name = spare;
    }
    for (ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++) {
        if (!move->found || !move->wanted)
            continue;
        if (strcmp(move->name, move->wanted->name) != 0)
            FERRY_TRY(rename_table(plan, move->name, move->wanted->name));
        move->name = move->wanted->name;
        FERRY_TRY(rename_columns(plan, move));
    }
    return FERRY_OK;
}

/* One of the tables that Ferry keeps beside a replicated one, on its way to the new names. */
typedef struct storage {
    const ferry_move *move;
    const char *const *prefixes;
    const char *spare;
} storage;

static int rename_keys(ferry_plan *plan, const storage *self, bool to_spare)
{
    const ferry_table *table = self->move->table;
    for (size_t i = 0; i < table->key_count; i++) {
        const char *wanted = ferry_shape_key(self->move->wanted, i)->name;
        const char *spare = spare_name(plan, i);
        if (strcmp(table->columns[i].name, wanted) != 0)
            FERRY_TRY(FERRY_PLAN_RUN(plan, "ALTER TABLE main.\"%w\" RENAME \"%w\" TO \"%w\"",
                                     self->spare, to_spare ? table->columns[i].name : spare,
                                     to_spare ? spare : wanted));
    }
    return FERRY_OK;
}

static bool has_new_names(const ferry_move *move)
{
    bool renamed = strcmp(move->table->name, move->wanted->name) != 0;
    for (size_t i = 0; i < move->table->key_count; i++)
        renamed |=
            strcmp(move->table->columns[i].name, ferry_shape_key(move->wanted, i)->name) != 0;
    return renamed;
}

static int begin_storage(ferry_plan *plan, const storage *self, const ferry_object *index)
{
    FERRY_TRY(FERRY_PLAN_RUN(plan, "DROP INDEX main.\"%w\"", index->name));
    FERRY_TRY(rename_table(plan, index->table, self->spare));
    FERRY_TRY(rename_keys(plan, self, true));
    return rename_keys(plan, self, false);
}

/* An index cannot be renamed. It is on none of the key's columns, so its list of them holds. */
static int finish_storage(ferry_plan *plan, const storage *self, const ferry_object *index)
{
    const char *name = self->move->wanted->name;
    const char *table = ferry_writer_format(&plan->writer, "%s%s", self->prefixes[0], name);
    FERRY_TRY(rename_table(plan, self->spare, table));
    return FERRY_PLAN_RUN(plan, "CREATE INDEX main.\"%s%w\" ON \"%w\" %s", self->prefixes[1], name,
                          table, strrchr(index->sql, '('));
}

typedef int storage_fn(ferry_plan *plan, const storage *self, const ferry_object *index);

static int for_renamed_storage(ferry_plan *plan, storage_fn *act)
{
    for (size_t i = 0; i < plan->move_count * FERRY_STORAGE_KINDS; i++) {
        const ferry_move *move = &plan->moves[i / FERRY_STORAGE_KINDS];
        if (!move->continues || !has_new_names(move))
            continue;
        storage self = {move, ferry_storage_prefixes[i % FERRY_STORAGE_KINDS],
                        spare_name(plan, plan->move_count + i)};
        const ferry_object *index =
            ferry_objects_find_generated(&plan->found.objects, self.prefixes[1], move->table->name);
        bool kept = i % FERRY_STORAGE_KINDS < FERRY_STORAGE_KINDS - 1 || move->rule->to.start ||
                    move->rule->to_parent.text;
        if (!index &&
            ferry_objects_find_generated(&plan->found.objects, self.prefixes[0], move->table->name))
            return FERRY_FAIL(
                plan->error, FERRY_INVALID,
                "Ferry's index \"%s%s\" was dropped; create it as `ferry codegen` shows it",
                self.prefixes[1], move->table->name);
        if (index && kept)
            FERRY_TRY(act(plan, &self, index));
    }
    return FERRY_OK;
}

int ferry_plan_rename(ferry_plan *plan)
{
    int result = rename_tables(plan);
    if (result == FERRY_OK)
        result = for_renamed_storage(plan, begin_storage);
    if (result == FERRY_INVALID)
        ferry_error_prefix(plan->error, "cannot rename");
    FERRY_TRY(result);
    for (const ferry_move *move = plan->moves; move < plan->moves + plan->move_count; move++)
        if (move->table)
            FERRY_TRY(ferry_plan_drop_storage(plan, move));
    return for_renamed_storage(plan, finish_storage);
}
