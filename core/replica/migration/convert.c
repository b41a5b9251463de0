/*
 * A version means the same before and after, so it keeps its place in the log and is not sent
 * again. The writes that a migration has to make are dated just after what their row has seen, so
 * that they lose to any edit by a person.
 */
#include "core/replica/migration/convert.h"

#include "core/replica/inbound/write.h"
#include "core/replica/rules/seals.h"
#include "core/row/carried.h"
#include "core/store/formers.h"
#include "core/store/shelves.h"

typedef struct conversion {
    ferry_work *work;
    const ferry_table_change *change;
    const ferry_table *table;
    ferry_recast recast;
    const ferry_value *old_fillers;
    const ferry_value *blanks;
    size_t *arrivals; /* the columns that newly travel */
    size_t arrival_count;
    bool moves;  /* some column has left, or has another place */
    bool leaves; /* some column has left */
    bool seals;  /* rows need signing anew */
    uint64_t revealed;
    uint64_t written;
    uint64_t lost;
} conversion;

/* A value that is its filler need not be carried, and one that is gone cannot be. */
static int prune(const conversion *self, ferry_row_version *version, ferry_arena *arena,
                 ferry_error *error)
{
    ferry_carried *kept = ferry_arena_alloc(arena, version->carried_count, sizeof *kept);
    if (!kept)
        return FERRY_FAIL_NOMEM(error);
    size_t count = 0;
    for (size_t i = 0; i < version->carried_count; i++) {
        const ferry_carried *it = &version->carried[i];
        size_t column = ferry_table_find_stable(self->recast.from, it->name);
        if (column == FERRY_NO_COLUMN ||
            (!self->change->lost[column] &&
             (ferry_carried_is_edit(version, it) ||
              self->recast.from->columns[column].filler == FERRY_FILLER_NONE ||
              !ferry_value_equal(&it->value, &self->old_fillers[column]))))
            kept[count++] = *it;
    }
    version->carried = kept;
    version->carried_count = count;
    return FERRY_OK;
}

/* Between the row's values and what this node has in its table, which counts as a write of now. */
static int log_loss(conversion *self, const ferry_row *row, bool own_loses, const char *reason,
                    ferry_error *error)
{
    ferry_stamp own = ferry_version_next_stamp(&row->version, self->work->now_ms,
                                               ferry_work_run(self->work), false);
    ferry_stamp other = ferry_version_latest(&row->version);
    ferry_loss loss = {0,     self->table, *row, own_loses ? own : other, own_loses ? other : own,
                       reason};
    self->lost++;
    return reason ? ferry_store_log_loss(self->work->store, &loss, error) : FERRY_FAIL_NOMEM(error);
}

/* Settles each arriving column between what the version has carried and what the table has. */
static int settle_arrivals(conversion *self, ferry_row *row, ferry_value *present, bool *written,
                           ferry_arena *arena, ferry_error *error)
{
    const char *replaced = NULL;
    bool reveals = false;
    for (size_t i = 0; i < self->arrival_count; i++) {
        size_t column = self->arrivals[i];
        bool is_set = !ferry_value_equal(&present[column], &self->blanks[column]);
        bool is_carried = ferry_stamp_compare(ferry_version_column(&row->version, column),
                                              row->version.base) > 0 ||
                          !ferry_value_equal(&row->values[column], &self->recast.fillers[column]);
        written[column] = is_set && !is_carried;
        if (!is_carried)
            row->values[column] = present[column];
        if (ferry_value_equal(&row->values[column], &present[column]))
            continue;
        reveals = true;
        replaced = is_set ? self->table->columns[column].name : replaced;
    }
    if (!reveals)
        return FERRY_OK;
    ferry_verdict verdict;
    FERRY_TRY(ferry_store_reveal(self->work->store, self->table, row, arena, &verdict, error));
    self->revealed += !verdict.reason;
    if (!verdict.reason && !replaced)
        return FERRY_OK;
    if (!verdict.reason)
        return log_loss(
            self, &(ferry_row){.version = row->version, .values = present, .whole = true}, true,
            ferry_write_reason(arena, "%s began to travel, and had another node's value", replaced),
            error);
    /* As for a merge that cannot stand: what stays here becomes a write that all nodes follow. */
    for (size_t i = 0; i < self->arrival_count; i++) {
        size_t column = self->arrivals[i];
        written[column] |= !ferry_value_equal(&row->values[column], &present[column]);
    }
    return log_loss(self, row, false,
                    ferry_write_reason(arena, "the new schema refuses it: %s", verdict.reason),
                    error);
}

