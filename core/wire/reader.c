#include "core/wire/reader.h"

#include <math.h>
#include <msgpack.h>

#include "core/limits.h"
#include "core/wire/outline.h"

static void release_zone(void *zone)
{
    msgpack_zone_destroy(zone);
}

int ferry_reader_open(ferry_reader *reader, ferry_bytes bytes, ferry_arena *arena,
                      ferry_error *error)
{
    struct document {
        msgpack_zone zone;
        msgpack_object root;
        ferry_reading shared;
    } *document = ferry_arena_alloc(arena, 1, sizeof *document);
    if (!document)
        return FERRY_FAIL_NOMEM(error);
    ferry_reader top = {&document->root, 1, &document->shared, arena};
    ferry_reader_require(&top, ferry_outline_is_sound(bytes));
    FERRY_TRY(ferry_reader_check(&top, error));

    size_t used = 0;
    if (!msgpack_zone_init(&document->zone, 1024) ||
        !ferry_arena_adopt(arena, release_zone, &document->zone) ||
        msgpack_unpack((const char *)bytes.data, bytes.size, &used, &document->zone,
                       &document->root) != MSGPACK_UNPACK_SUCCESS)
        return FERRY_FAIL_NOMEM(error);
    *reader = ferry_read_array(&top);
    return ferry_reader_check(reader, error);
}

int ferry_reader_check(const ferry_reader *reader, ferry_error *error)
{
    if (reader->shared->fault == FERRY_NOMEM)
        return FERRY_FAIL_NOMEM(error);
    if (reader->shared->fault != FERRY_OK)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the data is malformed, or beyond a limit");
    return FERRY_OK;
}

void ferry_reader_require(ferry_reader *reader, bool condition)
{
    if (!condition && ferry_reader_ok(reader))
        reader->shared->fault = FERRY_PROTOCOL;
}

void *ferry_reader_alloc(ferry_reader *reader, size_t *count, size_t item_bytes)
{
    void *room = ferry_arena_alloc(reader->arena, *count, item_bytes);
    if (!room) {
        reader->shared->fault = FERRY_NOMEM;
        *count = 0;
    }
    return room;
}

ferry_value *ferry_reader_alloc_values(ferry_reader *reader, size_t *count, size_t width)
{
    ferry_reader_require(reader, *count <= (FERRY_MESSAGE_ITEMS - reader->shared->values) / width);
    if (!ferry_reader_ok(reader))
        *count = 0;
    reader->shared->values += *count * width;
    return ferry_reader_alloc(reader, count, width * sizeof(ferry_value));
}

bool ferry_reader_is_at_array(const ferry_reader *reader)
{
    return reader->left > 0 && reader->next->type == MSGPACK_OBJECT_ARRAY;
}

static const msgpack_object *take(ferry_reader *reader)
{
    static const msgpack_object missing = {.type = MSGPACK_OBJECT_EXT};
    if (reader->left == 0)
        return &missing;
    reader->left--;
    return reader->next++;
}

/* The next item if it has this type, or else NULL and a fault. */
static const msgpack_object *take_typed(ferry_reader *reader, msgpack_object_type type)
{
    const msgpack_object *item = take(reader);
    ferry_reader_require(reader, item->type == type);
    return item->type == type ? item : NULL;
}

bool ferry_read_nil(ferry_reader *reader)
{
    return reader->left > 0 && reader->next->type == MSGPACK_OBJECT_NIL && take(reader);
}

bool ferry_read_bool(ferry_reader *reader)
{
    const msgpack_object *item = take_typed(reader, MSGPACK_OBJECT_BOOLEAN);
    return item && item->via.boolean;
}

int64_t ferry_read_int(ferry_reader *reader, int64_t low, int64_t high)
{
    ferry_value value = ferry_read_value(reader);
    bool fits = value.type == FERRY_INTEGER && value.integer >= low && value.integer <= high;
    ferry_reader_require(reader, fits);
    return fits ? value.integer : low;
}

size_t ferry_read_index(ferry_reader *reader, size_t count)
{
    return (size_t)ferry_read_int(reader, 0, (int64_t)count - 1);
}

const char *ferry_read_text(ferry_reader *reader)
{
    const msgpack_object *item = take_typed(reader, MSGPACK_OBJECT_STR);
    if (!item)
        return "";
    const char *text = ferry_arena_copy(reader->arena, item->via.str.ptr, item->via.str.size);
    if (!text)
        reader->shared->fault = FERRY_NOMEM;
    return text ? text : "";
}

ferry_bytes ferry_read_bytes(ferry_reader *reader)
{
    const msgpack_object *item = take_typed(reader, MSGPACK_OBJECT_BIN);
    if (!item)
        return (ferry_bytes){0};
    return (ferry_bytes){(const uint8_t *)item->via.bin.ptr, item->via.bin.size};
}

ferry_value ferry_read_value(ferry_reader *reader)
{
    const msgpack_object *item = take(reader);
    switch (item->type) {
    case MSGPACK_OBJECT_POSITIVE_INTEGER:
        ferry_reader_require(reader, item->via.u64 <= INT64_MAX);
        return (ferry_value){.type = FERRY_INTEGER, .integer = item->via.i64};
    case MSGPACK_OBJECT_NEGATIVE_INTEGER:
        return (ferry_value){.type = FERRY_INTEGER, .integer = item->via.i64};
    case MSGPACK_OBJECT_FLOAT32:
    case MSGPACK_OBJECT_FLOAT64:
        ferry_reader_require(reader, !isnan(item->via.f64)); /* SQLite would store NULL */
        return (ferry_value){.type = FERRY_REAL, .real = item->via.f64};
    case MSGPACK_OBJECT_STR:
        return (ferry_value){FERRY_TEXT, item->via.str.size, {.bytes = item->via.str.ptr}};
    case MSGPACK_OBJECT_BIN:
        return (ferry_value){FERRY_BLOB, item->via.bin.size, {.bytes = item->via.bin.ptr}};
    default:
        ferry_reader_require(reader, item->type == MSGPACK_OBJECT_NIL);
        return (ferry_value){.type = FERRY_NULL};
    }
}

ferry_reader ferry_read_array(ferry_reader *reader)
{
    const msgpack_object *item = take_typed(reader, MSGPACK_OBJECT_ARRAY);
    return (ferry_reader){item ? item->via.array.ptr : NULL, item ? item->via.array.size : 0,
                          reader->shared, reader->arena};
}
