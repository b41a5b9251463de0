#include "codegen/base/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* AddressSanitizer sees a block as one object, unless it is told which parts are handed out. */
#if defined(__has_feature) && !defined(__SANITIZE_ADDRESS__)
#if __has_feature(address_sanitizer)
#define __SANITIZE_ADDRESS__ 1
#endif
#endif
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define GAP_BYTES 16
#else
#define GAP_BYTES 0
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

enum {
    BLOCK_BYTES = 32 * 1024
};

struct ferry_arena_block {
    struct ferry_arena_block *next;
    size_t used;
    size_t capacity;
    alignas(max_align_t) unsigned char bytes[];
};

struct ferry_arena_ward {
    struct ferry_arena_ward *next;
    void (*release)(void *);
    void *object;
};

static void *take(ferry_arena *arena, size_t wanted)
{
    if (wanted > SIZE_MAX / 2)
        return NULL;
    size_t size = (wanted + GAP_BYTES + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    struct ferry_arena_block *block = arena->blocks;
    if (!block || block->capacity - block->used < size) {
        size_t capacity = size > BLOCK_BYTES ? size : BLOCK_BYTES;
        block = malloc(sizeof *block + capacity);
        if (!block)
            return NULL;
        block->next = arena->blocks;
        block->used = 0;
        block->capacity = capacity;
        arena->blocks = block;
        ASAN_POISON_MEMORY_REGION(block->bytes, capacity);
    }
    void *room = block->bytes + block->used;
    block->used += size;
    ASAN_UNPOISON_MEMORY_REGION(room, wanted);
    return room;
}

void *ferry_arena_alloc(ferry_arena *arena, size_t count, size_t item_bytes)
{
    size_t size = 0;
    if (__builtin_mul_overflow(count, item_bytes, &size))
        return NULL;
    void *room = take(arena, size);
    return room ? memset(room, 0, size) : NULL;
}

char *ferry_arena_copy(ferry_arena *arena, const void *bytes, size_t size)
{
    char *copy = size < SIZE_MAX ? take(arena, size + 1) : NULL;
    if (!copy)
        return NULL;
    if (size > 0)
        memcpy(copy, bytes, size);
    copy[size] = '\0';
    return copy;
}

bool ferry_arena_adopt(ferry_arena *arena, void (*release)(void *), void *object)
{
    struct ferry_arena_ward *ward = take(arena, sizeof *ward);
    if (!ward) {
        release(object);
        return false;
    }
    *ward = (struct ferry_arena_ward){arena->wards, release, object};
    arena->wards = ward;
    return true;
}

static void release_wards(ferry_arena *arena)
{
    for (; arena->wards; arena->wards = arena->wards->next)
        arena->wards->release(arena->wards->object);
}

void *ferry_arena_grow(ferry_arena *arena, void *items, size_t count, size_t item_bytes)
{
    if (count == 0)
        return ferry_arena_alloc(arena, 1, item_bytes);
    /* The capacity is not stored: it is the next power of two. */
    if ((count & (count - 1)) != 0)
        return items;
    void *larger = ferry_arena_alloc(arena, count, 2 * item_bytes);
    return larger ? memcpy(larger, items, count * item_bytes) : NULL;
}

void ferry_arena_reset(ferry_arena *arena)
{
    release_wards(arena);
    struct ferry_arena_block *kept = arena->blocks;
    if (kept && kept->capacity == BLOCK_BYTES) {
        arena->blocks = kept->next;
        kept->next = NULL;
        kept->used = 0;
        ASAN_POISON_MEMORY_REGION(kept->bytes, kept->capacity);
    } else {
        kept = NULL;
    }
    ferry_arena_close(arena);
    arena->blocks = kept;
}

void ferry_arena_close(ferry_arena *arena)
{
    release_wards(arena);
    while (arena->blocks) {
        struct ferry_arena_block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
}
