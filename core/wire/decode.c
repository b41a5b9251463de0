/* Bytes to messages. Items after the known ones are skipped, so that a message can gain fields. */

#include <string.h>

#include "core/limits.h"
#include "core/wire/batch.h"
#include "core/wire/cells.h"
#include "core/wire/frame.h"
#include "core/wire/message.h"

/* The peer's tables. */
typedef struct matches {
    const ferry_table_match *items;
    size_t count;
} matches;

static int64_t read_count(ferry_reader *fields)
{
    return ferry_read_int(fields, 0, FERRY_STAMP_MAX);
}

static ferry_position read_position(ferry_reader *fields)
{
    ferry_reader pair = ferry_read_array(fields);
    ferry_position position = {.epoch = ferry_read_int(&pair, INT64_MIN, INT64_MAX)};
    position.seq = read_count(&pair);
    return position;
}

static ferry_position read_optional_position(ferry_reader *fields)
{
    ferry_position position = fields->left > 0 ? read_position(fields) : (ferry_position){0};
    return position.seq > 0 ? position : (ferry_position){0};
}

static ferry_parcel read_parcel(ferry_reader fields)
{
    ferry_parcel parcel = {0};
    ferry_bytes hash = ferry_read_bytes(&fields);
    ferry_reader_require(&fields, hash.size == sizeof parcel.hash);
    if (ferry_reader_ok(&fields))
        memcpy(parcel.hash, hash.data, hash.size);
    parcel.bytes = (uint64_t)ferry_read_int(&fields, 0, FERRY_MESSAGE_BYTES);
    return parcel;
}

static ferry_parcel read_optional_parcel(ferry_reader *fields)
{
    return fields->left > 0 ? read_parcel(ferry_read_array(fields)) : (ferry_parcel){0};
}

/* NULL, with a fault, unless the next item names a table that both nodes share. */
static const ferry_table_match *read_table(ferry_reader *fields, matches tables)
{
    size_t index = ferry_read_index(fields, tables.count);
    bool shared = index < tables.count && tables.items[index].table;
    ferry_reader_require(fields, shared);
    return shared ? &tables.items[index] : NULL;
}

/* Whether the next item names a table that is to be passed over, with all that is said of it. */
static bool is_skipped(ferry_reader fields, matches tables)
{
    if (ferry_read_nil(&fields))
        return false;
    size_t index = ferry_read_index(&fields, tables.count);
    return index < tables.count && tables.items[index].skipped;
}

static void read_hello_table(ferry_reader fields, ferry_hello_table *entry)
{
    ferry_table *table = &entry->table;
    table->id = (uint32_t)ferry_read_int(&fields, 1, UINT32_MAX);
    table->name = table->stable_name = ferry_read_text(&fields);
    table->batch = ferry_read_int(&fields, INT64_MIN, INT64_MAX);
    entry->cursor = read_count(&fields);
    entry->empty = ferry_read_bool(&fields);
    entry->triggers = ferry_read_int(&fields, INT64_MIN, INT64_MAX);

    ferry_reader triples = ferry_read_array(&fields);
    ferry_reader collations = ferry_read_array(&fields);
    table->column_count = triples.left / 3;
    table->key_count = collations.left;
    ferry_column *columns = ferry_reader_alloc(&fields, &table->column_count, sizeof *columns);
    ferry_reader_require(&fields, table->key_count > 0 && table->key_count <= table->column_count &&
                                      table->column_count <= FERRY_COLUMNS);
    for (size_t i = 0; i < table->column_count; i++) {
        columns[i].name = columns[i].stable_name = ferry_read_text(&triples);
        columns[i].affinity = (ferry_affinity)ferry_read_int(&triples, 0, FERRY_AFFINITY_REAL);
        columns[i].filler = (ferry_filler)ferry_read_int(&triples, 0, FERRY_FILLER_NONE);
        columns[i].collation = i < table->key_count ? ferry_read_text(&collations) : "";
    }
    table->columns = columns;
    if (fields.left == 0 || !ferry_reader_ok(&fields))
        return;
    ferry_reader names = ferry_read_array(&fields);
    table->name = ferry_read_text(&names);
    while (names.left > 0 && ferry_reader_ok(&names)) {
        ferry_column *column = &columns[ferry_read_index(&names, table->column_count)];
        column->name = ferry_read_text(&names);
    }
}

static int64_t *read_numbers(ferry_reader items, size_t most, size_t *count)
{
    ferry_reader_require(&items, items.left <= most);
    *count = ferry_reader_ok(&items) ? items.left : 0;
    int64_t *numbers = ferry_reader_alloc(&items, count, sizeof *numbers);
    for (size_t i = 0; i < *count; i++)
        numbers[i] = ferry_read_int(&items, 0, INT64_MAX);
    return numbers;
}

static ferry_footing read_footing(ferry_reader items)
{
    ferry_footing footing = {.era = read_count(&items)};
    footing.born = read_count(&items);
    footing.wanted = read_count(&items);
    footing.horizon = ferry_read_int(&items, 0, ferry_footing_freshness(&footing));
    footing.floor = ferry_read_int(&items, 0, FERRY_LIFE_FLOOR);
    ferry_reader_require(&items, footing.floor % 2 == 0);
    return footing;
}

