#include "core/replica/migration/repair.h"

#include "core/replica/drain.h"
#include "core/replica/membership/members.h"
#include "core/replica/rules/seals.h"
#include "core/store/audit.h"
#include "core/store/inspection.h"
#include "core/store/scopes.h"

typedef struct repair {
    ferry_work *work;
    const ferry_table *table;
    uint64_t inserts;
    uint64_t deletes;
    uint64_t updates;
} repair;

/* ON RECEIVE INSTEAD may keep another node's row out of the table, or its delete. */
static bool is_own_doing(const repair *self, const ferry_row *row)
{
    return !self->table->receive_instead ||
           ferry_version_latest(&row->version).author == self->work->replica->self.member.id;
}

static int count_stray(void *context, const ferry_row *row, ferry_error *error)
{
    (void)error;
    repair *self = context;
    if (is_own_doing(self, row))
        ++*(ferry_version_is_alive(&row->version) ? &self->deletes : &self->inserts);
    return FERRY_OK;
}

static int capture_stray(void *context, const ferry_row *row, ferry_error *error)
{
    const repair *self = context;
    if (!is_own_doing(self, row))
        return FERRY_OK;
    ferry_change change = {self->table,
                           ferry_version_is_alive(&row->version) ? FERRY_CHANGE_DELETE
                                                                 : FERRY_CHANGE_INSERT,
                           self->work->now_ms, row->values, NULL};
    FERRY_TRY(count_stray(context, row, error));
    return ferry_store_capture(self->work->store, &change, error);
}

/*
 * A seal shows an update that was not captured. It is dated to lose to any other edit, as each node
 * may have made it. One that WRITE forbids here is left for a write from elsewhere to replace.
 */
static int capture_broken_seal(void *context, const ferry_inspected_key *found, ferry_arena *arena,
                               ferry_error *error)
{
    repair *self = context;
    ferry_work *work = self->work;
    ferry_row row = {.version = found->version};
    ferry_signer signer = {0};
    if (found->exists && !found->unreadable && !found->logged && row.version.seal)
        FERRY_TRY(ferry_members_recall(work, row.version.seal->signer, &signer, error));
    if (!signer.known)
        return FERRY_OK;
    bool genuine = false;
    bool allowed = ferry_replica_is_authority(work->replica);
    FERRY_TRY(ferry_store_load_values(work->store, self->table, found->key, arena, &row, error));
    FERRY_TRY(ferry_seals_verify(work, self->table, &row, &signer, arena, &genuine, error));
    if (!genuine && !allowed)
        FERRY_TRY(ferry_store_may_write(work->store, self->table, &row, &work->replica->self.member,
                                        &allowed, error));
    if (genuine || !allowed)
        return FERRY_OK;
    bool *written = ferry_arena_alloc(arena, self->table->column_count, sizeof *written);
    if (!written)
        return FERRY_FAIL_NOMEM(error);
    written[0] = true; /* any column stands for the whole row */
    self->updates++;
    return ferry_store_capture(
        work->store, &(ferry_change){self->table, FERRY_CHANGE_UPDATE, 0, row.values, written},
        error);
}

static int repair_seals(repair *self, ferry_steps *steps, ferry_error *error)
{
    const ferry_table *table = self->table;
    if (!table->write_rule || !ferry_store_receives_exactly(table))
        return FERRY_OK;
    FERRY_TRY(ferry_store_inspect_keys(self->work->store, table, capture_broken_seal, self, error));
    if (self->updates == 0)
        return FERRY_OK;
    ferry_steps_add(steps, table->name, false,
                    "send %lld update%s in %s that had not been captured", (long long)self->updates,
                    ferry_steps_plural((long long)self->updates), table->name);
    return ferry_drain_all(self->work, error);
}

int ferry_repair_check(ferry_work *work, const ferry_table *table, ferry_steps *steps,
                       ferry_error *error)
{
    repair self = {work, table, 0, 0, 0};
    bool some_remain = false;
    uint64_t captured = 0;
    FERRY_TRY(ferry_store_find_survivor(work->store, table, &some_remain, &captured, error));
    if (!some_remain)
        FERRY_TRY(ferry_store_visit_strays(work->store, table, count_stray, &self, error));
    if (self.deletes > captured)
        ferry_steps_add(steps, table->name, true,
                        "delete on every node all %lld row%s of %s, which was emptied with no "
                        "capture (to get them back from other nodes instead, drop the table first)",
                        (long long)self.deletes, ferry_steps_plural((long long)self.deletes),
                        table->name);
    return FERRY_OK;
}

int ferry_repair_rows(ferry_work *work, const ferry_table *table, bool uncaptured,
                      ferry_steps *steps, ferry_error *error)
{
    ferry_store *store = work->store;
    const ferry_model *model = work->replica->model;
    repair self = {work, table, 0, 0, 0};
    FERRY_TRY(ferry_store_capture_unknown(store, table, work->now_ms, &self.inserts, error));
    FERRY_TRY(ferry_store_visit_strays(store, table, capture_stray, &self, error));
    if (self.inserts + self.deletes > 0) {
        ferry_steps_add(steps, table->name, false,
                        "send %lld insert%s and %lld delete%s in %s that had not been captured",
                        (long long)self.inserts, ferry_steps_plural((long long)self.inserts),
                        (long long)self.deletes, ferry_steps_plural((long long)self.deletes),
                        table->name);
        FERRY_TRY(ferry_drain_all(work, error));
    } else if (!uncaptured) {
        return FERRY_OK;
    }
    FERRY_TRY(repair_seals(&self, steps, error));
    for (size_t i = 0; i < model->table_count; i++) {
        if (model->tables[i].scoped)
            FERRY_TRY(
                ferry_store_save_doubt(store, &model->tables[i], FERRY_NO_COLUMN, NULL, 0, error));
    }
    ferry_steps_add(steps, table->name, false,
                    "compare %s with the next peers, to find the updates that were not captured",
                    table->name);
    return ferry_store_suspect_table(store, table, error);
}
