/* Memory for many small things that are all released together. A zeroed arena is empty. */
#ifndef FERRY_BASE_ARENA_H
#define FERRY_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct ferry_arena {
    struct ferry_arena_block *blocks;
    struct ferry_arena_ward *wards;
} ferry_arena;

/* Zeroed room for `count` items, aligned for any type. NULL only when memory runs out. */
void *ferry_arena_alloc(ferry_arena *arena, size_t count, size_t item_bytes);

/* A copy of the bytes, followed by a NUL. NULL only when memory runs out. */
char *ferry_arena_copy(ferry_arena *arena, const void *bytes, size_t size);

/* Has `release` called when the arena is next emptied; or at once, with false, if memory runs out.
 */
bool ferry_arena_adopt(ferry_arena *arena, void (*release)(void *), void *object);

/*
 * An array of `count` items with zeroed room for one more: `items` itself, or a larger copy. The
 * array must have been built by this function alone, from NULL. NULL only when memory runs out.
 */
void *ferry_arena_grow(ferry_arena *arena, void *items, size_t count, size_t item_bytes);

/* Releases everything, but keeps one ordinary block for reuse. */
void ferry_arena_reset(ferry_arena *arena);

void ferry_arena_close(ferry_arena *arena);

#endif
