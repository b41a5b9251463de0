/* Bitmaps as messages have them: the lowest bit first. */
#ifndef FERRY_CORE_WIRE_BITS_H
#define FERRY_CORE_WIRE_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline size_t ferry_bits_bytes(size_t count)
{
    return (count + 7) / 8;
}

static inline bool ferry_bit(const uint8_t *bits, size_t index)
{
    return (bits[index / 8] & 1U << index % 8) != 0;
}

static inline void ferry_set_bit(uint8_t *bits, size_t index)
{
    bits[index / 8] |= (uint8_t)(1U << index % 8);
}

#endif
