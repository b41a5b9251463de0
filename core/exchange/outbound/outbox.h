/* Messages that were read from one snapshot, and wait for room on the link. */
#ifndef FERRY_CORE_EXCHANGE_OUTBOUND_OUTBOX_H
#define FERRY_CORE_EXCHANGE_OUTBOUND_OUTBOX_H

#include "core/limits.h"
#include "core/wire/message.h"

/* Zeroed, it is empty. */
typedef struct ferry_outbox {
    ferry_buffer frames; /* each after its size */
    size_t taken;
} ferry_outbox;

static inline bool ferry_outbox_is_empty(const ferry_outbox *outbox)
{
    return outbox->taken == outbox->frames.size;
}

static inline bool ferry_outbox_is_full(const ferry_outbox *outbox)
{
    return outbox->frames.size >= FERRY_OUTBOX_BYTES;
}

int ferry_outbox_put(ferry_outbox *outbox, const ferry_message *message, ferry_error *error);

/* Appends the oldest frame to `frame`. */
int ferry_outbox_take(ferry_outbox *outbox, ferry_buffer *frame, ferry_error *error);

void ferry_outbox_close(ferry_outbox *outbox);

#endif
