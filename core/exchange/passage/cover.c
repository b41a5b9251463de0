#include "core/exchange/passage/cover.h"

#include "core/limits.h"
#include "core/row/version.h"
#include "core/wire/pack.h"
#include "core/wire/reader.h"

enum {
    NUMBER_BYTES = 8,
    EPOCH_BYTES = 2 * NUMBER_BYTES,
    FIELDS = 13
};

static void add_number(ferry_buffer *out, int64_t number)
{
    uint8_t bytes[NUMBER_BYTES];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)((uint64_t)number >> (8 * i));
    ferry_buffer_append(out, bytes, sizeof bytes);
}

static int64_t number_at(const uint8_t *bytes)
{
    uint64_t number = 0;
    for (size_t i = 0; i < NUMBER_BYTES; i++)
        number |= (uint64_t)bytes[i] << (8 * i);
    return (int64_t)number;
}

void ferry_lineage_add(ferry_buffer *lineage, ferry_position epoch_end)
{
    add_number(lineage, epoch_end.epoch);
    add_number(lineage, epoch_end.seq);
}

bool ferry_lineage_has(ferry_bytes lineage, ferry_position position)
{
    for (size_t at = 0; at + EPOCH_BYTES <= lineage.size; at += EPOCH_BYTES) {
        if (number_at(lineage.data + at) == position.epoch)
            return position.seq <= number_at(lineage.data + at + NUMBER_BYTES);
    }
    return position.seq == 0;
}

void ferry_cover_pack(ferry_buffer *out, const ferry_cover *cover)
{
    const ferry_position positions[] = {cover->end, cover->first, cover->taken, cover->lost};
    ferry_pack_array(out, FIELDS);
    for (size_t i = 0; i < FERRY_COUNT(positions); i++) {
        ferry_pack_int(out, positions[i].epoch);
        ferry_pack_int(out, positions[i].seq);
    }
    ferry_pack_bool(out, cover->staged);
    ferry_pack_bool(out, cover->gap);
    ferry_pack_int(out, (int64_t)cover->preamble);
    ferry_pack_bytes(out, cover->lineage);
    ferry_pack_array(out, 2 * cover->stretch_count);
    for (size_t i = 0; i < cover->stretch_count; i++) {
        ferry_pack_int(out, cover->stretches[i].after);
        ferry_pack_int(out, cover->stretches[i].upto);
    }
}

int ferry_cover_read(ferry_bytes bytes, ferry_arena *arena, ferry_cover *cover, ferry_error *error)
{
    ferry_position *const positions[] = {&cover->end, &cover->first, &cover->taken, &cover->lost};
    ferry_reader fields;
    FERRY_TRY(ferry_reader_open(&fields, bytes, arena, error));
    for (size_t i = 0; i < FERRY_COUNT(positions); i++) {
        positions[i]->epoch = ferry_read_int(&fields, INT64_MIN, INT64_MAX);
        positions[i]->seq = ferry_read_int(&fields, 0, FERRY_STAMP_MAX);
    }
    cover->staged = ferry_read_bool(&fields);
    cover->gap = ferry_read_bool(&fields);
    cover->preamble = (uint64_t)ferry_read_int(&fields, 2, INT64_MAX);
    cover->lineage = ferry_read_bytes(&fields);
    ferry_reader numbers = ferry_read_array(&fields);
    ferry_reader_require(&fields, cover->first.seq > 0 && cover->first.seq < cover->end.seq &&
                                      numbers.left / 2 <= FERRY_TABLES + 1);
    cover->stretch_count = ferry_reader_ok(&fields) ? numbers.left / 2 : 0;
    cover->stretches = ferry_reader_alloc(&fields, &cover->stretch_count, sizeof(ferry_stretch));
    for (size_t i = 0; i < cover->stretch_count; i++) {
        cover->stretches[i].after = ferry_read_int(&numbers, 0, FERRY_STAMP_MAX);
        cover->stretches[i].upto = ferry_read_int(&numbers, 0, FERRY_STAMP_MAX);
    }
    return ferry_reader_check(&fields, error);
}
