/* Bytes to messages. Items after the known ones are skipped, so that a message can gain fields. */

#include <string.h>

#include "core/limits.h"
#include "core/wire/batch.h"
#include "core/wire/cells.h"
#include "core/wire/frame.h"
#include "core/wire/hello.h"

static void read_contents(ferry_reader pairs, ferry_summary *summary)
{
    if (pairs.left == 0)
        return;
    size_t count = summary->batch.count;
    ferry_reader_require(&pairs, pairs.left == 2 * count);
    summary->contents = ferry_reader_alloc(&pairs, &count, sizeof *summary->contents);
    for (size_t i = 0; i < count; i++) {
        summary->contents[i].digest = ferry_read_int(&pairs, INT64_MIN, INT64_MAX);
        summary->contents[i].changed_by = ferry_read_value(&pairs);
    }
}

static void read_summary(ferry_reader *fields, ferry_peer_tables tables, ferry_summary *summary)
{
    summary->position = ferry_read_position(fields);
    summary->backlog = (uint64_t)ferry_read_count(fields);
    const ferry_table_match *match =
        ferry_read_table_batch(ferry_read_array(fields), tables, &summary->batch);
    read_contents(ferry_read_array(fields), summary);
    ferry_reader cells = ferry_read_array(fields);
    if (match && !match->recast)
        ferry_cells_read(cells, match->columns, summary);
}

static const ferry_value *read_key(ferry_reader values, const ferry_table *table)
{
    size_t count = values.left;
    ferry_reader_require(&values, count == table->key_count);
    ferry_value *key = ferry_reader_alloc_values(&values, &count, 1);
    for (size_t i = 0; i < count; i++)
        key[i] = ferry_read_value(&values);
    ferry_reader_require(&values, count > 0 && ferry_batch_is_key(table, key));
    return key;
}

static const ferry_value *read_bound(ferry_reader values, const ferry_table *table)
{
    return values.left > 0 ? read_key(values, table) : NULL;
}

static void read_comparison(ferry_reader *fields, ferry_peer_tables tables,
                            ferry_comparison *comparison)
{
    const ferry_table_match *match = ferry_read_table(fields, tables);
    ferry_bytes salt = ferry_read_bytes(fields);
    ferry_reader ranges = ferry_read_array(fields);
    ferry_reader_require(fields, salt.size == sizeof comparison->salt.bytes && ranges.left > 0 &&
                                     ranges.left <= FERRY_COMPARED_RANGES);
    if (!match || !ferry_reader_ok(fields))
        return;
    *comparison = (ferry_comparison){match->table, .count = ranges.left};
    memcpy(comparison->salt.bytes, salt.data, salt.size);
    comparison->ranges = ferry_reader_alloc(fields, &comparison->count, sizeof(ferry_range));
    int64_t rows_left = FERRY_COMPARED_ROWS;
    for (size_t i = 0; i < comparison->count; i++) {
        ferry_reader items = ferry_read_array(&ranges);
        ferry_range *range = &comparison->ranges[i];
        range->low = i > 0 && range[-1].high && ferry_read_nil(&items)
                         ? range[-1].high
                         : read_bound(ferry_read_array(&items), match->table);
        range->high = read_bound(ferry_read_array(&items), match->table);
        range->print.count = (uint64_t)ferry_read_int(&items, 0, rows_left);
        rows_left -= (int64_t)range->print.count;
        range->print.sums[0] = (uint64_t)ferry_read_int(&items, INT64_MIN, INT64_MAX);
        range->print.sums[1] = (uint64_t)ferry_read_int(&items, INT64_MIN, INT64_MAX);
    }
}

static ferry_stamp read_stamp(ferry_reader *fields)
{
    ferry_stamp stamp = {.time = ferry_read_count(fields)};
    stamp.author = ferry_read_int(fields, 1, INT64_MAX);
    return stamp;
}

