/* Messages to bytes. Each is an array that starts with its type; decode.c is the mirror image. */

#include <string.h>

#include "core/wire/batch.h"
#include "core/wire/cells.h"
#include "core/wire/frame.h"
#include "core/wire/message.h"
#include "core/wire/pack.h"

static void begin(ferry_buffer *out, ferry_message_type type, size_t field_count)
{
    ferry_pack_array(out, 1 + field_count);
    ferry_pack_int(out, type);
}

static void pack_position(ferry_buffer *out, ferry_position position)
{
    ferry_pack_array(out, 2);
    ferry_pack_int(out, position.epoch);
    ferry_pack_int(out, position.seq);
}

static void pack_parcel(ferry_buffer *out, const ferry_parcel *parcel)
{
    ferry_pack_array(out, 2);
    ferry_pack_bytes(out, (ferry_bytes){parcel->hash, sizeof parcel->hash});
    ferry_pack_int(out, (int64_t)parcel->bytes);
}

static void pack_numbers(ferry_buffer *out, const int64_t *numbers, size_t count)
{
    ferry_pack_array(out, count);
    for (size_t i = 0; i < count; i++)
        ferry_pack_int(out, numbers[i]);
}

static void pack_footing(ferry_buffer *out, const ferry_footing *it)
{
    const int64_t numbers[] = {it->era, it->born, it->wanted, it->horizon, it->floor};
    pack_numbers(out, numbers, FERRY_COUNT(numbers));
}

static void pack_cursors(ferry_buffer *out, const ferry_cursor *cursors, size_t count)
{
    ferry_pack_array(out, 2 * count);
    for (size_t i = 0; i < count; i++) {
        if (cursors[i].table)
            ferry_pack_int(out, (int64_t)cursors[i].table->index);
        else
            ferry_pack_nil(out);
        ferry_pack_int(out, cursors[i].seq);
    }
}

static bool is_renamed(const ferry_column *column)
{
    return strcmp(column->name, column->stable_name) != 0;
}

static void pack_present_names(ferry_buffer *out, const ferry_table *table, size_t renamed)
{
    ferry_pack_array(out, 1 + 2 * renamed);
    ferry_pack_text(out, table->name);
    for (size_t i = 0; i < table->column_count; i++) {
        if (is_renamed(&table->columns[i])) {
            ferry_pack_int(out, (int64_t)i);
            ferry_pack_text(out, table->columns[i].name);
        }
    }
}

static void pack_hello_table(ferry_buffer *out, const ferry_hello_table *entry)
{
    const ferry_table *table = &entry->table;
    size_t renamed = 0;
    for (size_t i = 0; i < table->column_count; i++)
        renamed += is_renamed(&table->columns[i]);
    bool has_names = renamed > 0 || strcmp(table->name, table->stable_name) != 0;
    ferry_pack_array(out, has_names ? 9 : 8);
    ferry_pack_int(out, table->id);
    ferry_pack_text(out, table->stable_name);
    ferry_pack_int(out, table->batch);
    ferry_pack_int(out, entry->cursor);
    ferry_pack_bool(out, entry->empty);
    ferry_pack_int(out, entry->triggers);
    ferry_pack_array(out, 3 * table->column_count);
    for (size_t i = 0; i < table->column_count; i++) {
        ferry_pack_text(out, table->columns[i].stable_name);
        ferry_pack_int(out, table->columns[i].affinity);
        ferry_pack_int(out, table->columns[i].filler);
    }
    ferry_pack_array(out, table->key_count);
    for (size_t i = 0; i < table->key_count; i++)
        ferry_pack_text(out, table->columns[i].collation);
    if (has_names)
        pack_present_names(out, table, renamed);
}

static void pack_hello(ferry_buffer *out, const ferry_hello *hello)
{
    begin(out, FERRY_HELLO, hello->parcel.bytes > 0 ? 13 : 12);
    ferry_pack_int(out, hello->protocol_min);
    ferry_pack_int(out, hello->protocol_max);
    ferry_pack_int(out, hello->clock_ms);
    ferry_pack_int(out, hello->copy);
    ferry_pack_bool(out, hello->initialising);
    ferry_pack_int(out, hello->loading_from);
    pack_position(out, hello->anchor);
    ferry_pack_int(out, hello->member_cursor);
    ferry_pack_array(out, hello->table_count);
    for (size_t i = 0; i < hello->table_count; i++)
        pack_hello_table(out, &hello->tables[i]);
    pack_position(out, hello->rival);
    pack_numbers(out, hello->formers, hello->former_count);
    pack_footing(out, &hello->footing);
    if (hello->parcel.bytes > 0)
        pack_parcel(out, &hello->parcel);
}

