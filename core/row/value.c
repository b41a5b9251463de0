#include "core/row/value.h"

#include <string.h>

bool ferry_value_equal(const ferry_value *a, const ferry_value *b)
{
    if (a->type != b->type)
        return false;
    if (ferry_value_has_bytes(a))
        return a->size == b->size && (a->size == 0 || memcmp(a->bytes, b->bytes, a->size) == 0);
    return a->type == FERRY_NULL || a->integer == b->integer; /* for a real, these are its bits */
}

bool ferry_values_equal(const ferry_value *a, const ferry_value *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!ferry_value_equal(&a[i], &b[i]))
            return false;
    }
    return true;
}

uint64_t ferry_values_bytes(const ferry_value *values, size_t count)
{
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += ferry_value_has_bytes(&values[i]) ? 5 + (uint64_t)values[i].size : 9;
    return total;
}

bool ferry_values_keep(ferry_value *values, size_t count, ferry_arena *arena)
{
    for (size_t i = 0; i < count; i++) {
        if (!ferry_value_has_bytes(&values[i]))
            continue;
        values[i].bytes = ferry_arena_copy(arena, values[i].bytes, values[i].size);
        if (!values[i].bytes)
            return false;
    }
    return true;
}

ferry_value *ferry_values_copy(const ferry_value *values, size_t count, ferry_arena *arena)
{
    ferry_value *copy = ferry_arena_alloc(arena, count, sizeof *copy);
    if (!copy)
        return NULL;
    memcpy(copy, values, count * sizeof *copy);
    return ferry_values_keep(copy, count, arena) ? copy : NULL;
}
