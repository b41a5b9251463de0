#include "net/channel/handshake.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

#define PROLOGUE_LABEL "ferry channel"

enum {
    CHANNEL_VERSION = 1,
    LABEL_BYTES = sizeof PROLOGUE_LABEL - 1
};

/* The frames, in order. The initiator writes the even ones. */
enum {
    GREETING,
    ANSWER,
    PROOF,
    VERDICT,
    FRAMES
};

/* The first byte of a verdict. The responder's credential follows, or its reason as text. */
enum {
    ACCEPTED,
    REFUSED
};

static_assert(FERRY_CREDENTIAL_BYTES + FERRY_NOISE_OVERHEAD_BYTES <= FERRY_HANDSHAKE_FRAME_BYTES,
              "a credential must fit a frame");

int ferry_handshake_start(ferry_handshake *handshake, const ferry_identity *self, bool initiator,
                          ferry_error *error)
{
    *handshake = (ferry_handshake){.self = &self->credential};
    uint8_t prologue[LABEL_BYTES + FERRY_PUBLIC_KEY_BYTES] = PROLOGUE_LABEL;
    memcpy(prologue + LABEL_BYTES, self->credential.root, FERRY_PUBLIC_KEY_BYTES);
    uint8_t secret[FERRY_NOISE_KEY_BYTES];
    bool started = crypto_sign_ed25519_sk_to_curve25519(secret, self->secret_key) == 0 &&
                   ferry_noise_start(&handshake->noise, initiator, secret,
                                     (ferry_bytes){prologue, sizeof prologue});
    sodium_memzero(secret, sizeof secret);
    handshake->failed = !started;
    return started ? FERRY_OK : FERRY_FAIL(error, FERRY_DENIED, "this node's key is not usable");
}

bool ferry_handshake_is_done(const ferry_handshake *handshake)
{
    return handshake->frames == FRAMES && !handshake->failed;
}

bool ferry_handshake_has_frame(const ferry_handshake *handshake)
{
    return handshake->frames < FRAMES &&
           handshake->noise.initiator == (handshake->frames % 2 == 0) &&
           (!handshake->failed || handshake->refusal[0] != '\0');
}

int ferry_handshake_fail_foreign(ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_NETWORK,
                      "the other end speaks websockets, but is not a Ferry node; check the port "
                      "and the path");
}

static ferry_bytes own_credential(const ferry_handshake *handshake)
{
    return (ferry_bytes){handshake->self->encoded, handshake->self->encoded_size};
}

static bool write_verdict(ferry_handshake *handshake, uint8_t *frame, size_t *size)
{
    ferry_bytes reason = {(const uint8_t *)handshake->refusal, strlen(handshake->refusal)};
    ferry_bytes body = handshake->failed ? reason : own_credential(handshake);
    frame[0] = handshake->failed ? REFUSED : ACCEPTED;
    memcpy(frame + 1, body.data, body.size);
    *size = 1 + body.size + FERRY_NOISE_TAG_BYTES;
    return ferry_noise_seal(&handshake->noise, frame, 1 + body.size);
}

int ferry_handshake_write(ferry_handshake *handshake, uint8_t frame[FERRY_HANDSHAKE_FRAME_BYTES],
                          size_t *size, ferry_error *error)
{
    static const uint8_t version = CHANNEL_VERSION;
    assert(ferry_handshake_has_frame(handshake));
    size_t which = handshake->frames++;
    ferry_bytes payload = which == PROOF ? own_credential(handshake) : (ferry_bytes){&version, 1};
    if (which == VERDICT ? write_verdict(handshake, frame, size)
                         : ferry_noise_write(&handshake->noise, payload, frame, size))
        return FERRY_OK;
    handshake->failed = true;
    return FERRY_FAIL(error, FERRY_PROTOCOL, "the peer's handshake key is not usable");
}

/* The messages reach a peer that is refused, so they name nothing but what it sent. */
static int check_peer(ferry_handshake *handshake, ferry_bytes encoded, ferry_error *error)
{
    ferry_credential *peer = &handshake->peer;
    FERRY_TRY(ferry_credential_verify_fellow(encoded, handshake->self, peer, error));
    uint8_t key[FERRY_NOISE_KEY_BYTES];
    if (crypto_sign_ed25519_pk_to_curve25519(key, peer->key) != 0 ||
        sodium_memcmp(key, handshake->noise.statics.remote, sizeof key) != 0)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "the certificate of '%s' came from a node that does not hold its key",
                          peer->member.name);
    if (peer->member.id == handshake->self->member.id)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "both ends are the node '%s'; each node needs a token of its own",
                          peer->member.name);
    return FERRY_OK;
}

