#include "core/wire/outline.h"

#include "core/limits.h"

enum {
    MAX_DEPTH = 8,
    /* Less than this does not pay for a code table of its own. */
    SEAM_BYTES = 400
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

/* Moves past one item, or past the head of an array, whose count is then `*items`. */
static bool step(ferry_bytes bytes, size_t *at, bool *is_array, uint64_t *items)
{
    uint8_t type = bytes.data[(*at)++];
    shape item = shape_of(type);
    if (!item.allowed || item.count_bytes > bytes.size - *at)
        return false;
    uint64_t count = item.counts_items && item.count_bytes == 0 ? type & 0x0fU : 0;
    for (size_t i = 0; i < item.count_bytes; i++)
        count = count << 8 | bytes.data[(*at)++];
    *is_array = item.counts_items;
    *items = count;
    if (item.counts_items)
        return true;
    if (count + item.fixed_bytes > bytes.size - *at)
        return false;
    *at += (size_t)count + item.fixed_bytes;
    return true;
}

bool ferry_outline_is_sound(ferry_bytes bytes)
{
    uint64_t open[MAX_DEPTH + 1] = {1}; /* items left at each depth */
    size_t depth = 0;
    size_t at = 0;
    for (size_t items = 0; items < FERRY_MESSAGE_ITEMS && at < bytes.size; items++) {
        bool is_array = false;
        uint64_t count = 0;
        if (!step(bytes, &at, &is_array, &count) || (is_array && depth == MAX_DEPTH))
            return false;
        open[depth]--;
        if (is_array)
            open[++depth] = count;
        while (depth > 0 && open[depth] == 0)
            depth--;
        if (open[depth] == 0)
            return at == bytes.size;
    }
    return false;
}

size_t ferry_outline_next_seam(ferry_bytes bytes, size_t from)
{
    for (size_t at = from; at < bytes.size;) {
        size_t start = at;
        bool is_array = false;
        uint64_t count = 0;
        if (!step(bytes, &at, &is_array, &count))
            break;
        if (at - start >= SEAM_BYTES)
            return start - from >= SEAM_BYTES ? start : at;
    }
    return bytes.size;
}