static void pack_table_batch(ferry_buffer *out, const ferry_batch *batch)
{
    ferry_pack_array(out, 2);
    ferry_pack_int(out, (int64_t)batch->table->index);
    ferry_batch_pack(out, batch);
}

static void pack_summary(ferry_buffer *out, const ferry_summary *summary)
{
    begin(out, FERRY_PENDING_TRACKERS, 5);
    pack_position(out, summary->position);
    ferry_pack_int(out, (int64_t)summary->backlog);
    pack_table_batch(out, &summary->batch);
    size_t count = summary->contents ? summary->batch.count : 0;
    ferry_pack_array(out, 2 * count);
    for (size_t i = 0; i < count; i++) {
        ferry_pack_int(out, summary->contents[i].digest);
        ferry_pack_value(out, &summary->contents[i].changed_by);
    }
    ferry_cells_pack(out, summary);
}

static void pack_bound(ferry_buffer *out, const ferry_table *table, const ferry_value *key)
{
    ferry_pack_values(out, key, key ? table->key_count : 0);
}

/* A range that starts where the one before ends has nil for its lower bound. */
static void pack_comparison(ferry_buffer *out, const ferry_comparison *comparison)
{
    const ferry_table *table = comparison->table;
    begin(out, FERRY_COMPARE, 3);
    ferry_pack_int(out, (int64_t)table->index);
    ferry_pack_bytes(out, (ferry_bytes){comparison->salt.bytes, sizeof comparison->salt.bytes});
    ferry_pack_array(out, comparison->count);
    for (const ferry_range *it = comparison->ranges; it < comparison->ranges + comparison->count;
         it++) {
        ferry_pack_array(out, 5);
        if (it > comparison->ranges && it->low && it->low == it[-1].high)
            ferry_pack_nil(out);
        else
            pack_bound(out, table, it->low);
        pack_bound(out, table, it->high);
        ferry_pack_int(out, (int64_t)it->print.count);
        ferry_pack_int(out, (int64_t)it->print.sums[0]);
        ferry_pack_int(out, (int64_t)it->print.sums[1]);
    }
}

static void pack_loss(ferry_buffer *out, ferry_loss *loss)
{
    ferry_pack_array(out, 6);
    pack_table_batch(out, &(ferry_batch){loss->table, true, &loss->row, 1});
    ferry_pack_int(out, loss->lost.time);
    ferry_pack_int(out, loss->lost.author);
    ferry_pack_int(out, loss->won.time);
    ferry_pack_int(out, loss->won.author);
    ferry_pack_text(out, loss->reason);
}

static void pack_delivery(ferry_buffer *out, const ferry_delivery *delivery)
{
    begin(out, FERRY_RECEIVE, delivery->parcel.bytes > 0 ? 11 : 10);
    pack_position(out, delivery->position);
    ferry_pack_int(out, (int64_t)delivery->backlog);
    ferry_pack_array(out, delivery->member_count);
    for (size_t i = 0; i < delivery->member_count; i++)
        ferry_pack_bytes(out, delivery->members[i]);
    ferry_pack_array(out, delivery->batch_count);
    for (size_t i = 0; i < delivery->batch_count; i++)
        pack_table_batch(out, &delivery->batches[i]);
    pack_cursors(out, delivery->cursors, delivery->cursor_count);
    ferry_pack_int(out, delivery->level);
    ferry_pack_bool(out, delivery->ends_round);
    ferry_pack_bool(out, delivery->last);
    ferry_pack_bool(out, delivery->initialised);
    ferry_pack_array(out, delivery->loss_count);
    for (size_t i = 0; i < delivery->loss_count; i++)
        pack_loss(out, &delivery->losses[i]);
    if (delivery->parcel.bytes > 0)
        pack_parcel(out, &delivery->parcel);
}

