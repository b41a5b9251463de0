#include "core/exchange/outbound/outbox.h"

#include <sodium.h>
#include <string.h>

#include "core/wire/batch.h"

typedef struct label {
    size_t size;
    bool is_parcel; /* which is cut into pieces only as the link takes them */
    ferry_parcel sent;
} label;

void ferry_outbox_suit(ferry_outbox *outbox, int64_t failures)
{
    outbox->batch_bytes = FERRY_BATCH_BYTES;
    for (; failures > 0 && outbox->batch_bytes > FERRY_PIECE_BYTES; failures--)
        outbox->batch_bytes /= 2;
}

/* A large row ends its message, and so is the last of a batch. */
static ferry_batch *find_large_row(const ferry_outbox *outbox, const ferry_message *message)
{
    for (size_t i = 0; message->type == FERRY_RECEIVE && i < message->delivery.batch_count; i++) {
        ferry_batch *batch = &message->delivery.batches[i];
        if (batch->whole && ferry_batch_row_bytes(batch->table, &batch->rows[batch->count - 1]) >
                                ferry_outbox_batch_bytes(outbox))
            return batch;
    }
    return NULL;
}

/* The peer then drops the pieces that its hello told of. */
static bool ends_burst(const ferry_message *message)
{
    return message->type == FERRY_RECEIVE && message->delivery.last;
}

bool ferry_outbox_is_needed(const ferry_outbox *outbox, const ferry_message *message)
{
    return find_large_row(outbox, message) || (ends_burst(message) && outbox->resumable.bytes > 0);
}

/* Moves the batch's last row into a parcel. */
static int put_parcel(ferry_outbox *outbox, ferry_batch *batch, ferry_delivery *delivery,
                      ferry_error *error)
{
    ferry_buffer *frames = &outbox->frames;
    size_t start = frames->size;
    label head = {.is_parcel = true};
    ferry_buffer_append(frames, &head, sizeof head);
    ferry_parcel_pack(frames, &(ferry_batch){batch->table, true, &batch->rows[--batch->count], 1});
    FERRY_TRY(ferry_buffer_check(frames, error));
    if (batch->count == 0)
        memmove(batch, batch + 1,
                (size_t)(delivery->batches + --delivery->batch_count - batch) * sizeof *batch);

    head.size = frames->size - start - sizeof head;
    /* With no key and a fixed length, it cannot fail. */
    (void)crypto_generichash(head.sent.hash, sizeof head.sent.hash,
                             frames->data + start + sizeof head, head.size, NULL, 0);
    delivery->parcel = head.sent;
    delivery->parcel.bytes = head.size;
    if (memcmp(head.sent.hash, outbox->resumable.hash, sizeof head.sent.hash) == 0)
        head.sent.bytes = outbox->resumable.bytes;
    outbox->resumable = (ferry_parcel){0};
    memcpy(frames->data + start, &head, sizeof head);
    if (head.sent.bytes >= head.size)
        frames->size = start;
    return FERRY_OK;
}

int ferry_outbox_put(ferry_outbox *outbox, const ferry_message *message, ferry_error *error)
{
    ferry_message rest = *message;
    ferry_batch *large = find_large_row(outbox, message);
    if (large)
        FERRY_TRY(put_parcel(outbox, large, &rest.delivery, error));
    if (ends_burst(message))
        outbox->resumable = (ferry_parcel){0};
    ferry_buffer frame = {0};
    int result = ferry_message_encode(&rest, FERRY_QUICK, &frame, error);
    if (result == FERRY_OK) {
        ferry_buffer_append(&outbox->frames, &(label){.size = frame.size}, sizeof(label));
        ferry_buffer_append(&outbox->frames, frame.data, frame.size);
        result = ferry_buffer_check(&outbox->frames, error);
    }
    ferry_buffer_close(&frame);
    return result;
}

int ferry_outbox_take(ferry_outbox *outbox, ferry_effort effort, ferry_buffer *frame,
                      ferry_error *error)
{
    label head;
    uint8_t *next = outbox->frames.data + outbox->taken;
    memcpy(&head, next, sizeof head);
    ferry_bytes rest = {next + sizeof head + head.sent.bytes, head.size - (size_t)head.sent.bytes};
    if (head.is_parcel) {
        rest.size = rest.size < FERRY_PIECE_BYTES ? rest.size : FERRY_PIECE_BYTES;
        FERRY_TRY(ferry_message_encode(&(ferry_message){FERRY_PIECE, .piece = {head.sent, rest}},
                                       effort, frame, error));
    } else {
        ferry_buffer_append(frame, rest.data, rest.size);
    }
    head.sent.bytes += rest.size;
    memcpy(next, &head, sizeof head);
    if (head.sent.bytes == head.size)
        outbox->taken += sizeof head + head.size;
    if (ferry_outbox_is_empty(outbox))
        ferry_outbox_close(outbox);
    return ferry_buffer_check(frame, error);
}

void ferry_outbox_close(ferry_outbox *outbox)
{
    ferry_buffer_close(&outbox->frames);
    outbox->taken = 0;
}