/* The initiator offers its highest version, and whatever follows is for later versions. */
static int read_greeting(ferry_handshake *handshake, ferry_bytes frame, uint8_t *payload,
                         ferry_error *error)
{
    size_t size = 0;
    if (!ferry_noise_read(&handshake->noise, frame, payload, &size) || size == 0 ||
        payload[0] < CHANNEL_VERSION)
        return ferry_handshake_fail_foreign(error);
    return FERRY_OK;
}

static int read_answer(ferry_handshake *handshake, ferry_bytes frame, uint8_t *payload,
                       ferry_error *error)
{
    const ferry_noise_keys *statics = &handshake->noise.statics;
    size_t size = 0;
    if (frame.size <= FERRY_NOISE_OVERHEAD_BYTES)
        return ferry_handshake_fail_foreign(error);
    if (!ferry_noise_read(&handshake->noise, frame, payload, &size))
        return FERRY_FAIL(error, FERRY_DENIED,
                          "the peer is not a member of this network; check the address, or join "
                          "its network with a token from `ferry invite`");
    if (payload[0] != CHANNEL_VERSION)
        return FERRY_FAIL(error, FERRY_PROTOCOL,
                          "the peer needs version %u of the secure channel, and this node has "
                          "version %d; upgrade this node",
                          payload[0], CHANNEL_VERSION);
    if (memcmp(statics->remote, statics->local, sizeof statics->local) == 0)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "the peer is this node itself, or a copy of it; check the address, and "
                          "give each node a token of its own");
    return FERRY_OK;
}

static int fail_altered(ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_PROTOCOL, "the handshake was damaged or altered on the way");
}

static int read_proof(ferry_handshake *handshake, ferry_bytes frame, uint8_t *payload,
                      ferry_error *error)
{
    size_t size = 0;
    if (!ferry_noise_read(&handshake->noise, frame, payload, &size))
        return fail_altered(error);
    int result = check_peer(handshake, (ferry_bytes){payload, size}, error);
    if (result != FERRY_OK)
        memcpy(handshake->refusal, error->message,
               strnlen(error->message, FERRY_REFUSAL_BYTES - 1));
    return result;
}

static int read_verdict(ferry_handshake *handshake, ferry_bytes frame, uint8_t *payload,
                        ferry_error *error)
{
    if (frame.size <= FERRY_NOISE_TAG_BYTES ||
        !ferry_noise_unseal(&handshake->noise, frame, payload))
        return fail_altered(error);
    ferry_bytes body = {payload + 1, frame.size - FERRY_NOISE_TAG_BYTES - 1};
    if (payload[0] == ACCEPTED)
        return check_peer(handshake, body, error);
    int shown = body.size < FERRY_REFUSAL_BYTES ? (int)body.size : FERRY_REFUSAL_BYTES;
    return FERRY_FAIL(error, FERRY_DENIED, "the peer refused this node: %.*s", shown,
                      (const char *)body.data);
}

static int read_frame(ferry_handshake *handshake, ferry_bytes frame, ferry_error *error)
{
    if (handshake->failed || handshake->frames == FRAMES || ferry_handshake_has_frame(handshake))
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the peer spoke out of turn in the handshake");
    if (frame.size > FERRY_HANDSHAKE_FRAME_BYTES)
        return ferry_handshake_fail_foreign(error);
    uint8_t payload[FERRY_HANDSHAKE_FRAME_BYTES];
    switch (handshake->frames++) {
    case GREETING:
        return read_greeting(handshake, frame, payload, error);
    case ANSWER:
        return read_answer(handshake, frame, payload, error);
    case PROOF:
        return read_proof(handshake, frame, payload, error);
    default:
        return read_verdict(handshake, frame, payload, error);
    }
}

int ferry_handshake_read(ferry_handshake *handshake, ferry_bytes frame, ferry_error *error)
{
    int result = read_frame(handshake, frame, error);
    if (result != FERRY_OK)
        handshake->failed = true;
    return result;
}