static void read_hello(ferry_reader *fields, ferry_hello *hello)
{
    hello->protocol_min = read_count(fields);
    hello->protocol_max = ferry_read_int(fields, hello->protocol_min, FERRY_STAMP_MAX);
    if (hello->protocol_min > FERRY_PROTOCOL_MAX || hello->protocol_max < FERRY_PROTOCOL_MIN)
        return;
    hello->clock_ms = ferry_read_int(fields, -FERRY_STAMP_MAX, FERRY_STAMP_MAX);
    hello->copy = ferry_read_int(fields, INT64_MIN, INT64_MAX);
    hello->initialising = ferry_read_bool(fields);
    hello->loading_from = ferry_read_int(fields, 0, INT64_MAX);
    hello->anchor = read_position(fields);
    hello->member_cursor = read_count(fields);
    ferry_reader tables = ferry_read_array(fields);
    ferry_reader_require(fields, tables.left <= FERRY_TABLES);
    hello->table_count = ferry_reader_ok(fields) ? tables.left : 0;
    hello->tables = ferry_reader_alloc(fields, &hello->table_count, sizeof *hello->tables);
    for (size_t i = 0; i < hello->table_count; i++)
        read_hello_table(ferry_read_array(&tables), &hello->tables[i]);
    hello->rival = read_optional_position(fields);
    if (fields->left > 0)
        hello->formers =
            read_numbers(ferry_read_array(fields), FERRY_FORMER_SHAPES, &hello->former_count);
    if (fields->left > 0)
        hello->footing = read_footing(ferry_read_array(fields));
    hello->parcel = read_optional_parcel(fields);
}

/* A column is in its sender's table or carried, and never both. */
static void recast_row(ferry_reader *items, const ferry_table_match *match, ferry_row *row)
{
    const ferry_table *theirs = match->recast ? match->recast->from : match->table;
    for (size_t i = 0; i < row->version.carried_count; i++)
        ferry_reader_require(items, ferry_table_find_stable(theirs, row->version.carried[i].name) ==
                                        FERRY_NO_COLUMN);
    ferry_error ignored;
    if (match->recast && ferry_reader_ok(items) &&
        ferry_recast_row(match->recast, row, items->arena, &ignored) != FERRY_OK)
        items->shared->fault = FERRY_NOMEM;
    ferry_reader_require(items, row->version.carried_count <= FERRY_COLUMNS);
}
static const ferry_table_match *read_table_batch(ferry_reader fields, matches tables,
                                                 ferry_batch *batch)
{
    const ferry_table_match *match = read_table(&fields, tables);
    ferry_reader items = ferry_read_array(&fields);
    if (!match || !ferry_reader_ok(&fields))
        return NULL;
    ferry_batch_read(&items, match->recast ? match->recast->from : match->table, match->columns,
                     batch);
    batch->table = match->table;
    for (size_t i = 0; i < batch->count && ferry_reader_ok(&items); i++)
        recast_row(&items, match, &batch->rows[i]);
    return match;
}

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

