/* Messages to bytes. Each is an array that starts with its type; decode.c is the mirror image. */

#include "core/wire/cells.h"
#include "core/wire/frame.h"
#include "core/wire/hello.h"

static void pack_summary(ferry_buffer *out, const ferry_summary *summary)
{
    ferry_pack_head(out, FERRY_PENDING_TRACKERS, 5);
    ferry_pack_position(out, summary->position);
    ferry_pack_int(out, (int64_t)summary->backlog);
    ferry_pack_table_batch(out, &summary->batch);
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
    ferry_pack_head(out, FERRY_COMPARE, 3);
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
    ferry_pack_table_batch(out, &(ferry_batch){loss->table, true, &loss->row, 1});
    ferry_pack_int(out, loss->lost.time);
    ferry_pack_int(out, loss->lost.author);
    ferry_pack_int(out, loss->won.time);
    ferry_pack_int(out, loss->won.author);
    ferry_pack_text(out, loss->reason);
}

static void pack_delivery(ferry_buffer *out, const ferry_delivery *delivery)
{
    ferry_pack_head(out, FERRY_RECEIVE, delivery->parcel.bytes > 0 ? 11 : 10);
    ferry_pack_position(out, delivery->position);
    ferry_pack_int(out, (int64_t)delivery->backlog);
    ferry_pack_array(out, delivery->member_count);
    for (size_t i = 0; i < delivery->member_count; i++)
        ferry_pack_bytes(out, delivery->members[i]);
    ferry_pack_array(out, delivery->batch_count);
    for (size_t i = 0; i < delivery->batch_count; i++)
        ferry_pack_table_batch(out, &delivery->batches[i]);
    ferry_pack_cursors(out, delivery->cursors, delivery->cursor_count);
    ferry_pack_int(out, delivery->level);
    ferry_pack_bool(out, delivery->ends_round);
    ferry_pack_bool(out, delivery->last);
    ferry_pack_bool(out, delivery->initialised);
    ferry_pack_array(out, delivery->loss_count);
    for (size_t i = 0; i < delivery->loss_count; i++)
        pack_loss(out, &delivery->losses[i]);
    if (delivery->parcel.bytes > 0)
        ferry_pack_parcel(out, &delivery->parcel);
}

static void pack_receipt(ferry_buffer *out, const ferry_receipt *receipt)
{
    const ferry_position positions[] = {receipt->position, receipt->anchor, receipt->rival};
    size_t count = FERRY_COUNT(positions);
    while (count > 0 && positions[count - 1].seq == 0)
        count--;
    ferry_pack_head(out, FERRY_MARK_PROCESSED, 3 + count);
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
        ferry_pack_position(out, positions[i]);
}

static void pack_message(ferry_buffer *out, const ferry_message *message)
{
    switch (message->type) {
    case FERRY_HELLO:
        ferry_hello_pack(out, &message->hello);
        break;
    case FERRY_GOODBYE:
        ferry_pack_head(out, message->type, 1);
        ferry_pack_text(out, message->goodbye);
        break;
    case FERRY_PENDING_REPLICATION:
        ferry_pack_head(out, message->type, 2);
        ferry_pack_bool(out, message->request.once);
        ferry_pack_bool(out, message->request.rolled_back);
        break;
    case FERRY_PENDING_TRACKERS:
        pack_summary(out, &message->summary);
        break;
    case FERRY_ALREADY_RECEIVED:
        ferry_pack_head(out, message->type, 2);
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
        ferry_pack_head(out, message->type, 2);
        ferry_pack_parcel(out, &message->piece.parcel);
        ferry_pack_bytes(out, message->piece.bytes);
        break;
    case FERRY_ERA:
        ferry_pack_head(out, message->type, 4);
        ferry_pack_footing(out, &message->era.footing);
        ferry_pack_bool(out, message->era.passed);
        ferry_pack_int(out, message->era.schema);
        ferry_pack_numbers(out, message->era.reached, message->era.reached_count);
        break;
    case FERRY_RECALL:
        ferry_pack_head(out, message->type, message->recall.batch.count > 0 ? 3 : 2);
        ferry_pack_int(out, message->recall.former);
        ferry_pack_numbers(out, message->recall.witnesses, message->recall.witness_count);
        if (message->recall.batch.count > 0)
            ferry_pack_table_batch(out, &message->recall.batch);
        break;
    case FERRY_RECOLLECTION:
        ferry_pack_head(out, message->type, 4);
        ferry_pack_numbers(out, message->recollection.void_witnesses,
                           message->recollection.void_count);
        ferry_pack_int(out, message->recollection.horizon_ms);
        ferry_pack_position(out, message->recollection.anchor);
        ferry_pack_cursors(out, message->recollection.cursors, message->recollection.cursor_count);
        break;
    case FERRY_AUDIT:
        ferry_pack_head(out, message->type, 1);
        ferry_pack_bytes(out, message->audit);
        break;
    case FERRY_IDLE:
        ferry_pack_head(out, message->type, 1);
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
    ferry_pack_table_batch(out, batch);
}
