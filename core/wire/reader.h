/*
 * Reading untrusted MessagePack. A missing item, a wrong type or a number out of range is
 * remembered, and reads as a harmless value, so a decoder checks once, with ferry_reader_check().
 */
#ifndef FERRY_CORE_WIRE_READER_H
#define FERRY_CORE_WIRE_READER_H

#include "codegen/base/buffer.h"
#include "core/row/value.h"

typedef struct ferry_reading {
    ferry_code fault;
    size_t values; /* that have been given room */
} ferry_reading;

/* Walks the items of one array. */
typedef struct ferry_reader {
    const struct msgpack_object *next;
    size_t left;
    ferry_reading *shared; /* with the readers of nested arrays */
    ferry_arena *arena;
} ferry_reader;

/* Opens `bytes`, which must be exactly one array. Readers point into them and into the arena. */
int ferry_reader_open(ferry_reader *reader, ferry_bytes bytes, ferry_arena *arena,
                      ferry_error *error);

int ferry_reader_check(const ferry_reader *reader, ferry_error *error);

static inline bool ferry_reader_ok(const ferry_reader *reader)
{
    return reader->shared->fault == FERRY_OK;
}

/* Records a fault unless `condition` holds. */
void ferry_reader_require(ferry_reader *reader, bool condition);

/* Zeroed room for `*count` items. If memory runs out, records that and sets `*count` to 0. */
void *ferry_reader_alloc(ferry_reader *reader, size_t *count, size_t item_bytes);

/* The same, for `*count` rows of values. A few packed bytes can stand for many, so all are counted.
 */
ferry_value *ferry_reader_alloc_values(ferry_reader *reader, size_t *count, size_t width);

bool ferry_reader_is_at_array(const ferry_reader *reader);

/* Takes the next item only if it is nil. */
bool ferry_read_nil(ferry_reader *reader);

bool ferry_read_bool(ferry_reader *reader);

/* Reads as `low` after a fault. */
int64_t ferry_read_int(ferry_reader *reader, int64_t low, int64_t high);

/* A number below `count`. Reads as 0 after a fault. */
size_t ferry_read_index(ferry_reader *reader, size_t count);

/* A terminated copy, never NULL. */
const char *ferry_read_text(ferry_reader *reader);

ferry_bytes ferry_read_bytes(ferry_reader *reader);
ferry_value ferry_read_value(ferry_reader *reader);
ferry_reader ferry_read_array(ferry_reader *reader);

#endif
