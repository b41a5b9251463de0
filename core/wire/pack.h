/* Writing MessagePack to a buffer. Failures stay in the buffer until ferry_buffer_check(). */
#ifndef FERRY_CORE_WIRE_PACK_H
#define FERRY_CORE_WIRE_PACK_H

#include "codegen/base/buffer.h"
#include "core/row/value.h"

void ferry_pack_nil(ferry_buffer *out);
void ferry_pack_bool(ferry_buffer *out, bool value);
void ferry_pack_int(ferry_buffer *out, int64_t value);
void ferry_pack_text(ferry_buffer *out, const char *text);
void ferry_pack_bytes(ferry_buffer *out, ferry_bytes bytes);

/* A byte string for the caller to fill in, or NULL if the buffer has failed. */
uint8_t *ferry_pack_room(ferry_buffer *out, size_t size);
void ferry_pack_value(ferry_buffer *out, const ferry_value *value);

/* The head of an array. Its `count` items follow. */
void ferry_pack_array(ferry_buffer *out, size_t count);

/* A whole array of values. */
void ferry_pack_values(ferry_buffer *out, const ferry_value *values, size_t count);

#endif
