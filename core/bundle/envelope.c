/* Writing an envelope, and what reading shares with that. */
#include "core/bundle/envelope.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

ferry_envelope *ferry_envelope_open(FILE *file)
{
    ferry_envelope *envelope = calloc(1, sizeof *envelope);
    if (envelope)
        envelope->file = file;
    return envelope;
}

void ferry_envelope_close(ferry_envelope *envelope)
{
    if (envelope)
        sodium_memzero(envelope, sizeof *envelope);
    free(envelope);
}

static int fail_sealing(ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_STORAGE, "libsodium cannot seal or sign the bundle");
}

int ferry_envelope_address(ferry_envelope *envelope, const uint8_t recipient[FERRY_BOX_KEY_BYTES],
                           ferry_error *error)
{
    crypto_sign_state *signature = &envelope->signature;
    if (crypto_sign_init(signature) != 0 ||
        crypto_sign_update(signature, (const uint8_t *)&envelope->head, sizeof envelope->head) !=
            0 ||
        crypto_sign_update(signature, recipient, FERRY_BOX_KEY_BYTES) != 0)
        return fail_sealing(error);
    return FERRY_OK;
}

static int write_file(ferry_envelope *envelope, const void *bytes, size_t size, ferry_error *error)
{
    if (fwrite(bytes, 1, size, envelope->file) != size)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot write the bundle: %s", strerror(errno));
    envelope->file_bytes += size;
    return FERRY_OK;
}

int ferry_envelope_start(ferry_envelope *envelope, const uint8_t recipient[FERRY_BOX_KEY_BYTES],
                         ferry_error *error)
{
    ferry_envelope_head *head = &envelope->head;
    memcpy(head->magic, FERRY_ENVELOPE_MAGIC, sizeof head->magic);
    head->version = FERRY_ENVELOPE_VERSION;
    crypto_secretstream_xchacha20poly1305_keygen(envelope->key);
    if (crypto_box_seal(head->sealed_key, envelope->key, sizeof envelope->key, recipient) != 0 ||
        crypto_secretstream_xchacha20poly1305_init_push(&envelope->stream, head->stream_header,
                                                        envelope->key) != 0)
        return fail_sealing(error);
    FERRY_TRY(ferry_envelope_address(envelope, recipient, error));
    return write_file(envelope, head, sizeof *head, error);
}

static int write_chunk(ferry_envelope *envelope, uint8_t tag, ferry_error *error)
{
    unsigned long long size = 0;
    if (crypto_secretstream_xchacha20poly1305_push(&envelope->stream, envelope->cipher, &size,
                                                   envelope->plain, envelope->size, NULL, 0,
                                                   tag) != 0)
        return fail_sealing(error);
    envelope->size = 0;
    return write_file(envelope, envelope->cipher, (size_t)size, error);
}

/* A full chunk waits for the next byte, since the last one is marked as such. */
static int append(ferry_envelope *envelope, ferry_bytes bytes, ferry_error *error)
{
    for (size_t at = 0; at < bytes.size;) {
        if (envelope->size == sizeof envelope->plain)
            FERRY_TRY(
                write_chunk(envelope, crypto_secretstream_xchacha20poly1305_TAG_MESSAGE, error));
        size_t room = sizeof envelope->plain - envelope->size;
        size_t size = bytes.size - at < room ? bytes.size - at : room;
        memcpy(envelope->plain + envelope->size, bytes.data + at, size);
        envelope->size += size;
        at += size;
    }
    return FERRY_OK;
}

static int append_signed(ferry_envelope *envelope, ferry_bytes bytes, ferry_error *error)
{
    if (bytes.size > 0 && crypto_sign_update(&envelope->signature, bytes.data, bytes.size) != 0)
        return fail_sealing(error);
    return append(envelope, bytes, error);
}

int ferry_envelope_put(ferry_envelope *envelope, ferry_bytes record, ferry_error *error)
{
    uint8_t length[FERRY_ENVELOPE_LENGTH_BYTES];
    for (size_t i = 0; i < sizeof length; i++)
        length[i] = (uint8_t)(record.size >> (8 * (sizeof length - 1 - i)));
    FERRY_TRY(append_signed(envelope, (ferry_bytes){length, sizeof length}, error));
    return append_signed(envelope, record, error);
}

int ferry_envelope_sign(ferry_envelope *envelope, const ferry_identity *sender, ferry_error *error)
{
    uint8_t signature[crypto_sign_BYTES];
    if (crypto_sign_final_create(&envelope->signature, signature, NULL, sender->secret_key) != 0)
        return fail_sealing(error);
    FERRY_TRY(append(envelope, (ferry_bytes){signature, sizeof signature}, error));
    return write_chunk(envelope, crypto_secretstream_xchacha20poly1305_TAG_FINAL, error);
}
