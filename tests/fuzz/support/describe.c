#include "tests/fuzz/support/describe.h"

#include "core/row/carried.h"

#include <string.h>

#define NUMBERS(out, ...)                                                                          \
    ferry_buffer_append((out), (const int64_t[]){__VA_ARGS__},                                     \
                        sizeof((const int64_t[]){__VA_ARGS__}))

static void describe_bytes(const void *bytes, size_t size, ferry_buffer *out)
{
    NUMBERS(out, (int64_t)size);
    ferry_buffer_append(out, bytes, size);
}

static void describe_text(const char *text, ferry_buffer *out)
{
    describe_bytes(text, strlen(text), out);
}

static void describe_values(const ferry_value *values, size_t count, ferry_buffer *out)
{
    for (const ferry_value *value = values; value < values + count; value++) {
        NUMBERS(out, value->type);
        if (ferry_value_has_bytes(value))
            describe_bytes(value->bytes, value->size, out);
        else if (value->type != FERRY_NULL)
            NUMBERS(out, value->integer); /* or a real's bits */
    }
}

/* A row that is not whole is sent with only the stamps of its edits. */
static void describe_carried(const ferry_row *row, ferry_buffer *out)
{
    for (size_t i = 0; i < row->version.carried_count; i++) {
        const ferry_carried *it = &row->version.carried[i];
        if (!row->whole && !ferry_carried_is_edit(&row->version, it))
            continue;
        describe_bytes(it->name, strlen(it->name), out);
        NUMBERS(out, it->stamp.time, it->stamp.author, row->whole && it->has_value);
        describe_values(&it->value, row->whole, out);
    }
}

static void describe_batch(const ferry_batch *batch, ferry_buffer *out)
{
    NUMBERS(out, batch->table->id, batch->whole, (int64_t)batch->count);
    for (const ferry_row *row = batch->rows; row < batch->rows + batch->count; row++) {
        const ferry_row_version *version = &row->version;
        NUMBERS(out, row->whole, row->orphan, row->withdrawn, version->life, version->base.time,
                version->base.author, (int64_t)version->edit_count, (int64_t)version->seen_count);
        NUMBERS(out, row->notice, row->heard, version->seal ? version->seal->signer : 0);
        if (version->seal)
            describe_bytes(version->seal->signature, sizeof version->seal->signature, out);
        for (size_t i = 0; i < version->edit_count; i++)
            NUMBERS(out, (int64_t)version->edits[i].column, version->edits[i].stamp.time,
                    version->edits[i].stamp.author);
        for (size_t i = 0; i < version->seen_count; i++)
            NUMBERS(out, version->seen[i].time, version->seen[i].author);
        describe_carried(row, out);
        describe_values(row->values, ferry_row_value_count(batch->table, row), out);
    }
}

static void describe_hello(const ferry_hello *hello, ferry_buffer *out)
{
    NUMBERS(out, hello->protocol_min, hello->protocol_max, hello->clock_ms, hello->copy,
            hello->initialising, hello->loading_from, hello->anchor.epoch, hello->anchor.seq,
            hello->member_cursor);
    for (size_t i = 0; i < hello->table_count; i++) {
        const ferry_hello_table *entry = &hello->tables[i];
        const ferry_table *table = &entry->table;
        NUMBERS(out, entry->cursor, entry->empty, entry->triggers, table->id, table->batch,
                (int64_t)table->column_count, (int64_t)table->key_count);
        describe_text(table->name, out);
        for (size_t at = 0; at < table->column_count; at++) {
            NUMBERS(out, table->columns[at].affinity);
            describe_text(table->columns[at].name, out);
            describe_text(table->columns[at].collation, out);
        }
    }
}

static void describe_summary(const ferry_summary *summary, ferry_buffer *out)
{
    NUMBERS(out, summary->position.epoch, summary->position.seq, (int64_t)summary->backlog);
    describe_batch(&summary->batch, out);
    for (size_t i = 0; summary->contents && i < summary->batch.count; i++) {
        NUMBERS(out, summary->contents[i].digest);
        describe_values(&summary->contents[i].changed_by, 1, out);
    }
    for (size_t i = 0; i < summary->cell_count; i++) {
        NUMBERS(out, (int64_t)summary->cells[i].row, (int64_t)summary->cells[i].column);
        describe_values(&summary->cells[i].value, 1, out);
    }
}

