/*
 * A version means the same before and after, so it keeps its place in the log and is not sent
 * again. The writes that a migration has to make are dated just after what their row has seen, so
 * that they lose to any edit by a person.
 */
#include "core/replica/migration/conversion.h"

#include "core/replica/inbound/write.h"
#include "core/replica/rules/seals.h"
#include "core/row/carried.h"
#include "core/store/shelves.h"

/* A value that is its filler need not be carried, and one that is gone cannot be. */
static int prune(const ferry_conversion *self, ferry_row_version *version, ferry_arena *arena,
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
static int log_loss(ferry_conversion *self, const ferry_row *row, bool own_loses,
                    const char *reason, ferry_error *error)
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
static int settle_arrivals(ferry_conversion *self, ferry_row *row, ferry_value *present,
                           bool *written, ferry_arena *arena, ferry_error *error)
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
static int seal(const ferry_conversion *self, ferry_row *row, bool unsent, bool *rewrite,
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

int ferry_conversion_take(ferry_conversion *self, const ferry_former_row *former,
                          ferry_arena *arena, ferry_error *error)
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
