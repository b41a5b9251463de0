/*
 * Noise_XX_25519_ChaChaPoly_SHA256, on libsodium's primitives. The names follow the Noise Protocol
 * Framework. A function returns false if a message is not authentic or a key is not usable, and
 * the state is then of no more use.
 */
#ifndef FERRY_NET_NOISE_H
#define FERRY_NET_NOISE_H

#include "codegen/base/buffer.h"

enum {
    FERRY_NOISE_KEY_BYTES = 32,
    FERRY_NOISE_TAG_BYTES = 16,
    /* The most that a handshake message adds to its payload, which the second one does. */
    FERRY_NOISE_OVERHEAD_BYTES = 2 * FERRY_NOISE_KEY_BYTES + 2 * FERRY_NOISE_TAG_BYTES
};

typedef struct ferry_cipher {
    uint8_t key[FERRY_NOISE_KEY_BYTES];
    uint64_t nonce;
} ferry_cipher;

typedef struct ferry_noise_keys {
    uint8_t secret[FERRY_NOISE_KEY_BYTES];
    uint8_t local[FERRY_NOISE_KEY_BYTES];  /* the public half of `secret` */
    uint8_t remote[FERRY_NOISE_KEY_BYTES]; /* the peer's public key of the same kind */
} ferry_noise_keys;

typedef struct ferry_noise {
    bool initiator;
    bool keyed;      /* whether `handshake` has a key yet */
    size_t messages; /* handshake messages written and read so far */
    uint8_t hash[FERRY_NOISE_KEY_BYTES];
    uint8_t chaining_key[FERRY_NOISE_KEY_BYTES];
    ferry_noise_keys statics;
    ferry_noise_keys ephemerals;
    ferry_cipher handshake;
    ferry_cipher
        sending; /* these two are set by the third message, which wipes all other secrets */
    ferry_cipher receiving;
} ferry_noise;

bool ferry_noise_start(ferry_noise *noise, bool initiator,
                       const uint8_t static_secret[FERRY_NOISE_KEY_BYTES], ferry_bytes prologue);

/* Writes the next handshake message. `message` has room for the payload and the overhead. */
bool ferry_noise_write(ferry_noise *noise, ferry_bytes payload, uint8_t *message, size_t *size);

/* Reads the next handshake message. `payload` has room for as many bytes as the message has. */
bool ferry_noise_read(ferry_noise *noise, ferry_bytes message, uint8_t *payload, size_t *size);

/* Encrypts `size` bytes in place, and puts the tag after them. */
bool ferry_noise_seal(ferry_noise *noise, uint8_t *bytes, size_t size);

/* Decrypts a transport message into `plain`, which gets all but the tag's length. */
bool ferry_noise_unseal(ferry_noise *noise, ferry_bytes message, uint8_t *plain);

#endif