static void read_losses(ferry_reader losses, ferry_peer_tables tables, ferry_delivery *delivery)
{
    ferry_reader_require(&losses, losses.left <= FERRY_BATCH_ROWS);
    delivery->loss_count = ferry_reader_ok(&losses) ? losses.left : 0;
    delivery->losses = ferry_reader_alloc(&losses, &delivery->loss_count, sizeof(ferry_loss));
    size_t kept = 0;
    for (size_t i = 0; i < delivery->loss_count; i++) {
        ferry_reader fields = ferry_read_array(&losses);
        ferry_reader items = ferry_read_array(&fields);
        ferry_batch batch = {0};
        if (ferry_is_at_skipped_table(items, tables))
            continue;
        ferry_read_table_batch(items, tables, &batch);
        ferry_reader_require(&fields, batch.whole && batch.count == 1);
        if (!ferry_reader_ok(&fields) || !batch.rows)
            return;
        ferry_loss *loss = &delivery->losses[kept++];
        *loss = (ferry_loss){.table = batch.table, .row = batch.rows[0]};
        loss->lost = read_stamp(&fields);
        loss->won = read_stamp(&fields);
        loss->reason = ferry_read_text(&fields);
    }
    delivery->loss_count = kept;
}

static void read_delivery(ferry_reader *fields, ferry_peer_tables tables, ferry_delivery *delivery)
{
    *delivery = (ferry_delivery){0};
    delivery->position = ferry_read_position(fields);
    delivery->backlog = (uint64_t)ferry_read_count(fields);

    ferry_reader members = ferry_read_array(fields);
    delivery->member_count = members.left;
    ferry_reader_require(fields, members.left <= FERRY_BATCH_MEMBERS);
    delivery->members = ferry_reader_alloc(fields, &delivery->member_count, sizeof(ferry_bytes));
    for (size_t i = 0; i < delivery->member_count; i++)
        delivery->members[i] = ferry_read_bytes(&members);

    ferry_reader batches = ferry_read_array(fields);
    delivery->batch_count = batches.left;
    ferry_reader_require(fields, batches.left <= FERRY_BATCH_ROWS);
    delivery->batches = ferry_reader_alloc(fields, &delivery->batch_count, sizeof(ferry_batch));
    size_t kept = 0;
    for (size_t i = 0; i < delivery->batch_count; i++) {
        ferry_reader items = ferry_read_array(&batches);
        if (!ferry_is_at_skipped_table(items, tables))
            ferry_read_table_batch(items, tables, &delivery->batches[kept++]);
    }
    delivery->batch_count = kept;

    delivery->cursors = ferry_read_cursors(ferry_read_array(fields), tables, delivery->position.seq,
                                           &delivery->cursor_count);
    delivery->level = ferry_read_int(fields, INT64_MIN, INT64_MAX);
    delivery->ends_round = ferry_read_bool(fields);
    delivery->last = ferry_read_bool(fields);
    delivery->initialised = fields->left > 0 && ferry_read_bool(fields);
    ferry_reader_require(fields, delivery->ends_round || !delivery->last);
    if (fields->left > 0)
        read_losses(ferry_read_array(fields), tables, delivery);
    delivery->parcel = ferry_read_optional_parcel(fields);
}

static void read_refusal(ferry_reader fields, ferry_peer_tables tables, ferry_refusal *refusal)
{
    const ferry_table_match *match = ferry_read_table(&fields, tables);
    if (!match)
        return;
    refusal->table = match->table;
    refusal->key = read_key(ferry_read_array(&fields), match->table);
    refusal->version = ferry_read_count(&fields);
    refusal->reason = ferry_read_text(&fields);
}

static void read_receipt(ferry_reader *fields, ferry_peer_tables tables, ferry_receipt *receipt)
{
    receipt->rounds = (uint64_t)ferry_read_count(fields);
    receipt->restarts = ferry_read_bool(fields);
    ferry_reader refusals = ferry_read_array(fields);
    receipt->refusal_count = refusals.left;
    ferry_reader_require(fields, refusals.left <= FERRY_BATCH_ROWS);
    receipt->refusals = ferry_reader_alloc(fields, &receipt->refusal_count, sizeof(ferry_refusal));
    size_t kept = 0;
    for (size_t i = 0; i < receipt->refusal_count; i++) {
        ferry_reader items = ferry_read_array(&refusals);
        if (!ferry_is_at_skipped_table(items, tables))
            read_refusal(items, tables, &receipt->refusals[kept++]);
    }
    receipt->refusal_count = kept;
    receipt->position = ferry_read_optional_position(fields);
    receipt->anchor = ferry_read_optional_position(fields);
    receipt->rival = ferry_read_optional_position(fields);
}

static void read_era(ferry_reader *fields, ferry_era *era)
{
    era->footing = ferry_read_footing(ferry_read_array(fields));
    era->passed = ferry_read_bool(fields);
    era->schema = ferry_read_int(fields, INT64_MIN, INT64_MAX);
    era->reached =
        ferry_read_numbers(ferry_read_array(fields), FERRY_NAMED_MEMBERS, &era->reached_count);
}

