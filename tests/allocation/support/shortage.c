#include "tests/allocation/support/shortage.h"

#include <errno.h>
#include <sqlite3.h>
#include <stdlib.h>

#include "codegen/base/arena.h"

enum {
    MAX_LIVE = 4096
};

static bool active;
static shortage current;
static uint64_t asked;
static sqlite3_mem_methods sqlite_heap;
static uintptr_t live[MAX_LIVE];
static size_t live_count;

void shortage_begin(shortage plan)
{
    current = plan;
    asked = 0;
    active = true;
}

uint64_t shortage_end(void)
{
    active = false;
    return asked;
}

static bool fails(shortage_source source)
{
    if (!active)
        return false;
    asked += source == current.source;
    bool failing =
        current.number > 0 && (current.lasts ? asked >= current.number
                                             : source == current.source && asked == current.number);
    if (failing)
        errno = ENOMEM;
    return failing;
}

static void *track(void *memory)
{
    if (active && memory) {
        if (live_count == MAX_LIVE)
            abort();
        live[live_count++] = (uintptr_t)memory;
    }
    return memory;
}

/* Follows an allocation to its new address, or to 0. False if it is not tracked. */
static bool follow(uintptr_t from, uintptr_t to)
{
    for (size_t i = 0; i < live_count; i++) {
        if (live[i] == from) {
            live[i] = to ? to : live[--live_count];
            return true;
        }
    }
    return false;
}

size_t shortage_unreleased(void)
{
    return live_count;
}

/* Starts the function that the linker sends calls of `name` to. */
#define WRAP(type, name, ...)                                                                      \
    type __real_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__)

WRAP(void *, malloc, size_t size)
{
    return fails(SHORTAGE_FERRY) ? NULL : track(__real_malloc(size));
}

WRAP(void *, calloc, size_t count, size_t size)
{
    return fails(SHORTAGE_FERRY) ? NULL : track(__real_calloc(count, size));
}

WRAP(void *, realloc, void *memory, size_t size)
{
    uintptr_t from = (uintptr_t)memory;
    void *moved = fails(SHORTAGE_FERRY) ? NULL : __real_realloc(memory, size);
    return moved && follow(from, (uintptr_t)moved) ? moved : track(moved);
}

WRAP(char *, strdup, const char *text)
{
    return fails(SHORTAGE_FERRY) ? NULL : track(__real_strdup(text));
}

WRAP(char *, strndup, const char *text, size_t size)
{
    return fails(SHORTAGE_FERRY) ? NULL : track(__real_strndup(text, size));
}

WRAP(void, free, void *memory)
{
    (void)follow((uintptr_t)memory, 0);
    __real_free(memory);
}

/* An arena seldom calls malloc, but any request can be the one that finds its block full. */
WRAP(void *, ferry_arena_alloc, ferry_arena *arena, size_t count, size_t size)
{
    return fails(SHORTAGE_FERRY) ? NULL : __real_ferry_arena_alloc(arena, count, size);
}

WRAP(char *, ferry_arena_copy, ferry_arena *arena, const void *bytes, size_t size)
{
    return fails(SHORTAGE_FERRY) ? NULL : __real_ferry_arena_copy(arena, bytes, size);
}

WRAP(void *, ferry_arena_grow, ferry_arena *arena, void *items, size_t count, size_t size)
{
    return fails(SHORTAGE_FERRY) ? NULL : __real_ferry_arena_grow(arena, items, count, size);
}

WRAP(bool, ferry_arena_adopt, ferry_arena *arena, void (*release)(void *), void *object)
{
    if (!fails(SHORTAGE_FERRY))
        return __real_ferry_arena_adopt(arena, release, object);
    release(object);
    return false;
}

static void *sqlite_malloc(int size)
{
    return fails(SHORTAGE_SQLITE) ? NULL : sqlite_heap.xMalloc(size);
}

static void *sqlite_realloc(void *memory, int size)
{
    return fails(SHORTAGE_SQLITE) ? NULL : sqlite_heap.xRealloc(memory, size);
}

void shortage_install(void)
{
    if (sqlite3_config(SQLITE_CONFIG_GETMALLOC, &sqlite_heap) != SQLITE_OK)
        abort();
    sqlite3_mem_methods failing = sqlite_heap;
    failing.xMalloc = sqlite_malloc;
    failing.xRealloc = sqlite_realloc;
    if (sqlite3_config(SQLITE_CONFIG_MALLOC, &failing) != SQLITE_OK)
        abort();
}
