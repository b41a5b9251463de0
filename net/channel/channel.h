/*
 * The secure channel: frames in and out on one side, and Ferry's messages on the other. It touches
 * no socket and no clock. docs/security.md has the format.
 */
#ifndef FERRY_NET_CHANNEL_H
#define FERRY_NET_CHANNEL_H

#include "net/channel/handshake.h"

enum {
    /* What a frame adds to a piece of a message. A keepalive is this and no more. */
    FERRY_FRAME_OVERHEAD_BYTES = 1 + FERRY_NOISE_TAG_BYTES
};

typedef struct ferry_channel {
    ferry_handshake handshake;
    bool broken;         /* a frame was bad, so no later one is believed */
    ferry_buffer outbox; /* the message that is being sent */
    size_t sent;         /* how much of it has been */
    ferry_buffer inbox;  /* whole messages and then a part of one, each after its size */
    size_t taken;        /* where the first message that has not been dropped starts */
    size_t whole;        /* where the part starts */
    bool peer_working;   /* the latest frame said that the peer is busy with its rows, not stuck */
    bool dismissing;     /* the next frame is our dismissal */
    bool dismissed;      /* either side has said that this connection is not needed */
} ferry_channel;

/* `self` must outlive the channel. Close the channel even if this fails. */
int ferry_channel_open(ferry_channel *channel, const ferry_identity *self, bool initiator,
                       ferry_error *error);

void ferry_channel_close(ferry_channel *channel);

/* The peer, or NULL until the handshake is done. Messages pass only from then on. */
const ferry_credential *ferry_channel_peer(const ferry_channel *channel);

/* Refuses a frame that has reached `size`, so that the caller need not gather all of it. */
int ferry_channel_check_size(const ferry_channel *channel, size_t size, ferry_error *error);

/* Takes the peer's next frame. After a failure the channel reads no more, but can still write. */
int ferry_channel_read(ferry_channel *channel, ferry_bytes frame, ferry_error *error);

bool ferry_channel_has_frame(const ferry_channel *channel);

/* Writes the next frame, of which there must be one. */
int ferry_channel_write(ferry_channel *channel, uint8_t frame[FERRY_FRAME_BYTES], size_t *size,
                        ferry_error *error);

/* A frame that only shows life. It may go between any two others, once the handshake is done. */
int ferry_channel_write_keepalive(ferry_channel *channel, bool working,
                                  uint8_t frame[FERRY_FRAME_OVERHEAD_BYTES], ferry_error *error);

/* Drops the message under way, and tells the peer instead that the connection is not needed. */
void ferry_channel_dismiss(ferry_channel *channel);

/* Takes over the message's memory, and leaves it empty. Only when there is no frame to write. */
void ferry_channel_send(ferry_channel *channel, ferry_buffer *message);

/* The oldest whole message, or nothing. Valid until the next read or drop. */
ferry_bytes ferry_channel_peek(const ferry_channel *channel);

/* Forgets the oldest whole message, of which there must be one. */
void ferry_channel_drop(ferry_channel *channel);

/* The bytes that whole messages take up. */
size_t ferry_channel_backlog(const ferry_channel *channel);

#endif