static void read_recall(ferry_reader *fields, ferry_peer_tables tables, ferry_recall *recall)
{
    *recall = (ferry_recall){.former = ferry_read_int(fields, 0, INT64_MAX)};
    recall->witnesses =
        ferry_read_numbers(ferry_read_array(fields), FERRY_NAMED_MEMBERS, &recall->witness_count);
    if (fields->left > 0)
        ferry_read_table_batch(ferry_read_array(fields), tables, &recall->batch);
    ferry_reader_require(fields, !recall->batch.whole);
}

static void read_recollection(ferry_reader *fields, ferry_peer_tables tables,
                              ferry_recollection *answer)
{
    answer->void_witnesses =
        ferry_read_numbers(ferry_read_array(fields), FERRY_NAMED_MEMBERS, &answer->void_count);
    answer->horizon_ms = ferry_read_int(fields, INT64_MIN, INT64_MAX);
    answer->anchor = ferry_read_position(fields);
    answer->cursors = ferry_read_cursors(ferry_read_array(fields), tables, answer->anchor.seq,
                                         &answer->cursor_count);
}

static void read_message(ferry_reader *fields, ferry_peer_tables tables, ferry_message *message)
{
    message->type = (ferry_message_type)ferry_read_int(fields, FERRY_HELLO, FERRY_RECOLLECTION);
    switch (message->type) {
    case FERRY_HELLO:
        message->hello = (ferry_hello){0};
        ferry_hello_read(fields, &message->hello);
        break;
    case FERRY_GOODBYE:
        message->goodbye = ferry_read_text(fields);
        break;
    case FERRY_PENDING_REPLICATION:
        message->request.once = ferry_read_bool(fields);
        message->request.rolled_back = ferry_read_bool(fields);
        break;
    case FERRY_PENDING_TRACKERS:
        message->summary = (ferry_summary){0};
        read_summary(fields, tables, &message->summary);
        break;
    case FERRY_ALREADY_RECEIVED:
        message->reply.bits = ferry_read_bytes(fields);
        message->reply.patched = (uint64_t)ferry_read_int(fields, 0, FERRY_BATCH_ROWS);
        break;
    case FERRY_COMPARE:
        read_comparison(fields, tables, &message->comparison);
        break;
    case FERRY_RECEIVE:
        read_delivery(fields, tables, &message->delivery);
        break;
    case FERRY_MARK_PROCESSED:
        read_receipt(fields, tables, &message->receipt);
        break;
    case FERRY_PIECE:
        message->piece.parcel = ferry_read_parcel(ferry_read_array(fields));
        message->piece.bytes = ferry_read_bytes(fields);
        ferry_reader_require(fields, message->piece.bytes.size > 0 &&
                                         message->piece.bytes.size <= FERRY_PIECE_BYTES);
        break;
    case FERRY_ERA:
        read_era(fields, &message->era);
        break;
    case FERRY_RECALL:
        read_recall(fields, tables, &message->recall);
        break;
    case FERRY_RECOLLECTION:
        read_recollection(fields, tables, &message->recollection);
        break;
    case FERRY_AUDIT:
        message->audit = ferry_read_bytes(fields);
        break;
    case FERRY_IDLE:
        message->idle = (uint64_t)ferry_read_count(fields);
        break;
    }
}

int ferry_message_decode(ferry_bytes frame, const ferry_table_match *peer_tables,
                         size_t table_count, ferry_arena *arena, ferry_message *message,
                         ferry_error *error)
{
    ferry_bytes body;
    ferry_reader fields;
    FERRY_TRY(ferry_frame_unwrap(frame, arena, &body, error));
    FERRY_TRY(ferry_reader_open(&fields, body, arena, error));
    read_message(&fields, (ferry_peer_tables){peer_tables, table_count}, message);
    return ferry_reader_check(&fields, error);
}

int ferry_parcel_unpack(ferry_bytes contents, const ferry_table_match *peer_tables,
                        size_t table_count, ferry_arena *arena, ferry_batch *batch,
                        ferry_error *error)
{
    ferry_reader fields;
    FERRY_TRY(ferry_reader_open(&fields, contents, arena, error));
    *batch = (ferry_batch){0};
    if (!ferry_is_at_skipped_table(fields, (ferry_peer_tables){peer_tables, table_count}))
        ferry_read_table_batch(fields, (ferry_peer_tables){peer_tables, table_count}, batch);
    return ferry_reader_check(&fields, error);
}
