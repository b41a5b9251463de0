#include "core/wire/fields.h"

#include <string.h>

#include "core/limits.h"
#include "core/wire/batch.h"

void ferry_pack_position(ferry_buffer *out, ferry_position position)
{
    ferry_pack_array(out, 2);
    ferry_pack_int(out, position.epoch);
    ferry_pack_int(out, position.seq);
}

void ferry_pack_parcel(ferry_buffer *out, const ferry_parcel *parcel)
{
    ferry_pack_array(out, 2);
    ferry_pack_bytes(out, (ferry_bytes){parcel->hash, sizeof parcel->hash});
    ferry_pack_int(out, (int64_t)parcel->bytes);
}

void ferry_pack_numbers(ferry_buffer *out, const int64_t *numbers, size_t count)
{
    ferry_pack_array(out, count);
    for (size_t i = 0; i < count; i++)
        ferry_pack_int(out, numbers[i]);
}

void ferry_pack_footing(ferry_buffer *out, const ferry_footing *it)
{
    const int64_t numbers[] = {it->era, it->born, it->wanted, it->horizon, it->floor};
    ferry_pack_numbers(out, numbers, FERRY_COUNT(numbers));
}

void ferry_pack_cursors(ferry_buffer *out, const ferry_cursor *cursors, size_t count)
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

void ferry_pack_table_batch(ferry_buffer *out, const ferry_batch *batch)
{
    ferry_pack_array(out, 2);
    ferry_pack_int(out, (int64_t)batch->table->index);
    ferry_batch_pack(out, batch);
}

int64_t ferry_read_count(ferry_reader *fields)
{
    return ferry_read_int(fields, 0, FERRY_STAMP_MAX);
}

ferry_position ferry_read_position(ferry_reader *fields)
{
    ferry_reader pair = ferry_read_array(fields);
    ferry_position position = {.epoch = ferry_read_int(&pair, INT64_MIN, INT64_MAX)};
    position.seq = ferry_read_count(&pair);
    return position;
}

ferry_position ferry_read_optional_position(ferry_reader *fields)
{
    ferry_position position = fields->left > 0 ? ferry_read_position(fields) : (ferry_position){0};
    return position.seq > 0 ? position : (ferry_position){0};
}

ferry_parcel ferry_read_parcel(ferry_reader fields)
{
    ferry_parcel parcel = {0};
    ferry_bytes hash = ferry_read_bytes(&fields);
    ferry_reader_require(&fields, hash.size == sizeof parcel.hash);
    if (ferry_reader_ok(&fields))
        memcpy(parcel.hash, hash.data, hash.size);
    parcel.bytes = (uint64_t)ferry_read_int(&fields, 0, FERRY_MESSAGE_BYTES);
    return parcel;
}

ferry_parcel ferry_read_optional_parcel(ferry_reader *fields)
{
    return fields->left > 0 ? ferry_read_parcel(ferry_read_array(fields)) : (ferry_parcel){0};
}

const ferry_table_match *ferry_read_table(ferry_reader *fields, ferry_peer_tables tables)
{
    size_t index = ferry_read_index(fields, tables.count);
    bool shared = index < tables.count && tables.items[index].table;
    ferry_reader_require(fields, shared);
    return shared ? &tables.items[index] : NULL;
}

bool ferry_is_at_skipped_table(ferry_reader fields, ferry_peer_tables tables)
{
    if (ferry_read_nil(&fields))
        return false;
    size_t index = ferry_read_index(&fields, tables.count);
    return index < tables.count && tables.items[index].skipped;
}

int64_t *ferry_read_numbers(ferry_reader items, size_t most, size_t *count)
{
    ferry_reader_require(&items, items.left <= most);
    *count = ferry_reader_ok(&items) ? items.left : 0;
    int64_t *numbers = ferry_reader_alloc(&items, count, sizeof *numbers);
    for (size_t i = 0; i < *count; i++)
        numbers[i] = ferry_read_int(&items, 0, INT64_MAX);
    return numbers;
}

ferry_footing ferry_read_footing(ferry_reader items)
{
    ferry_footing footing = {.era = ferry_read_count(&items)};
    footing.born = ferry_read_count(&items);
    footing.wanted = ferry_read_count(&items);
    footing.horizon = ferry_read_int(&items, 0, ferry_footing_freshness(&footing));
    footing.floor = ferry_read_int(&items, 0, FERRY_LIFE_FLOOR);
    ferry_reader_require(&items, footing.floor % 2 == 0);
    return footing;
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
const ferry_table_match *ferry_read_table_batch(ferry_reader fields, ferry_peer_tables tables,
                                                ferry_batch *batch)
{
    const ferry_table_match *match = ferry_read_table(&fields, tables);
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

ferry_cursor *ferry_read_cursors(ferry_reader pairs, ferry_peer_tables tables, int64_t highest,
                                 size_t *kept)
{
    size_t count = pairs.left / 2;
    ferry_cursor *cursors = ferry_reader_alloc(&pairs, &count, sizeof *cursors);
    *kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (ferry_is_at_skipped_table(pairs, tables)) {
            (void)ferry_read_count(&pairs);
            (void)ferry_read_count(&pairs);
            continue;
        }
        const ferry_table_match *match =
            ferry_read_nil(&pairs) ? NULL : ferry_read_table(&pairs, tables);
        cursors[*kept].table = match ? match->table : NULL;
        cursors[(*kept)++].seq = ferry_read_int(&pairs, 0, highest);
    }
    return cursors;
}

void ferry_pack_head(ferry_buffer *out, ferry_message_type type, size_t field_count)
{
    ferry_pack_array(out, 1 + field_count);
    ferry_pack_int(out, type);
}
