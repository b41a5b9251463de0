/*
 * A growing run of bytes. A zeroed buffer is empty. A failed allocation is remembered and makes
 * later appends do nothing, so a writer checks once, at the end, with ferry_buffer_check().
 */
#ifndef FERRY_BASE_BUFFER_H
#define FERRY_BASE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "codegen/base/error.h"

typedef struct ferry_buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed;
} ferry_buffer;

/* Borrowed bytes. */
typedef struct ferry_bytes {
    const uint8_t *data;
    size_t size;
} ferry_bytes;

/* Room for `size` more bytes after the contents, or NULL. The caller adds what it used to size. */
uint8_t *ferry_buffer_reserve(ferry_buffer *buffer, size_t size);

void ferry_buffer_append(ferry_buffer *buffer, const void *bytes, size_t size);

/* FERRY_NOMEM if any append has failed since the buffer was last cleared. */
int ferry_buffer_check(const ferry_buffer *buffer, ferry_error *error);

/* Empties the buffer. Its memory is kept for reuse, unless it has grown large. */
void ferry_buffer_clear(ferry_buffer *buffer);

void ferry_buffer_close(ferry_buffer *buffer);

static inline ferry_bytes ferry_buffer_bytes(const ferry_buffer *buffer)
{
    return (ferry_bytes){buffer->data, buffer->size};
}

#endif
