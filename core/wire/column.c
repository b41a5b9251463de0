/*
 * A few values are a plain array. More are [[base, stepped, places], types, bytes, plane...]: each
 * value is a type and a number, text and blobs lie end to end, and the numbers are split by byte,
 * so that each string holds one kind of data.
 */
#include "core/wire/column.h"

#include <assert.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/row/value.h"

enum {
    PACKED_FROM = 8,
    MOST_PLACES = 6,
    AS_BITS = -1,
    MOST_PLANES = 8
};

static_assert(FLT_EVAL_METHOD == 0, "a quotient must round the same way on every node");
static const double scales[MOST_PLACES + 1] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6};

typedef struct layout {
    uint64_t base;
    bool stepped; /* a number is stored as its distance from the one before, and not from `base` */
    int places;   /* a real is stored as a count of 10^-places, or AS_BITS */
    size_t planes;
} layout;

static int64_t scale(double real, int places)
{
    double scaled = real * scales[places];
    return scaled > -1e15 && scaled < 1e15 ? (int64_t)(scaled + (scaled < 0 ? -0.5 : 0.5)) : 0;
}

static ferry_value unscale(int64_t number, int places)
{
    return (ferry_value){FERRY_REAL, .real = (double)number / scales[places]};
}

/* The fewest decimal places that give every real back, bit for bit. */
static int choose_places(const ferry_value *values, size_t count)
{
    for (int places = 0; places <= MOST_PLACES; places++) {
        size_t i = 0;
        while (i < count &&
               (values[i].type != FERRY_REAL ||
                unscale(scale(values[i].real, places), places).integer == values[i].integer))
            i++;
        if (i == count)
            return places;
    }
    return AS_BITS;
}

static uint64_t number_of(const ferry_value *value, int places)
{
    if (value->type == FERRY_REAL && places != AS_BITS)
        return (uint64_t)scale(value->real, places);
    return ferry_value_has_bytes(value) ? value->size : (uint64_t)value->integer;
}

/* Makes a small difference a small number, whatever its sign. */
static uint64_t fold(uint64_t difference)
{
    return difference << 1 ^ (0 - (difference >> 63));
}

static uint64_t unfold(uint64_t number)
{
    return number >> 1 ^ (0 - (number & 1));
}

static size_t bits_in(uint64_t number)
{
    return number ? 64 - (size_t)__builtin_clzll(number) : 0;
}

/* Fills in the numbers as they are stored. A NULL repeats a neighbour's, which costs least. */
static layout lay_out(const ferry_value *values, size_t count, uint64_t *numbers)
{
    layout form = {.places = choose_places(values, count)};
    uint64_t first = 0;
    for (size_t i = count; i-- > 0;)
        numbers[i] = first =
            values[i].type == FERRY_NULL ? first : number_of(&values[i], form.places);
    uint64_t least = first;
    for (size_t i = 1; i < count; i++) {
        numbers[i] = values[i].type == FERRY_NULL ? numbers[i - 1] : numbers[i];
        least = (int64_t)numbers[i] < (int64_t)least ? numbers[i] : least;
    }

    size_t plain_bits = 0;
    size_t stepped_bits = 0;
    for (size_t i = 1; i < count; i++) {
        plain_bits += bits_in(numbers[i] - least);
        stepped_bits += bits_in(fold(numbers[i] - numbers[i - 1]));
    }
    /* Steps between unrelated values look shorter than they compress to. */
    form.stepped = stepped_bits + count < plain_bits;
    form.base = form.stepped ? first : least;
    uint64_t all = 0;
    for (size_t i = count; i-- > 0;) {
        numbers[i] =
            form.stepped ? fold(numbers[i] - (i ? numbers[i - 1] : first)) : numbers[i] - least;
        all |= numbers[i];
    }
    form.planes = (bits_in(all) + 7) / 8;
    return form;
}

static void pack_types(ferry_buffer *out, const ferry_value *values, size_t count)
{
    size_t alike = 1;
    while (alike < count && values[alike].type == values[0].type)
        alike++;
    size_t size = alike == count ? 1 : count;
    uint8_t *room = ferry_pack_room(out, size);
    for (size_t i = 0; room && i < size; i++)
        room[i] = (uint8_t)values[i].type;
}

