/* Walking MessagePack without unpacking it. */
#ifndef FERRY_CORE_WIRE_OUTLINE_H
#define FERRY_CORE_WIRE_OUTLINE_H

#include "codegen/base/buffer.h"

/*
 * Whether the bytes are one complete item within the limits. msgpack-c allocates from the counts
 * that arrays claim, so they must be proved first.
 */
bool ferry_outline_is_sound(ferry_bytes bytes);

/* The next place after the item at `from` where a long string starts or ends, or else the end. */
size_t ferry_outline_next_seam(ferry_bytes bytes, size_t from);

#endif
