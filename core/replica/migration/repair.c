#include "core/replica/migration/repair.h"

#include "core/replica/drain.h"
#include "core/store/audit.h"
#include "core/store/scopes.h"

typedef struct repair {
    ferry_work *work;
    const ferry_table *table;
    uint64_t inserts;
    uint64_t deletes;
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

int ferry_repair_check(ferry_work *work, const ferry_table *table, ferry_steps *steps,
                       ferry_error *error)
{
    repair self = {work, table, 0, 0};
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
    repair self = {work, table, 0, 0};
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
