#include "net/channel/handshake.h"

#include <assert.h>
#include <endian.h>
#include <sodium.h>
#include <string.h>

#include "net/channel/badge.h"

#define PROLOGUE_LABEL "ferry channel"
#define BADGE_LABEL "ferry greeting 1"

enum {
    CHANNEL_VERSION = 1,
    LABEL_BYTES = sizeof PROLOGUE_LABEL - 1,
    INTENT_BYTES = 1 + 2 * sizeof(uint64_t)
};

/* The frames, in order. The initiator writes the even ones. */
enum {
    GREETING,
    ANSWER,
    PROOF,
    VERDICT,
    FRAMES
};

/* The first byte of a verdict. The responder's introduction follows, or its reason as text. */
enum {
    ACCEPTED,
    REFUSED
};

static_assert(INTENT_BYTES + FERRY_CREDENTIAL_BYTES + FERRY_NOISE_OVERHEAD_BYTES <=
                  FERRY_HANDSHAKE_FRAME_BYTES,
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

/* It covers the initiator's ephemeral key, so that a copy is of no use. */
static void make_badge(const ferry_handshake *handshake, const uint8_t *ephemeral,
                       uint8_t badge[FERRY_BADGE_BYTES])
{
    ferry_badge_key key = ferry_badge_key_derive(handshake->self);
    ferry_badge_make(&key, BADGE_LABEL, (ferry_bytes){ephemeral, FERRY_NOISE_KEY_BYTES}, badge);
}

/* The intent and then the credential. Returns their size. */
static size_t write_introduction(const ferry_handshake *handshake, uint8_t *bytes)
{
    const ferry_intent *intent = &handshake->intent;
    const uint64_t numbers[] = {htobe64(intent->process), htobe64(intent->serial)};
    bytes[0] = (uint8_t)intent->purpose;
    memcpy(bytes + 1, numbers, sizeof numbers);
    memcpy(bytes + INTENT_BYTES, handshake->self->encoded, handshake->self->encoded_size);
    return INTENT_BYTES + handshake->self->encoded_size;
}

static bool write_verdict(ferry_handshake *handshake, uint8_t *frame, size_t *size)
{
    size_t body_size = strlen(handshake->refusal);
    frame[0] = handshake->failed ? REFUSED : ACCEPTED;
    if (handshake->failed)
        memcpy(frame + 1, handshake->refusal, body_size);
    else
        body_size = write_introduction(handshake, frame + 1);
    *size = 1 + body_size + FERRY_NOISE_TAG_BYTES;
    return ferry_noise_seal(&handshake->noise, frame, 1 + body_size);
}

int ferry_handshake_write(ferry_handshake *handshake, uint8_t frame[FERRY_HANDSHAKE_FRAME_BYTES],
                          size_t *size, ferry_error *error)
{
    assert(ferry_handshake_has_frame(handshake));
    size_t which = handshake->frames++;
    uint8_t bytes[FERRY_HANDSHAKE_FRAME_BYTES] = {CHANNEL_VERSION};
    ferry_bytes payload = {bytes, which == GREETING ? 1 + FERRY_BADGE_BYTES : 1};
    if (which == GREETING)
        make_badge(handshake, handshake->noise.ephemerals.local, bytes + 1);
    if (which == PROOF)
        payload.size = write_introduction(handshake, bytes);
    if (which == VERDICT ? write_verdict(handshake, frame, size)
                         : ferry_noise_write(&handshake->noise, payload, frame, size))
        return FERRY_OK;
    handshake->failed = true;
    return FERRY_FAIL(error, FERRY_PROTOCOL, "the peer's handshake key is not usable");
}

/* The messages reach a peer that is refused, so they name nothing but what it sent. */
static int check_peer(ferry_handshake *handshake, ferry_bytes introduction, ferry_error *error)
{
    if (introduction.size < INTENT_BYTES || introduction.data[0] > FERRY_PURPOSE_ONCE)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the handshake does not say what it is for");
    uint64_t numbers[2];
    memcpy(numbers, introduction.data + 1, sizeof numbers);
    handshake->peer_intent = (ferry_intent){(ferry_purpose)introduction.data[0],
                                            be64toh(numbers[0]), be64toh(numbers[1])};

    ferry_bytes encoded = {introduction.data + INTENT_BYTES, introduction.size - INTENT_BYTES};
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

/* The initiator offers its highest version and a badge. What follows is for later versions. */
static int read_greeting(ferry_handshake *handshake, ferry_bytes frame, uint8_t *payload,
                         ferry_error *error)
{
    size_t size = 0;
    if (!ferry_noise_read(&handshake->noise, frame, payload, &size) || size == 0 ||
        payload[0] < CHANNEL_VERSION)
        return ferry_handshake_fail_foreign(error);
    uint8_t badge[FERRY_BADGE_BYTES];
    make_badge(handshake, handshake->noise.ephemerals.remote, badge);
    if (size > sizeof badge && sodium_memcmp(badge, payload + 1, sizeof badge) == 0)
        return FERRY_OK;
    /* The answer shows our key to whoever asks, so a stranger is shown one that is used once. */
    ferry_noise_keys *statics = &handshake->noise.statics;
    if (crypto_box_keypair(statics->local, statics->secret) != 0)
        return FERRY_FAIL(error, FERRY_DENIED, "cannot make a key");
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
