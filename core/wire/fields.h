/* The fields that several messages have, both ways. A reader remembers its first fault. */
#ifndef FERRY_CORE_WIRE_FIELDS_H
#define FERRY_CORE_WIRE_FIELDS_H

#include "core/wire/message.h"
#include "core/wire/pack.h"
#include "core/wire/reader.h"

typedef struct ferry_peer_tables {
    const ferry_table_match *items;
    size_t count;
} ferry_peer_tables;

/* The start of a message. */
void ferry_pack_head(ferry_buffer *out, ferry_message_type type, size_t field_count);

void ferry_pack_position(ferry_buffer *out, ferry_position position);
void ferry_pack_parcel(ferry_buffer *out, const ferry_parcel *parcel);
void ferry_pack_numbers(ferry_buffer *out, const int64_t *numbers, size_t count);
void ferry_pack_footing(ferry_buffer *out, const ferry_footing *it);
void ferry_pack_cursors(ferry_buffer *out, const ferry_cursor *cursors, size_t count);
void ferry_pack_table_batch(ferry_buffer *out, const ferry_batch *batch);

int64_t ferry_read_count(ferry_reader *fields);
ferry_position ferry_read_position(ferry_reader *fields);
ferry_position ferry_read_optional_position(ferry_reader *fields);
ferry_parcel ferry_read_parcel(ferry_reader fields);
ferry_parcel ferry_read_optional_parcel(ferry_reader *fields);

/* NULL, with a fault, unless the next item names a table that both nodes share. */
const ferry_table_match *ferry_read_table(ferry_reader *fields, ferry_peer_tables tables);

/* Whether the next item names a table that is to be passed over, with all that is said of it. */
bool ferry_is_at_skipped_table(ferry_reader fields, ferry_peer_tables tables);
int64_t *ferry_read_numbers(ferry_reader items, size_t most, size_t *count);
ferry_footing ferry_read_footing(ferry_reader items);
const ferry_table_match *ferry_read_table_batch(ferry_reader fields, ferry_peer_tables tables,
                                                ferry_batch *batch);
ferry_cursor *ferry_read_cursors(ferry_reader pairs, ferry_peer_tables tables, int64_t highest,
                                 size_t *kept);

#endif
