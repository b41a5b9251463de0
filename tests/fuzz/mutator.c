/*
 * Mutations of an input that is one byte and then a MessagePack array. Most changes to raw bytes
 * break a length, and end at the reader's first check; these keep the form and change the meaning.
 */
#include <msgpack.h>
#include <string.h>

#include "core/row/version.h"
#include "core/wire/reader.h"
#include "tests/exchange/support/world.h"
#include "tests/fuzz/support/target.h"

enum {
    MAX_ITEMS = 8192,
    GROWTH_BYTES = 16
};

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);

typedef struct mutation {
    uint64_t random;
    ferry_arena arena;
    msgpack_object *items[MAX_ITEMS]; /* the root, and all that is inside it */
    size_t count;
} mutation;

static size_t below(mutation *state, size_t bound)
{
    return (size_t)(world_random(&state->random) % bound);
}

static void *allocate(mutation *state, size_t size)
{
    void *room = ferry_arena_alloc(&state->arena, size, 1);
    REQUIRE(room);
    return room;
}

static void list_items(mutation *state, msgpack_object *root)
{
    state->items[0] = root;
    state->count = 1;
    for (size_t i = 0; i < state->count; i++) {
        const msgpack_object *item = state->items[i];
        size_t size = item->type == MSGPACK_OBJECT_ARRAY ? item->via.array.size : 0;
        for (size_t at = 0; at < size && state->count < MAX_ITEMS; at++)
            state->items[state->count++] = &item->via.array.ptr[at];
    }
}

static msgpack_object make_integer(uint64_t bits)
{
    return (msgpack_object){bits > INT64_MAX ? MSGPACK_OBJECT_NEGATIVE_INTEGER
                                             : MSGPACK_OBJECT_POSITIVE_INTEGER,
                            {.u64 = bits}};
}

static uint64_t odd_number(mutation *state)
{
    static const uint64_t edges[] = {0,
                                     0,
                                     0,
                                     0,
                                     1 << FERRY_STAMP_SHIFT,
                                     UINT32_MAX,
                                     FERRY_STAMP_MAX,
                                     -(uint64_t)FERRY_STAMP_MAX,
                                     INT64_MAX};
    return edges[below(state, FERRY_COUNT(edges))] + below(state, 5) - 2;
}

static msgpack_object odd_item(mutation *state)
{
    static const msgpack_object items[] = {
        {MSGPACK_OBJECT_NIL, {0}},
        {MSGPACK_OBJECT_BOOLEAN, {.boolean = true}},
        {MSGPACK_OBJECT_FLOAT64, {.f64 = 1.0}},
        {MSGPACK_OBJECT_FLOAT64, {.f64 = -1e300}},
        {MSGPACK_OBJECT_STR, {.str = {1, "1"}}},
        {MSGPACK_OBJECT_STR, {.str = {3, "A\0\xFF"}}},
        {MSGPACK_OBJECT_BIN, {.bin = {0, ""}}},
        {MSGPACK_OBJECT_ARRAY, {.array = {0, NULL}}},
    };
    return below(state, 3) == 0 ? make_integer(odd_number(state))
                                : items[below(state, FERRY_COUNT(items))];
}

/* Removes an item, or puts a copy of one, or a new one, at any place. */
static void change_array(mutation *state, msgpack_object_array *array)
{
    msgpack_object *items = allocate(state, (array->size + 1) * sizeof *items);
    bool shrinks = array->size > 0 && below(state, 3) == 0;
    size_t place = below(state, array->size + !shrinks);
    uint32_t size = 0;
    for (size_t i = 0; i <= array->size; i++) {
        if (i == place && !shrinks)
            items[size++] = array->size > 0 && below(state, 2)
                                ? array->ptr[below(state, array->size)]
                                : odd_item(state);
        if (i < array->size && (i != place || !shrinks))
            items[size++] = array->ptr[i];
    }
    *array = (msgpack_object_array){size, items};
}

static void change_bytes(mutation *state, const char **bytes, uint32_t *size)
{
    char *copy = allocate(state, *size + GROWTH_BYTES);
    if (*size > 0)
        memcpy(copy, *bytes, *size);
    *size = (uint32_t)LLVMFuzzerMutate((uint8_t *)copy, *size, *size + GROWTH_BYTES);
    *bytes = copy;
}

static void change(mutation *state, msgpack_object *item)
{
    /* Keys and authors matter by being equal to others. An array is not copied into itself. */
    const msgpack_object *other = state->items[below(state, state->count)];
    if (other->type == item->type && item->type != MSGPACK_OBJECT_ARRAY && below(state, 2))
        *item = *other;
    else if (item->type == MSGPACK_OBJECT_NIL || below(state, 5) == 0)
        *item = odd_item(state);
    else if (item->type == MSGPACK_OBJECT_BOOLEAN)
        item->via.boolean = !item->via.boolean;
    else if (item->type == MSGPACK_OBJECT_ARRAY)
        change_array(state, &item->via.array);
    else if (item->type == MSGPACK_OBJECT_STR)
        change_bytes(state, &item->via.str.ptr, &item->via.str.size);
    else if (item->type == MSGPACK_OBJECT_BIN)
        change_bytes(state, &item->via.bin.ptr, &item->via.bin.size);
    else
        *item = make_integer(odd_number(state) + (below(state, 2) ? item->via.u64 : 0));
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    static mutation state;
    state.random = seed;
    if (size < 2 || below(&state, 5) == 0)
        return LLVMFuzzerMutate(data, size, room);

    ferry_error ignored;
    ferry_reader reader;
    msgpack_sbuffer packed = {0};
    if (ferry_reader_open(&reader, (ferry_bytes){data + 1, size - 1}, &state.arena, &ignored) ==
        FERRY_OK) {
        msgpack_object root = {MSGPACK_OBJECT_ARRAY,
                               {.array = {(uint32_t)reader.left, (msgpack_object *)reader.next}}};
        list_items(&state, &root);
        change(&state, state.items[below(&state, state.count)]);
        REQUIRE(msgpack_pack_object(&(msgpack_packer){&packed, msgpack_sbuffer_write}, root) == 0);
    }
    bool fits = packed.size > 0 && packed.size < room;
    if (fits)
        memcpy(data + 1, packed.data, packed.size);
    size = fits ? packed.size + 1 : LLVMFuzzerMutate(data, size, room);
    msgpack_sbuffer_destroy(&packed);
    ferry_arena_close(&state.arena);
    return size;
}