static void describe_comparison(const ferry_comparison *comparison, ferry_buffer *out)
{
    size_t width = comparison->table->key_count;
    NUMBERS(out, comparison->table->id, (int64_t)comparison->count);
    describe_bytes(comparison->salt.bytes, sizeof comparison->salt.bytes, out);
    for (const ferry_range *it = comparison->ranges; it < comparison->ranges + comparison->count;
         it++) {
        NUMBERS(out, !it->low, !it->high, (int64_t)it->print.count, (int64_t)it->print.sums[0],
                (int64_t)it->print.sums[1]);
        if (it->low)
            describe_values(it->low, width, out);
        if (it->high)
            describe_values(it->high, width, out);
    }
}

static void describe_delivery(const ferry_delivery *delivery, ferry_buffer *out)
{
    NUMBERS(out, delivery->position.epoch, delivery->position.seq, (int64_t)delivery->backlog,
            delivery->ends_round, delivery->level, delivery->last, (int64_t)delivery->member_count,
            (int64_t)delivery->batch_count);
    for (size_t i = 0; i < delivery->member_count; i++)
        describe_bytes(delivery->members[i].data, delivery->members[i].size, out);
    for (size_t i = 0; i < delivery->batch_count; i++)
        describe_batch(&delivery->batches[i], out);
    for (size_t i = 0; i < delivery->cursor_count; i++) {
        const ferry_cursor *cursor = &delivery->cursors[i];
        NUMBERS(out, cursor->table ? cursor->table->id : 0, cursor->seq);
    }
    NUMBERS(out, delivery->initialised, (int64_t)delivery->loss_count);
    for (size_t i = 0; i < delivery->loss_count; i++) {
        ferry_loss loss = delivery->losses[i];
        NUMBERS(out, loss.lost.time, loss.lost.author, loss.won.time, loss.won.author);
        describe_batch(&(ferry_batch){loss.table, true, &loss.row, 1}, out);
        describe_text(loss.reason, out);
    }
}

static void describe_receipt(const ferry_receipt *receipt, ferry_buffer *out)
{
    NUMBERS(out, (int64_t)receipt->rounds, receipt->restarts, receipt->position.epoch,
            receipt->position.seq);
    for (size_t i = 0; i < receipt->refusal_count; i++) {
        const ferry_refusal *refusal = &receipt->refusals[i];
        NUMBERS(out, refusal->table->id, refusal->version);
        describe_values(refusal->key, refusal->table->key_count, out);
        describe_text(refusal->reason, out);
    }
}

void describe_message(const ferry_message *message, ferry_buffer *out)
{
    NUMBERS(out, message->type);
    switch (message->type) {
    case FERRY_HELLO:
        describe_hello(&message->hello, out);
        break;
    case FERRY_GOODBYE:
        describe_text(message->goodbye, out);
        break;
    case FERRY_PENDING_REPLICATION:
        NUMBERS(out, message->request.once, message->request.rolled_back);
        break;
    case FERRY_PENDING_TRACKERS:
        describe_summary(&message->summary, out);
        break;
    case FERRY_ALREADY_RECEIVED:
        describe_bytes(message->reply.bits.data, message->reply.bits.size, out);
        NUMBERS(out, (int64_t)message->reply.patched);
        break;
    case FERRY_COMPARE:
        describe_comparison(&message->comparison, out);
        break;
    case FERRY_RECEIVE:
        describe_delivery(&message->delivery, out);
        break;
    case FERRY_MARK_PROCESSED:
        describe_receipt(&message->receipt, out);
        break;
    case FERRY_ERA:
        NUMBERS(out, message->era.footing.era, message->era.footing.horizon, message->era.passed,
                (int64_t)message->era.reached_count);
        break;
    case FERRY_RECALL:
        NUMBERS(out, message->recall.former, (int64_t)message->recall.batch.count);
        break;
    case FERRY_RECOLLECTION:
        NUMBERS(out, message->recollection.anchor.seq, (int64_t)message->recollection.cursor_count);
        break;
    case FERRY_PIECE:
        NUMBERS(out, (int64_t)message->piece.parcel.bytes, (int64_t)message->piece.bytes.size);
        break;
    case FERRY_AUDIT:
        NUMBERS(out, (int64_t)message->audit.size);
        break;
    case FERRY_IDLE:
        NUMBERS(out, (int64_t)message->idle);
        break;
    }
}
