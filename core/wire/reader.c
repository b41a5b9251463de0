#include "core/wire/reader.h"

#include <math.h>
#include <msgpack.h>

#include "core/limits.h"

enum {
    MAX_DEPTH = 8
};

/* What follows a type byte: a big-endian count, and then fixed or counted bytes, or items. */
typedef struct shape {
    uint8_t count_bytes;
    uint8_t fixed_bytes;
    bool counts_items;
    bool allowed;
} shape;

/* Maps and extensions are not used in the protocol. */
static shape shape_of(uint8_t type)
{
    switch (type) {
    case 0xc0: /* nil, false, true */
    case 0xc2:
    case 0xc3:
        return (shape){.allowed = true};
    case 0xc4: /* bin */
    case 0xc5:
    case 0xc6:
        return (shape){.count_bytes = (uint8_t)(1U << (type - 0xc4)), .allowed = true};
    case 0xca: /* float */
    case 0xcb:
        return (shape){.fixed_bytes = (uint8_t)(4U << (type - 0xca)), .allowed = true};
    case 0xd9: /* str */
    case 0xda:
    case 0xdb:
        return (shape){.count_bytes = (uint8_t)(1U << (type - 0xd9)), .allowed = true};
    case 0xdc: /* array */
    case 0xdd:
        return (shape){(uint8_t)(2U << (type - 0xdc)), 0, true, true};
    default:
        if (type >= 0xcc && type <= 0xd3) /* uint, int */
            return (shape){.fixed_bytes = (uint8_t)(1U << (type & 3U)), .allowed = true};
        if (type >= 0xa0 && type <= 0xbf) /* fixstr */
            return (shape){.fixed_bytes = (uint8_t)(type & 0x1fU), .allowed = true};
        return (shape){.counts_items = type >> 4 == 9,
                       .allowed = type < 0x80 || type >= 0xe0 || type >> 4 == 9};
    }
}

/*
 * Whether the bytes are one complete item within the limits. msgpack-c allocates from the counts
 * that arrays claim, so they must be proved first.
 */
static bool is_sound(ferry_bytes bytes)
{
    uint64_t open[MAX_DEPTH + 1] = {1}; /* items left at each depth */
    size_t depth = 0;
    size_t at = 0;
    for (size_t items = 0; items < FERRY_MESSAGE_ITEMS && at < bytes.size; items++) {
        uint8_t type = bytes.data[at++];
        shape item = shape_of(type);
        if (!item.allowed || item.count_bytes > bytes.size - at)
            return false;
        uint64_t count = item.counts_items && item.count_bytes == 0 ? type & 0x0fU : 0;
        for (size_t i = 0; i < item.count_bytes; i++)
            count = count << 8 | bytes.data[at++];
        open[depth]--;
        if (item.counts_items) {
            if (depth == MAX_DEPTH)
                return false;
            open[++depth] = count;
        } else if (count + item.fixed_bytes > bytes.size - at) {
            return false;
        } else {
            at += (size_t)count + item.fixed_bytes;
        }
        while (depth > 0 && open[depth] == 0)
            depth--;
        if (open[depth] == 0)
            return at == bytes.size;
    }
    return false;
}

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
        ferry_code fault;
    } *document = ferry_arena_alloc(arena, 1, sizeof *document);
    if (!document)
        return FERRY_FAIL_NOMEM(error);
    ferry_reader top = {&document->root, 1, &document->fault, arena};
    ferry_reader_require(&top, is_sound(bytes));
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
    if (*reader->fault == FERRY_NOMEM)
        return FERRY_FAIL_NOMEM(error);
    if (*reader->fault != FERRY_OK)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the data is malformed, or beyond a limit");
    return FERRY_OK;
}

void ferry_reader_require(ferry_reader *reader, bool condition)
{
    if (!condition && ferry_reader_ok(reader))
        *reader->fault = FERRY_PROTOCOL;
}

void *ferry_reader_alloc(ferry_reader *reader, size_t *count, size_t item_bytes)
{
    void *room = ferry_arena_alloc(reader->arena, *count, item_bytes);
    if (!room) {
        *reader->fault = FERRY_NOMEM;
        *count = 0;
    }
    return room;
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
        *reader->fault = FERRY_NOMEM;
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
                          reader->fault, reader->arena};
}
