/* Comparing, measuring and copying SQL values. */
#ifndef FERRY_CORE_ROW_VALUE_H
#define FERRY_CORE_ROW_VALUE_H

#include <ferry/records.h>

#include "codegen/base/arena.h"

static inline bool ferry_value_has_bytes(const ferry_value *value)
{
    return value->type == FERRY_TEXT || value->type == FERRY_BLOB;
}

/* The same type and the same bits: 1 is not 1.0, and no collation applies. */
bool ferry_value_equal(const ferry_value *a, const ferry_value *b);

bool ferry_values_equal(const ferry_value *a, const ferry_value *b, size_t count);

/* The most that the values take in a message. */
uint64_t ferry_values_bytes(const ferry_value *values, size_t count);

/* Moves text and blobs into the arena. False if memory runs out. */
bool ferry_values_keep(ferry_value *values, size_t count, ferry_arena *arena);

/* A copy in the arena, text and blobs too. NULL if memory runs out. */
ferry_value *ferry_values_copy(const ferry_value *values, size_t count, ferry_arena *arena);

#endif