static void pack_receipt(ferry_buffer *out, const ferry_receipt *receipt)
{
    const ferry_position positions[] = {receipt->position, receipt->anchor, receipt->rival};
    size_t count = FERRY_COUNT(positions);
    while (count > 0 && positions[count - 1].seq == 0)
        count--;
    begin(out, FERRY_MARK_PROCESSED, 3 + count);
    ferry_pack_int(out, (int64_t)receipt->rounds);
    ferry_pack_bool(out, receipt->restarts);
    ferry_pack_array(out, receipt->refusal_count);
    for (size_t i = 0; i < receipt->refusal_count; i++) {
        const ferry_refusal *refusal = &receipt->refusals[i];
        ferry_pack_array(out, 4);
        ferry_pack_int(out, (int64_t)refusal->table->index);
        ferry_pack_values(out, refusal->key, refusal->table->key_count);
        ferry_pack_int(out, refusal->version);
        ferry_pack_text(out, refusal->reason);
    }
    for (size_t i = 0; i < count; i++)
        pack_position(out, positions[i]);
}

static void pack_message(ferry_buffer *out, const ferry_message *message)
{
    switch (message->type) {
    case FERRY_HELLO:
        pack_hello(out, &message->hello);
        break;
    case FERRY_GOODBYE:
        begin(out, message->type, 1);
        ferry_pack_text(out, message->goodbye);
        break;
    case FERRY_PENDING_REPLICATION:
        begin(out, message->type, 2);
        ferry_pack_bool(out, message->request.once);
        ferry_pack_bool(out, message->request.rolled_back);
        break;
    case FERRY_PENDING_TRACKERS:
        pack_summary(out, &message->summary);
        break;
    case FERRY_ALREADY_RECEIVED:
        begin(out, message->type, 2);
        ferry_pack_bytes(out, message->reply.bits);
        ferry_pack_int(out, (int64_t)message->reply.patched);
        break;
    case FERRY_COMPARE:
        pack_comparison(out, &message->comparison);
        break;
    case FERRY_RECEIVE:
        pack_delivery(out, &message->delivery);
        break;
    case FERRY_MARK_PROCESSED:
        pack_receipt(out, &message->receipt);
        break;
    case FERRY_PIECE:
        begin(out, message->type, 2);
        pack_parcel(out, &message->piece.parcel);
        ferry_pack_bytes(out, message->piece.bytes);
        break;
    case FERRY_ERA:
        begin(out, message->type, 4);
        pack_footing(out, &message->era.footing);
        ferry_pack_bool(out, message->era.passed);
        ferry_pack_int(out, message->era.schema);
        pack_numbers(out, message->era.reached, message->era.reached_count);
        break;
    case FERRY_RECALL:
        begin(out, message->type, message->recall.batch.count > 0 ? 3 : 2);
        ferry_pack_int(out, message->recall.former);
        pack_numbers(out, message->recall.witnesses, message->recall.witness_count);
        if (message->recall.batch.count > 0)
            pack_table_batch(out, &message->recall.batch);
        break;
    case FERRY_RECOLLECTION:
        begin(out, message->type, 4);
        pack_numbers(out, message->recollection.void_witnesses, message->recollection.void_count);
        ferry_pack_int(out, message->recollection.horizon_ms);
        pack_position(out, message->recollection.anchor);
        pack_cursors(out, message->recollection.cursors, message->recollection.cursor_count);
        break;
    case FERRY_AUDIT:
        begin(out, message->type, 1);
        ferry_pack_bytes(out, message->audit);
        break;
    case FERRY_IDLE:
        begin(out, message->type, 1);
        ferry_pack_int(out, (int64_t)message->idle);
        break;
    }
}

int ferry_message_encode(const ferry_message *message, ferry_effort effort, ferry_buffer *frame,
                         ferry_error *error)
{
    ferry_buffer body = {0};
    pack_message(&body, message);
    int result = ferry_buffer_check(&body, error);
    if (result == FERRY_OK)
        result = ferry_frame_wrap(ferry_buffer_bytes(&body), effort, frame, error);
    ferry_buffer_close(&body);
    return result;
}

void ferry_parcel_pack(ferry_buffer *out, const ferry_batch *batch)
{
    pack_table_batch(out, batch);
}
