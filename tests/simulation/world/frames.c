#include "tests/simulation/world/frames.h"

#include "core/exchange/state.h"
#include "core/replica/reports/record.h"
#include "core/wire/message.h"
#include "tests/simulation/world/report.h"

static mention kind_of(const ferry_row *sent)
{
    if (sent->notice == FERRY_NOTICE_EVICT)
        return MENTION_EVICTION;
    if (sent->notice && sent->notice != FERRY_NOTICE_SEAL)
        return MENTION_OTHER_NOTICE;
    return ferry_version_is_alive(&sent->version) ? MENTION_ROW : MENTION_DELETE;
}

static void visit_batch(const ferry_batch *batch, ferry_arena *arena, frames_visitor *visit,
                        void *context)
{
    for (size_t i = 0; i < batch->count; i++) {
        ferry_error error;
        ferry_record record;
        MUST(ferry_record_make(batch->table, &batch->rows[i], arena, &record, &error));
        visit(context, &record, kind_of(&batch->rows[i]));
    }
}

void frames_visit(const node *sender, ferry_bytes frame, frames_visitor *visit, void *context)
{
    const ferry_model *model = sender->replica.model;
    ferry_arena arena = {0};
    ferry_table_match *tables = ferry_arena_alloc(&arena, model->table_count, sizeof *tables);
    assert_non_null(tables);
    for (size_t i = 0; tables && i < model->table_count; i++)
        tables[i].table = &model->tables[i];
    ferry_error error;
    ferry_message message;
    MUST(ferry_message_decode(frame, tables, model->table_count, &arena, &message, &error));
    if (message.type == FERRY_PENDING_TRACKERS)
        visit_batch(&message.summary.batch, &arena, visit, context);
    if (message.type == FERRY_RECALL && message.recall.batch.count > 0)
        report_count(TALLY_RETURNS);
    /* A range ends at a row or a tombstone that the sender has just read. */
    for (size_t i = 0; message.type == FERRY_COMPARE && i < message.comparison.count; i++) {
        ferry_record record;
        ferry_row bound = {.values = (ferry_value *)message.comparison.ranges[i].high};
        MUST(ferry_record_make(message.comparison.table, &bound, &arena, &record, &error));
        visit(context, &record, MENTION_BOUND);
    }
    for (size_t i = 0; message.type == FERRY_RECEIVE && i < message.delivery.batch_count; i++)
        visit_batch(&message.delivery.batches[i], &arena, visit, context);
    ferry_arena_close(&arena);
}

bool frames_are_waiting(const wire_end *end)
{
    return end->exchange && !ferry_outbox_is_empty(&end->exchange->out.outbox);
}