static void read_summary(ferry_reader *fields, matches tables, ferry_summary *summary)
{
    summary->position = read_position(fields);
    summary->backlog = (uint64_t)read_count(fields);
    const ferry_table_match *match =
        read_table_batch(ferry_read_array(fields), tables, &summary->batch);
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

static void read_comparison(ferry_reader *fields, matches tables, ferry_comparison *comparison)
{
    const ferry_table_match *match = read_table(fields, tables);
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

static ferry_cursor *read_cursors(ferry_reader pairs, matches tables, int64_t highest, size_t *kept)
{
    size_t count = pairs.left / 2;
    ferry_cursor *cursors = ferry_reader_alloc(&pairs, &count, sizeof *cursors);
    *kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (is_skipped(pairs, tables)) {
            (void)read_count(&pairs);
            (void)read_count(&pairs);
            continue;
        }
        const ferry_table_match *match = ferry_read_nil(&pairs) ? NULL : read_table(&pairs, tables);
        cursors[*kept].table = match ? match->table : NULL;
        cursors[(*kept)++].seq = ferry_read_int(&pairs, 0, highest);
    }
    return cursors;
}

static ferry_stamp read_stamp(ferry_reader *fields)
{
    ferry_stamp stamp = {.time = read_count(fields)};
    stamp.author = ferry_read_int(fields, 1, INT64_MAX);
    return stamp;
}

static void read_losses(ferry_reader losses, matches tables, ferry_delivery *delivery)
{
    ferry_reader_require(&losses, losses.left <= FERRY_BATCH_ROWS);
    delivery->loss_count = ferry_reader_ok(&losses) ? losses.left : 0;
    delivery->losses = ferry_reader_alloc(&losses, &delivery->loss_count, sizeof(ferry_loss));
    size_t kept = 0;
    for (size_t i = 0; i < delivery->loss_count; i++) {
        ferry_reader fields = ferry_read_array(&losses);
        ferry_reader items = ferry_read_array(&fields);
        ferry_batch batch = {0};
        if (is_skipped(items, tables))
            continue;
        read_table_batch(items, tables, &batch);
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

static void read_delivery(ferry_reader *fields, matches tables, ferry_delivery *delivery)
{
    *delivery = (ferry_delivery){0};
    delivery->position = read_position(fields);
    delivery->backlog = (uint64_t)read_count(fields);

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
        if (!is_skipped(items, tables))
            read_table_batch(items, tables, &delivery->batches[kept++]);
    }
    delivery->batch_count = kept;

    delivery->cursors = read_cursors(ferry_read_array(fields), tables, delivery->position.seq,
                                     &delivery->cursor_count);
    delivery->level = ferry_read_int(fields, INT64_MIN, INT64_MAX);
    delivery->ends_round = ferry_read_bool(fields);
    delivery->last = ferry_read_bool(fields);
    delivery->initialised = fields->left > 0 && ferry_read_bool(fields);
    ferry_reader_require(fields, delivery->ends_round || !delivery->last);
    if (fields->left > 0)
        read_losses(ferry_read_array(fields), tables, delivery);
    delivery->parcel = read_optional_parcel(fields);
}

static void read_refusal(ferry_reader fields, matches tables, ferry_refusal *refusal)
{
    const ferry_table_match *match = read_table(&fields, tables);
    if (!match)
        return;
    refusal->table = match->table;
    refusal->key = read_key(ferry_read_array(&fields), match->table);
    refusal->version = read_count(&fields);
    refusal->reason = ferry_read_text(&fields);
}

static void read_receipt(ferry_reader *fields, matches tables, ferry_receipt *receipt)
{
    receipt->rounds = (uint64_t)read_count(fields);
    receipt->restarts = ferry_read_bool(fields);
    ferry_reader refusals = ferry_read_array(fields);
    receipt->refusal_count = refusals.left;
    ferry_reader_require(fields, refusals.left <= FERRY_BATCH_ROWS);
    receipt->refusals = ferry_reader_alloc(fields, &receipt->refusal_count, sizeof(ferry_refusal));
    size_t kept = 0;
    for (size_t i = 0; i < receipt->refusal_count; i++) {
        ferry_reader items = ferry_read_array(&refusals);
        if (!is_skipped(items, tables))
            read_refusal(items, tables, &receipt->refusals[kept++]);
    }
    receipt->refusal_count = kept;
    receipt->position = read_optional_position(fields);
    receipt->anchor = read_optional_position(fields);
    receipt->rival = read_optional_position(fields);
}

static void read_era(ferry_reader *fields, ferry_era *era)
{
    era->footing = read_footing(ferry_read_array(fields));
    era->passed = ferry_read_bool(fields);
    era->schema = ferry_read_int(fields, INT64_MIN, INT64_MAX);
    era->reached = read_numbers(ferry_read_array(fields), FERRY_NAMED_MEMBERS, &era->reached_count);
}

static void read_recall(ferry_reader *fields, matches tables, ferry_recall *recall)
{
    *recall = (ferry_recall){.former = ferry_read_int(fields, 0, INT64_MAX)};
    recall->witnesses =
        read_numbers(ferry_read_array(fields), FERRY_NAMED_MEMBERS, &recall->witness_count);
    if (fields->left > 0)
        read_table_batch(ferry_read_array(fields), tables, &recall->batch);
    ferry_reader_require(fields, !recall->batch.whole);
}

static void read_recollection(ferry_reader *fields, matches tables, ferry_recollection *answer)
{
    answer->void_witnesses =
        read_numbers(ferry_read_array(fields), FERRY_NAMED_MEMBERS, &answer->void_count);
    answer->horizon_ms = ferry_read_int(fields, INT64_MIN, INT64_MAX);
    answer->anchor = read_position(fields);
    answer->cursors =
        read_cursors(ferry_read_array(fields), tables, answer->anchor.seq, &answer->cursor_count);
}

static void read_message(ferry_reader *fields, matches tables, ferry_message *message)
{
    message->type = (ferry_message_type)ferry_read_int(fields, FERRY_HELLO, FERRY_RECOLLECTION);
    switch (message->type) {
    case FERRY_HELLO:
        message->hello = (ferry_hello){0};
        read_hello(fields, &message->hello);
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
        message->piece.parcel = read_parcel(ferry_read_array(fields));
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
        message->idle = (uint64_t)read_count(fields);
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
    read_message(&fields, (matches){peer_tables, table_count}, message);
    return ferry_reader_check(&fields, error);
}

int ferry_parcel_unpack(ferry_bytes contents, const ferry_table_match *peer_tables,
                        size_t table_count, ferry_arena *arena, ferry_batch *batch,
                        ferry_error *error)
{
    ferry_reader fields;
    FERRY_TRY(ferry_reader_open(&fields, contents, arena, error));
    *batch = (ferry_batch){0};
    if (!is_skipped(fields, (matches){peer_tables, table_count}))
        read_table_batch(fields, (matches){peer_tables, table_count}, batch);
    return ferry_reader_check(&fields, error);
}
