/*
 * How two members prove themselves to each other, in four frames: the three of Noise XX, of which
 * the last carries the initiator's credential, and then the responder's verdict.
 */
#ifndef FERRY_NET_HANDSHAKE_H
#define FERRY_NET_HANDSHAKE_H

#include "core/identity/identity.h"
#include "net/channel/noise.h"
#include "net/limits.h"

enum {
    FERRY_REFUSAL_BYTES = 256
};

typedef enum ferry_purpose {
    FERRY_PURPOSE_LIVE,     /* to stay connected */
    FERRY_PURPOSE_NEARBY,   /* the same, to a node that it discovered, if need be in turns */
    FERRY_PURPOSE_SHORTCUT, /* the same, but any other discovered node would do as well */
    FERRY_PURPOSE_ONCE
} ferry_purpose;

static inline bool ferry_purpose_is_discovered(ferry_purpose purpose)
{
    return purpose == FERRY_PURPOSE_NEARBY || purpose == FERRY_PURPOSE_SHORTCUT;
}

/* What a side says of a connection, so that both can choose the same one of several. */
typedef struct ferry_intent {
    ferry_purpose purpose;
    uint64_t process; /* random, and the same in all connections of one pool */
    uint64_t serial;  /* higher in each later connection of that pool */
} ferry_intent;

typedef struct ferry_handshake {
    ferry_noise noise;
    const ferry_credential *self;
    ferry_credential peer; /* valid once the handshake is done */
    ferry_intent intent;   /* may be set until the first frame */
    ferry_intent peer_intent;
    size_t frames; /* written and read so far */
    bool failed;
    char refusal[FERRY_REFUSAL_BYTES]; /* the verdict, if the responder has refused */
} ferry_handshake;

/* `self` must outlive the handshake. */
int ferry_handshake_start(ferry_handshake *handshake, const ferry_identity *self, bool initiator,
                          ferry_error *error);

/* Whether both sides are proved, and all four frames have passed. */
bool ferry_handshake_is_done(const ferry_handshake *handshake);

/* Whether a frame is ready to write. After a failure there may be one, which tells the peer why. */
bool ferry_handshake_has_frame(const ferry_handshake *handshake);

int ferry_handshake_write(ferry_handshake *handshake, uint8_t frame[FERRY_HANDSHAKE_FRAME_BYTES],
                          size_t *size, ferry_error *error);

/* FERRY_DENIED if either side is no member in the eyes of the other. Any failure is final. */
int ferry_handshake_read(ferry_handshake *handshake, ferry_bytes frame, ferry_error *error);

/* Sets the error for a peer that does not speak this protocol at all, and returns its code. */
int ferry_handshake_fail_foreign(ferry_error *error);

#endif