static size_t size_of(const ferry_value *value)
{
    return ferry_value_has_bytes(value) ? value->size : 0;
}

static void pack_strings(ferry_buffer *out, const ferry_value *values, size_t count)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++)
        size += size_of(&values[i]);
    uint8_t *room = ferry_pack_room(out, size);
    for (size_t i = 0; room && i < count; room += size_of(&values[i++])) {
        if (size_of(&values[i]) > 0)
            memcpy(room, values[i].bytes, values[i].size);
    }
}

void ferry_column_pack(ferry_buffer *out, const ferry_value *values, size_t count)
{
    if (count < PACKED_FROM) {
        ferry_pack_values(out, values, count);
        return;
    }
    uint64_t *numbers = malloc(count * sizeof *numbers);
    if (!numbers) {
        out->failed = true;
        return;
    }
    layout form = lay_out(values, count, numbers);
    ferry_pack_array(out, 3 + form.planes);
    ferry_pack_array(out, 3);
    ferry_pack_int(out, (int64_t)form.base);
    ferry_pack_bool(out, form.stepped);
    ferry_pack_int(out, form.places);
    pack_types(out, values, count);
    pack_strings(out, values, count);
    for (size_t plane = 0; plane < form.planes; plane++) {
        uint8_t *room = ferry_pack_room(out, count);
        for (size_t i = 0; room && i < count; i++)
            room[i] = (uint8_t)(numbers[i] >> (8 * plane));
    }
    free(numbers);
}

/* Takes a text's or a blob's bytes from the front of `strings`. */
static bool make_value(uint8_t type, uint64_t number, int places, ferry_bytes *strings,
                       ferry_value *value)
{
    if (type == FERRY_TEXT || type == FERRY_BLOB) {
        if (number > strings->size)
            return false;
        *value = (ferry_value){type, (uint32_t)number, .bytes = strings->data};
        *strings = (ferry_bytes){strings->data + number, strings->size - (size_t)number};
        return true;
    }
    if (type == FERRY_REAL && places != AS_BITS)
        *value = unscale((int64_t)number, places);
    else if (type == FERRY_REAL || type == FERRY_INTEGER)
        *value = (ferry_value){type, .integer = (int64_t)number};
    else
        return type == FERRY_NULL;
    return type != FERRY_REAL || !isnan(value->real); /* SQLite would store NULL */
}

static void read_packed(ferry_reader *parts, ferry_value *values, size_t stride, size_t count)
{
    ferry_reader head = ferry_read_array(parts);
    layout form = {.base = (uint64_t)ferry_read_int(&head, INT64_MIN, INT64_MAX)};
    form.stepped = ferry_read_bool(&head);
    form.places = (int)ferry_read_int(&head, AS_BITS, MOST_PLACES);
    ferry_bytes types = ferry_read_bytes(parts);
    ferry_bytes strings = ferry_read_bytes(parts);
    ferry_bytes planes[MOST_PLANES];
    for (; parts->left > 0 && form.planes < MOST_PLANES; form.planes++) {
        planes[form.planes] = ferry_read_bytes(parts);
        ferry_reader_require(parts, planes[form.planes].size == count);
    }
    ferry_reader_require(parts, parts->left == 0 && (types.size == 1 || types.size == count));

    bool sound = ferry_reader_ok(parts);
    for (size_t i = 0; sound && i < count; i++) {
        uint64_t stored = 0;
        for (size_t plane = 0; plane < form.planes; plane++)
            stored |= (uint64_t)planes[plane].data[i] << (8 * plane);
        uint64_t number = form.base + (form.stepped ? unfold(stored) : stored);
        form.base = form.stepped ? number : form.base;
        sound = make_value(types.data[types.size == 1 ? 0 : i], number, form.places, &strings,
                           &values[i * stride]);
    }
    ferry_reader_require(parts, sound && strings.size == 0);
}

void ferry_column_read(ferry_reader *items, ferry_value *values, size_t stride, size_t count)
{
    ferry_reader parts = ferry_read_array(items);
    if (ferry_reader_is_at_array(&parts)) {
        read_packed(&parts, values, stride, count);
        return;
    }
    ferry_reader_require(items, parts.left == count);
    for (size_t i = 0; i < count; i++)
        values[i * stride] = ferry_read_value(&parts);
}
