/*
 * A bundle as a file: records that are signed by their sender and sealed for one recipient, written
 * and read as a stream. docs/bundles.md has the layout.
 */
#ifndef FERRY_CORE_BUNDLE_ENVELOPE_H
#define FERRY_CORE_BUNDLE_ENVELOPE_H

#include <sodium.h>
#include <stdio.h>

#include "core/bundle/limits.h"
#include "core/identity/box.h"

#define FERRY_ENVELOPE_MAGIC "ferry bundle\n"

enum {
    FERRY_ENVELOPE_VERSION = 1,
    FERRY_ENVELOPE_LENGTH_BYTES = 4
};

/* The start of the file. */
typedef struct ferry_envelope_head {
    uint8_t magic[sizeof FERRY_ENVELOPE_MAGIC - 1];
    uint8_t version;
    uint8_t sealed_key[crypto_box_SEALBYTES + crypto_secretstream_xchacha20poly1305_KEYBYTES];
    uint8_t stream_header[crypto_secretstream_xchacha20poly1305_HEADERBYTES];
} ferry_envelope_head;

typedef struct ferry_envelope {
    FILE *file;
    uint64_t file_bytes; /* written or read so far */
    ferry_envelope_head head;
    uint8_t key[crypto_secretstream_xchacha20poly1305_KEYBYTES];
    crypto_secretstream_xchacha20poly1305_state stream;
    crypto_sign_state signature;
    bool checking; /* a reader is adding what it reads to the signature */
    bool ended;    /* a reader has the last chunk */
    size_t size;   /* of the plain text */
    size_t taken;
    uint8_t plain[FERRY_BUNDLE_CHUNK_BYTES];
    uint8_t cipher[FERRY_BUNDLE_CHUNK_BYTES + crypto_secretstream_xchacha20poly1305_ABYTES];
} ferry_envelope;

/* NULL if memory runs out. The file stays the caller's. */
ferry_envelope *ferry_envelope_open(FILE *file);

/* Accepts NULL. */
void ferry_envelope_close(ferry_envelope *envelope);

/* Starts the signature, so that a bundle cannot be sealed again for somebody else. */
int ferry_envelope_address(ferry_envelope *envelope, const uint8_t recipient[FERRY_BOX_KEY_BYTES],
                           ferry_error *error);

/* Writing: one start, any records, and one signature. */
int ferry_envelope_start(ferry_envelope *envelope, const uint8_t recipient[FERRY_BOX_KEY_BYTES],
                         ferry_error *error);
int ferry_envelope_put(ferry_envelope *envelope, ferry_bytes record, ferry_error *error);
int ferry_envelope_sign(ferry_envelope *envelope, const ferry_identity *sender, ferry_error *error);

/* Reading. A file that is damaged, or that none of the keys opens, is FERRY_INVALID. */
int ferry_envelope_unseal(ferry_envelope *envelope, const ferry_box_keys *keys, size_t key_count,
                          ferry_error *error);

/* Replaces the contents of `record` by the next one; or for NULL, passes over it. */
int ferry_envelope_get(ferry_envelope *envelope, size_t most_bytes, ferry_buffer *record,
                       size_t *size, ferry_error *error);

/* After the last record: that the sender has signed them all, and that the file ends there. */
int ferry_envelope_verify(ferry_envelope *envelope, const ferry_credential *sender,
                          ferry_error *error);

/* Goes back to the first record of a file that has been verified. */
int ferry_envelope_rewind(ferry_envelope *envelope, ferry_error *error);

#endif
