#include "net/channel/channel.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

enum {
    PIECE_BYTES = FERRY_FRAME_BYTES - FERRY_FRAME_OVERHEAD_BYTES,
    SIZE_BYTES = sizeof(size_t)
};

/* A frame's last byte of plain text. It comes last so that a piece decrypts into its place. */
enum {
    LAST_PIECE,
    MORE_FOLLOWS,
    KEEPALIVE,
    WORKING,
    DISMISSAL
};

int ferry_channel_open(ferry_channel *channel, const ferry_identity *self, bool initiator,
                       ferry_error *error)
{
    *channel = (ferry_channel){0};
    return ferry_handshake_start(&channel->handshake, self, initiator, error);
}

void ferry_channel_close(ferry_channel *channel)
{
    ferry_buffer_close(&channel->outbox);
    ferry_buffer_close(&channel->inbox);
    sodium_memzero(channel, sizeof *channel);
}

const ferry_credential *ferry_channel_peer(const ferry_channel *channel)
{
    return ferry_handshake_is_done(&channel->handshake) ? &channel->handshake.peer : NULL;
}

int ferry_channel_check_size(const ferry_channel *channel, size_t size, ferry_error *error)
{
    if (!ferry_channel_peer(channel) && size > FERRY_HANDSHAKE_FRAME_BYTES)
        return ferry_handshake_fail_foreign(error);
    if (size > FERRY_FRAME_BYTES)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the peer sent a frame of more than %d bytes",
                          FERRY_FRAME_BYTES);
    return FERRY_OK;
}

/* Adds the `size` bytes that have been decrypted at the end of the inbox to the open message. */
static int keep_piece(ferry_channel *channel, size_t size, bool last, ferry_error *error)
{
    ferry_buffer *inbox = &channel->inbox;
    inbox->size += size;
    size_t message_size = inbox->size - channel->whole - SIZE_BYTES;
    if (message_size > FERRY_MESSAGE_BYTES)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the peer sent a message of more than %d bytes",
                          FERRY_MESSAGE_BYTES);
    if (last) {
        memcpy(inbox->data + channel->whole, &message_size, SIZE_BYTES);
        channel->whole = inbox->size;
    }
    return FERRY_OK;
}

static int read_piece(ferry_channel *channel, ferry_bytes frame, ferry_error *error)
{
    ferry_buffer *inbox = &channel->inbox;
    size_t header = inbox->size == channel->whole ? SIZE_BYTES : 0;
    uint8_t *room = ferry_buffer_reserve(inbox, header + frame.size);
    if (!room)
        return FERRY_FAIL_NOMEM(error);
    if (channel->broken || frame.size < FERRY_FRAME_OVERHEAD_BYTES ||
        !ferry_noise_unseal(&channel->handshake.noise, frame, room + header))
        return FERRY_FAIL(error, FERRY_PROTOCOL, "a message was damaged or altered on the way");

    size_t size = frame.size - FERRY_FRAME_OVERHEAD_BYTES;
    uint8_t kind = room[header + size];
    if (kind > DISMISSAL || (kind >= KEEPALIVE) != (size == 0))
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the peer sent a frame of an unknown kind");
    channel->peer_working = kind == WORKING;
    channel->dismissed = channel->dismissed || kind == DISMISSAL;
    return kind >= KEEPALIVE ? FERRY_OK
                             : keep_piece(channel, header + size, kind == LAST_PIECE, error);
}

int ferry_channel_read(ferry_channel *channel, ferry_bytes frame, ferry_error *error)
{
    if (!ferry_channel_peer(channel))
        return ferry_handshake_read(&channel->handshake, frame, error);
    int result = ferry_channel_check_size(channel, frame.size, error);
    if (result == FERRY_OK)
        result = read_piece(channel, frame, error);
    if (result != FERRY_OK)
        channel->broken = true;
    return result;
}

bool ferry_channel_has_frame(const ferry_channel *channel)
{
    return channel->outbox.size > 0 || channel->dismissing ||
           ferry_handshake_has_frame(&channel->handshake);
}

static int seal_frame(ferry_channel *channel, uint8_t *frame, size_t size, uint8_t kind,
                      ferry_error *error)
{
    frame[size] = kind;
    if (!ferry_noise_seal(&channel->handshake.noise, frame, size + 1))
        return FERRY_FAIL(error, FERRY_PROTOCOL, "cannot encrypt a message");
    return FERRY_OK;
}

int ferry_channel_write(ferry_channel *channel, uint8_t frame[FERRY_FRAME_BYTES], size_t *size,
                        ferry_error *error)
{
    if (!ferry_channel_peer(channel))
        return ferry_handshake_write(&channel->handshake, frame, size, error);
    if (channel->dismissing) {
        channel->dismissing = false;
        *size = FERRY_FRAME_OVERHEAD_BYTES;
        return seal_frame(channel, frame, 0, DISMISSAL, error);
    }
    assert(channel->outbox.size > 0);
    size_t left = channel->outbox.size - channel->sent;
    size_t piece = left < PIECE_BYTES ? left : PIECE_BYTES;
    memcpy(frame, channel->outbox.data + channel->sent, piece);
    channel->sent += piece;
    if (piece == left)
        ferry_buffer_close(&channel->outbox); /* an idle connection keeps no memory */
    *size = piece + FERRY_FRAME_OVERHEAD_BYTES;
    return seal_frame(channel, frame, piece, piece == left ? LAST_PIECE : MORE_FOLLOWS, error);
}

int ferry_channel_write_keepalive(ferry_channel *channel, bool working,
                                  uint8_t frame[FERRY_FRAME_OVERHEAD_BYTES], ferry_error *error)
{
    assert(ferry_channel_peer(channel));
    return seal_frame(channel, frame, 0, working ? WORKING : KEEPALIVE, error);
}

void ferry_channel_dismiss(ferry_channel *channel)
{
    assert(ferry_channel_peer(channel));
    ferry_buffer_close(&channel->outbox);
    channel->dismissing = channel->dismissed = true;
}

void ferry_channel_send(ferry_channel *channel, ferry_buffer *message)
{
    assert(ferry_channel_peer(channel) && !ferry_channel_has_frame(channel));
    ferry_buffer_close(&channel->outbox);
    channel->outbox = *message;
    channel->sent = 0;
    *message = (ferry_buffer){0};
}

ferry_bytes ferry_channel_peek(const ferry_channel *channel)
{
    ferry_bytes message = {0};
    if (channel->taken < channel->whole) {
        memcpy(&message.size, channel->inbox.data + channel->taken, SIZE_BYTES);
        message.data = channel->inbox.data + channel->taken + SIZE_BYTES;
    }
    return message;
}

void ferry_channel_drop(ferry_channel *channel)
{
    assert(channel->taken < channel->whole);
    ferry_buffer *inbox = &channel->inbox;
    channel->taken += SIZE_BYTES + ferry_channel_peek(channel).size;
    /* Moving the rest forward only once it is the smaller part keeps the cost linear. */
    if (channel->taken < inbox->size - channel->taken)
        return;
    inbox->size -= channel->taken;
    memmove(inbox->data, inbox->data + channel->taken, inbox->size);
    channel->whole -= channel->taken;
    channel->taken = 0;
    if (inbox->size == 0)
        ferry_buffer_close(inbox);
}

size_t ferry_channel_backlog(const ferry_channel *channel)
{
    return channel->whole - channel->taken;
}
