#include "core/exchange/outbound/outbox.h"

#include <string.h>

int ferry_outbox_put(ferry_outbox *outbox, const ferry_message *message, ferry_error *error)
{
    ferry_buffer frame = {0};
    int result = ferry_message_encode(message, FERRY_QUICK, &frame, error);
    if (result == FERRY_OK) {
        ferry_buffer_append(&outbox->frames, &frame.size, sizeof frame.size);
        ferry_buffer_append(&outbox->frames, frame.data, frame.size);
        result = ferry_buffer_check(&outbox->frames, error);
    }
    ferry_buffer_close(&frame);
    return result;
}

int ferry_outbox_take(ferry_outbox *outbox, ferry_buffer *frame, ferry_error *error)
{
    size_t size = 0;
    const uint8_t *next = outbox->frames.data + outbox->taken;
    memcpy(&size, next, sizeof size);
    ferry_buffer_append(frame, next + sizeof size, size);
    outbox->taken += sizeof size + size;
    if (ferry_outbox_is_empty(outbox))
        ferry_outbox_close(outbox);
    return ferry_buffer_check(frame, error);
}

void ferry_outbox_close(ferry_outbox *outbox)
{
    ferry_buffer_close(&outbox->frames);
    *outbox = (ferry_outbox){0};
}
