#include "net/channel/noise.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

enum {
    KEY_BYTES = FERRY_NOISE_KEY_BYTES,
    TAG_BYTES = FERRY_NOISE_TAG_BYTES,
    NONCE_BYTES = crypto_aead_chacha20poly1305_ietf_NPUBBYTES,
    MESSAGES = 3
};

typedef enum token {
    END,
    E,
    S,
    EE,
    ES,
    SE
} token;

static const token pattern[MESSAGES][5] = {{E}, {E, EE, S, ES}, {S, SE}};

/* Exactly as long as a hash, so it is the first hash as it stands. */
static const char protocol_name[KEY_BYTES + 1] = "Noise_XX_25519_ChaChaPoly_SHA256";

static bool take_nonce(ferry_cipher *cipher, uint8_t nonce[NONCE_BYTES])
{
    if (cipher->nonce == UINT64_MAX)
        return false;
    memset(nonce, 0, NONCE_BYTES);
    for (size_t i = 0; i < sizeof cipher->nonce; i++)
        nonce[NONCE_BYTES - sizeof cipher->nonce + i] = (uint8_t)(cipher->nonce >> (8 * i));
    cipher->nonce++;
    return true;
}

static bool encrypt_with(ferry_cipher *cipher, ferry_bytes associated, uint8_t *bytes, size_t size)
{
    uint8_t nonce[NONCE_BYTES];
    return take_nonce(cipher, nonce) && crypto_aead_chacha20poly1305_ietf_encrypt(
                                            bytes, NULL, bytes, size, associated.data,
                                            associated.size, NULL, nonce, cipher->key) == 0;
}

static bool decrypt_with(ferry_cipher *cipher, ferry_bytes associated, ferry_bytes sealed,
                         uint8_t *plain)
{
    uint8_t nonce[NONCE_BYTES];
    return take_nonce(cipher, nonce) &&
           crypto_aead_chacha20poly1305_ietf_decrypt(plain, NULL, NULL, sealed.data, sealed.size,
                                                     associated.data, associated.size, nonce,
                                                     cipher->key) == 0;
}

/* Noise's HKDF with two outputs. `first` may be the chaining key itself. */
static bool derive(const uint8_t *chaining_key, const uint8_t *input, size_t size, uint8_t *first,
                   uint8_t *second)
{
    uint8_t key[KEY_BYTES];
    uint8_t block[KEY_BYTES + 1] = {1};
    bool done = crypto_auth_hmacsha256(key, input, size, chaining_key) == 0 &&
                crypto_auth_hmacsha256(first, block, 1, key) == 0;
    memcpy(block, first, KEY_BYTES);
    block[KEY_BYTES] = 2;
    done = done && crypto_auth_hmacsha256(second, block, sizeof block, key) == 0;
    sodium_memzero(key, sizeof key);
    sodium_memzero(block, sizeof block);
    return done;
}

static bool mix_hash(ferry_noise *noise, const uint8_t *bytes, size_t size)
{
    crypto_hash_sha256_state state;
    return crypto_hash_sha256_init(&state) == 0 &&
           crypto_hash_sha256_update(&state, noise->hash, KEY_BYTES) == 0 &&
           crypto_hash_sha256_update(&state, bytes, size) == 0 &&
           crypto_hash_sha256_final(&state, noise->hash) == 0;
}

/* A token's first letter is the initiator's key, and its second the responder's. */
static bool mix_secret(ferry_noise *noise, token pair)
{
    const ferry_noise_keys *first = pair == SE ? &noise->statics : &noise->ephemerals;
    const ferry_noise_keys *second = pair == ES ? &noise->statics : &noise->ephemerals;
    const uint8_t *ours = (noise->initiator ? first : second)->secret;
    const uint8_t *theirs = (noise->initiator ? second : first)->remote;
    uint8_t shared[KEY_BYTES];
    bool done = crypto_scalarmult(shared, ours, theirs) == 0 &&
                derive(noise->chaining_key, shared, sizeof shared, noise->chaining_key,
                       noise->handshake.key);
    sodium_memzero(shared, sizeof shared);
    noise->handshake.nonce = 0;
    noise->keyed = true;
    return done;
}

static size_t tag_size(const ferry_noise *noise)
{
    return noise->keyed ? TAG_BYTES : 0;
}

static bool encrypt_and_hash(ferry_noise *noise, ferry_bytes plain, uint8_t *message, size_t *size)
{
    uint8_t *field = message + *size;
    memcpy(field, plain.data, plain.size);
    *size += plain.size + tag_size(noise);
    ferry_bytes hash = {noise->hash, KEY_BYTES};
    return (!noise->keyed || encrypt_with(&noise->handshake, hash, field, plain.size)) &&
           mix_hash(noise, field, plain.size + tag_size(noise));
}

