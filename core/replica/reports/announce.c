#include "core/replica/reports/announce.h"

#include "core/limits.h"
#include "core/replica/reports/record.h"
#include "core/store/evictions.h"

typedef struct announcement {
    const ferry_replica *replica;
    ferry_record record;
    int64_t seq;
    size_t left; /* in this page */
} announcement;

static int announce_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    (void)error;
    announcement *page = context;
    page->record.values = row->values;
    page->record.evicted = ferry_notice_is_parting(row->notice);
    page->record.deleted = page->record.evicted || !ferry_version_is_alive(&row->version);
    page->replica->on_change(page->replica->log.context, &page->record);
    page->seq = seq;
    return --page->left > 0 ? FERRY_OK : FERRY_VISIT_DONE;
}

static int announce_table(const ferry_work *work, const ferry_table *table, bool evicted,
                          ferry_error *error)
{
    announcement page = {.replica = work->replica, .seq = work->applied_seq};
    int result = FERRY_OK;
    while (result == FERRY_OK && page.left == 0) {
        ferry_arena arena = {0};
        ferry_scan scan = {.table = table, .after = page.seq, .echo_upto = INT64_MAX};
        page.left = FERRY_BATCH_ROWS;
        result = ferry_record_make(table, &(ferry_row){0}, &arena, &page.record, error);
        if (result == FERRY_OK)
            result = evicted
                         ? ferry_store_visit_partings(work->store, table, 0, page.seq, &arena,
                                                      announce_row, &page, error)
                         : ferry_store_scan(work->store, &scan, &arena, announce_row, &page, error);
        ferry_arena_close(&arena);
    }
    return result;
}

/* The log already lists what was applied, so a round of any size is announced in flat memory. */
int ferry_announce_changes(const ferry_work *work, ferry_error *error)
{
    const ferry_model *model = work->replica->model;
    const int64_t *heads = NULL;
    FERRY_TRY(ferry_store_begin(work->store, FERRY_READ, FERRY_LONG_WAIT_MS, error));
    int result = ferry_store_heads(work->store, &heads, error);
    for (size_t i = 0; result == FERRY_OK && i < model->table_count; i++) {
        if (heads[i] > work->applied_seq)
            result = announce_table(work, &model->tables[i], false, error);
        if (result == FERRY_OK && heads[i] > work->applied_seq && model->tables[i].scoped)
            result = announce_table(work, &model->tables[i], true, error);
    }
    return ferry_store_end(work->store, result, error);
}
