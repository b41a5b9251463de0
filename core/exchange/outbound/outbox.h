/* Deliveries that have been read, and the pieces of their large rows, waiting for room on the link.
 */
#ifndef FERRY_CORE_EXCHANGE_OUTBOUND_OUTBOX_H
#define FERRY_CORE_EXCHANGE_OUTBOUND_OUTBOX_H

#include "core/limits.h"
#include "core/wire/message.h"

/* Zeroed, it is empty. */
typedef struct ferry_outbox {
    ferry_buffer frames; /* and parcels, each after a label */
    size_t taken;
    ferry_parcel resumable; /* what the peer's hello said that it has */
    uint64_t batch_bytes;   /* or 0 for FERRY_BATCH_BYTES */
} ferry_outbox;

static inline bool ferry_outbox_is_empty(const ferry_outbox *outbox)
{
    return outbox->taken == outbox->frames.size;
}

static inline bool ferry_outbox_is_full(const ferry_outbox *outbox)
{
    return outbox->frames.size >= FERRY_OUTBOX_BYTES;
}

/* The size at which a message ends, and beyond which a row is a parcel. */
static inline uint64_t ferry_outbox_batch_bytes(const ferry_outbox *outbox)
{
    return outbox->batch_bytes ? outbox->batch_bytes : FERRY_BATCH_BYTES;
}

/* Suits the messages to a link on which the latest connections ended without success. */
void ferry_outbox_suit(ferry_outbox *outbox, int64_t failures);

/* Whether the message can be sent only through the outbox. */
bool ferry_outbox_is_needed(const ferry_outbox *outbox, const ferry_message *message);

/* May rearrange the message's batches. */
int ferry_outbox_put(ferry_outbox *outbox, const ferry_message *message, ferry_error *error);

/* Appends the oldest frame to `frame`. */
int ferry_outbox_take(ferry_outbox *outbox, ferry_effort effort, ferry_buffer *frame,
                      ferry_error *error);

void ferry_outbox_close(ferry_outbox *outbox);

#endif