static bool has_edits(const ferry_row_version *version)
{
    bool found = version->edit_count > 0;
    for (size_t i = 0; i < version->carried_count; i++)
        found |= ferry_carried_is_edit(version, &version->carried[i]);
    return found;
}

/*
 * A seal is for one write of the whole row, and only its author's or an authority's is believed. So
 * other rows wait for a hub's, and a row that is made of several writes needs a new one.
 */
static int seal(const conversion *self, ferry_row *row, bool unsent, bool *rewrite,
                ferry_arena *arena, ferry_error *error)
{
    ferry_work *work = self->work;
    ferry_row_version *version = &row->version;
    bool is_authority = ferry_replica_is_authority(work->replica);
    *rewrite = has_edits(version) && (is_authority || unsent);
    version->seal = NULL;
    if (has_edits(version) ||
        !(is_authority || version->base.author == work->replica->self.member.id))
        return ferry_store_recast_version(work->store, self->table, row->values, version, error);
    FERRY_TRY(ferry_seals_sign(work, self->table, row->values, version, arena, error));
    return ferry_store_save_version(work->store, self->table, row->values, version, 0, error);
}

static int convert_row(conversion *self, const ferry_former_row *former, ferry_arena *arena,
                       ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_row row = former->row;
    bool *written = ferry_arena_alloc(arena, self->table->column_count, sizeof *written);
    if (!written)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(ferry_recast_row(&self->recast, &row, arena, error));
    if (self->leaves)
        FERRY_TRY(prune(self, &row.version, arena, error));
    if (row.whole)
        FERRY_TRY(settle_arrivals(self, &row, former->present, written, arena, error));
    bool writes = false;
    for (size_t i = 0; i < self->arrival_count; i++)
        writes |= written[self->arrivals[i]];
    if (self->seals && !writes)
        FERRY_TRY(seal(self, &row, former->unsent, &writes, arena, error));
    else if (self->moves || former->row.version.carried_count > 0)
        FERRY_TRY(ferry_store_recast_version(store, self->table, row.values, &row.version, error));
    if (!writes)
        return FERRY_OK;
    self->written++;
    written[0] |= self->table->merge == FERRY_MERGE_ROW; /* where any column stands for all */
    return ferry_store_capture(
        store, &(ferry_change){self->table, FERRY_CHANGE_UPDATE, 0, row.values, written}, error);
}

static int walk(conversion *self, bool all, ferry_error *error)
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
            result = convert_row(self, &former, arena, error);
    }
    ferry_arena_close(&arenas[0]);
    ferry_arena_close(&arenas[1]);
    return result;
}

static int compare_columns(conversion *self, ferry_arena *arena, ferry_error *error)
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

static int convert(conversion *self, ferry_arena *arena, ferry_error *error)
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

static void report(const conversion *self, ferry_steps *steps)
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
    conversion self = {.work = work,
                       .change = change,
                       .table = after,
                       .recast = {change->before, after, NULL},
                       .seals =
                           after->write_rule && (!change->before->write_rule || change->altered)};
    ferry_arena arena = {0};
    int result = convert(&self, &arena, error);
    ferry_arena_close(&arena);
    report(&self, steps);
    return result;
}