/* Takes a field of `size` plain bytes from the front of `rest`. */
static bool decrypt_and_hash(ferry_noise *noise, ferry_bytes *rest, uint8_t *plain, size_t size)
{
    ferry_bytes field = {rest->data, size + tag_size(noise)};
    if (rest->size < field.size)
        return false;
    *rest = (ferry_bytes){rest->data + field.size, rest->size - field.size};
    if (!noise->keyed)
        memcpy(plain, field.data, size);
    else if (!decrypt_with(&noise->handshake, (ferry_bytes){noise->hash, KEY_BYTES}, field, plain))
        return false;
    return mix_hash(noise, field.data, field.size);
}

static bool end_message(ferry_noise *noise)
{
    if (++noise->messages < MESSAGES)
        return true;
    ferry_cipher *first = noise->initiator ? &noise->sending : &noise->receiving;
    ferry_cipher *second = noise->initiator ? &noise->receiving : &noise->sending;
    bool done = derive(noise->chaining_key, noise->hash, 0, first->key, second->key);
    sodium_memzero(noise->chaining_key, KEY_BYTES);
    sodium_memzero(noise->statics.secret, KEY_BYTES);
    sodium_memzero(noise->ephemerals.secret, KEY_BYTES);
    sodium_memzero(&noise->handshake, sizeof noise->handshake);
    return done;
}

bool ferry_noise_start(ferry_noise *noise, bool initiator,
                       const uint8_t static_secret[FERRY_NOISE_KEY_BYTES], ferry_bytes prologue)
{
    *noise = (ferry_noise){.initiator = initiator};
    memcpy(noise->hash, protocol_name, KEY_BYTES);
    memcpy(noise->chaining_key, protocol_name, KEY_BYTES);
    memcpy(noise->statics.secret, static_secret, KEY_BYTES);
    return sodium_init() >= 0 && crypto_scalarmult_base(noise->statics.local, static_secret) == 0 &&
           crypto_box_keypair(noise->ephemerals.local, noise->ephemerals.secret) == 0 &&
           mix_hash(noise, prologue.data, prologue.size);
}

/* In XX no key has been mixed in when an ephemeral key is sent, so it goes as plain text. */
static bool write_token(ferry_noise *noise, token next, uint8_t *message, size_t *size)
{
    if (next != E && next != S)
        return mix_secret(noise, next);
    ferry_noise_keys *keys = next == E ? &noise->ephemerals : &noise->statics;
    return encrypt_and_hash(noise, (ferry_bytes){keys->local, KEY_BYTES}, message, size);
}

static bool read_token(ferry_noise *noise, token next, ferry_bytes *rest)
{
    if (next != E && next != S)
        return mix_secret(noise, next);
    ferry_noise_keys *keys = next == E ? &noise->ephemerals : &noise->statics;
    return decrypt_and_hash(noise, rest, keys->remote, KEY_BYTES);
}

bool ferry_noise_write(ferry_noise *noise, ferry_bytes payload, uint8_t *message, size_t *size)
{
    assert(noise->messages < MESSAGES && noise->initiator == (noise->messages % 2 == 0));
    *size = 0;
    for (const token *next = pattern[noise->messages]; *next != END; next++) {
        if (!write_token(noise, *next, message, size))
            return false;
    }
    return encrypt_and_hash(noise, payload, message, size) && end_message(noise);
}

bool ferry_noise_read(ferry_noise *noise, ferry_bytes message, uint8_t *payload, size_t *size)
{
    assert(noise->messages < MESSAGES && noise->initiator != (noise->messages % 2 == 0));
    for (const token *next = pattern[noise->messages]; *next != END; next++) {
        if (!read_token(noise, *next, &message))
            return false;
    }
    if (message.size < tag_size(noise))
        return false;
    *size = message.size - tag_size(noise);
    return decrypt_and_hash(noise, &message, payload, *size) && end_message(noise);
}

bool ferry_noise_seal(ferry_noise *noise, uint8_t *bytes, size_t size)
{
    return noise->messages == MESSAGES &&
           encrypt_with(&noise->sending, (ferry_bytes){0}, bytes, size);
}

bool ferry_noise_unseal(ferry_noise *noise, ferry_bytes message, uint8_t *plain)
{
    return noise->messages == MESSAGES &&
           decrypt_with(&noise->receiving, (ferry_bytes){0}, message, plain);
}
