#include "codegen/base/buffer.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_BYTES = 256,
    KEPT_BYTES = 1024 * 1024
};

uint8_t *ferry_buffer_reserve(ferry_buffer *buffer, size_t size)
{
    if (buffer->failed || size > SIZE_MAX / 4 || buffer->size > SIZE_MAX / 4) {
        buffer->failed = true;
        return NULL;
    }
    if (!buffer->data || size > buffer->capacity - buffer->size) {
        size_t capacity = buffer->capacity ? buffer->capacity * 2 : FIRST_BYTES;
        if (capacity < buffer->size + size)
            capacity = buffer->size + size;
        uint8_t *data = realloc(buffer->data, capacity);
        if (!data) {
            buffer->failed = true;
            return NULL;
        }
        buffer->data = data;
        buffer->capacity = capacity;
    }
    return buffer->data + buffer->size;
}

void ferry_buffer_append(ferry_buffer *buffer, const void *bytes, size_t size)
{
    uint8_t *room = size > 0 ? ferry_buffer_reserve(buffer, size) : NULL;
    if (room) {
        memcpy(room, bytes, size);
        buffer->size += size;
    }
}

int ferry_buffer_check(const ferry_buffer *buffer, ferry_error *error)
{
    return buffer->failed ? FERRY_FAIL_NOMEM(error) : FERRY_OK;
}

void ferry_buffer_clear(ferry_buffer *buffer)
{
    if (buffer->capacity > KEPT_BYTES)
        ferry_buffer_close(buffer);
    buffer->size = 0;
    buffer->failed = false;
}

void ferry_buffer_close(ferry_buffer *buffer)
{
    free(buffer->data);
    *buffer = (ferry_buffer){0};
}
