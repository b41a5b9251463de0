#include "core/replica/migration/convert.h"

#include "core/replica/migration/conversion.h"
#include "core/store/formers.h"

static int walk(ferry_conversion *self, bool all, ferry_error *error)
{
    ferry_arena arenas[2] = {{0}}; /* one has the key to go on from */
    ferry_former_row former = {0};
    int result = FERRY_OK;
    for (size_t turn = 0; result == FERRY_OK && (turn == 0 || former.row.values); turn++) {
        ferry_arena *arena = &arenas[turn % 2];
        ferry_arena_reset(arena);
        result = ferry_store_next_former(self->work->store, self->change, all, former.row.values,
                                         arena, &former, error);
        if (result == FERRY_OK && former.row.values)
            result = ferry_conversion_take(self, &former, arena, error);
    }
    ferry_arena_close(&arenas[0]);
    ferry_arena_close(&arenas[1]);
    return result;
}

static int compare_columns(ferry_conversion *self, ferry_arena *arena, ferry_error *error)
{
    const ferry_table *before = self->recast.from;
    self->arrivals = ferry_arena_alloc(arena, self->table->column_count, sizeof *self->arrivals);
    if (!self->arrivals)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < self->table->column_count; i++) {
        size_t place = ferry_table_find_stable(before, self->table->columns[i].stable_name);
        if (place == FERRY_NO_COLUMN)
            self->arrivals[self->arrival_count++] = i;
        self->moves |= place != FERRY_NO_COLUMN && place != i;
    }
    self->leaves = self->table->column_count - self->arrival_count < before->column_count;
    self->moves |= self->leaves;
    return FERRY_OK;
}

static int convert(ferry_conversion *self, ferry_arena *arena, ferry_error *error)
{
    ferry_store *store = self->work->store;
    const ferry_table_change *change = self->change;
    FERRY_TRY(compare_columns(self, arena, error));
    FERRY_TRY(ferry_store_load_fillers(store, self->table, arena, &self->recast.fillers, error));
    FERRY_TRY(ferry_store_load_fillers(store, change->before, arena, &self->old_fillers, error));
    FERRY_TRY(ferry_store_load_fillers(store, change->blank, arena, &self->blanks, error));
    bool all = self->leaves || self->seals || change->filled;
    if (self->moves || self->arrival_count > 0)
        FERRY_TRY(ferry_store_recast_shelves(store, &self->recast, error));
    return all || self->moves || self->arrival_count > 0 ? walk(self, all, error) : FERRY_OK;
}

static void report(const ferry_conversion *self, ferry_steps *steps)
{
    const struct {
        long long count;
        const char *verb;
        const char *rest;
    } outcomes[] = {{(long long)self->revealed, "fill in", " with values from other nodes"},
                    {(long long)self->written, "send", " as changed here"},
                    {(long long)self->lost, "list", " among the conflicts"}};
    for (size_t i = 0; i < FERRY_COUNT(outcomes); i++) {
        if (outcomes[i].count > 0)
            ferry_steps_add(steps, self->table->name, false, "%s %lld row%s of %s%s",
                            outcomes[i].verb, outcomes[i].count,
                            ferry_steps_plural(outcomes[i].count), self->table->name,
                            outcomes[i].rest);
    }
}

int ferry_convert_rows(ferry_work *work, const ferry_table_change *change, ferry_steps *steps,
                       ferry_error *error)
{
    const ferry_table *after = change->after;
    ferry_conversion self = {.work = work,
                             .change = change,
                             .table = after,
                             .recast = {change->before, after, NULL},
                             .seals = after->write_rule &&
                                      (!change->before->write_rule || change->altered)};
    ferry_arena arena = {0};
    int result = convert(&self, &arena, error);
    ferry_arena_close(&arena);
    report(&self, steps);
    return result;
}
