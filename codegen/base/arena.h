/* Memory for many small things that are all released together. A zeroed arena is empty. */
#ifndef FERRY_BASE_ARENA_H
#define FERRY_BASE_ARENA_H

#include <stddef.h>

typedef struct ferry_arena {
    struct ferry_arena_block *blocks;
} ferry_arena;

/* Zeroed room for `count` items, aligned for any type. NULL only when memory runs out. */
void *ferry_arena_alloc(ferry_arena *arena, size_t count, size_t item_bytes);

/* A copy of the bytes, followed by a NUL. NULL only when memory runs out. */
char *ferry_arena_copy(ferry_arena *arena, const void *bytes, size_t size);

/* Releases everything, but keeps one ordinary block for reuse. */
void ferry_arena_reset(ferry_arena *arena);

void ferry_arena_close(ferry_arena *arena);

#endif
