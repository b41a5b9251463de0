/* Reading an envelope. */
#include <errno.h>
#include <string.h>

#include "core/bundle/envelope.h"

static int fail_damaged(ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_INVALID,
                      "the bundle is cut short or damaged; copy it again, or make a new one");
}

static int read_file(ferry_envelope *envelope, void *bytes, size_t room, size_t *size,
                     ferry_error *error)
{
    *size = fread(bytes, 1, room, envelope->file);
    envelope->file_bytes += *size;
    if (ferror(envelope->file))
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot read the bundle: %s", strerror(errno));
    return FERRY_OK;
}

static int start_stream(ferry_envelope *envelope, ferry_error *error)
{
    envelope->size = envelope->taken = 0;
    envelope->ended = false;
    return crypto_secretstream_xchacha20poly1305_init_pull(
               &envelope->stream, envelope->head.stream_header, envelope->key) == 0
               ? FERRY_OK
               : fail_damaged(error);
}

int ferry_envelope_unseal(ferry_envelope *envelope, const ferry_box_keys *keys, size_t key_count,
                          ferry_error *error)
{
    ferry_envelope_head *head = &envelope->head;
    size_t size = 0;
    FERRY_TRY(read_file(envelope, head, sizeof *head, &size, error));
    if (memcmp(head->magic, FERRY_ENVELOPE_MAGIC, sizeof head->magic) != 0)
        return FERRY_FAIL(error, FERRY_INVALID, "this is not a bundle; `ferry bundle` makes them");
    if (size < sizeof *head)
        return fail_damaged(error);
    if (head->version != FERRY_ENVELOPE_VERSION)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "the bundle has format %d, and this Ferry reads %d; upgrade Ferry",
                          head->version, FERRY_ENVELOPE_VERSION);
    for (const ferry_box_keys *it = keys; it < keys + key_count; it++) {
        if (crypto_box_seal_open(envelope->key, head->sealed_key, sizeof head->sealed_key,
                                 it->public_key, it->secret_key) != 0)
            continue;
        envelope->checking = true;
        FERRY_TRY(ferry_envelope_address(envelope, it->public_key, error));
        return start_stream(envelope, error);
    }
    return FERRY_FAIL(error, FERRY_INVALID,
                      "the bundle is sealed for another node, or else its start is damaged");
}

static int read_chunk(ferry_envelope *envelope, ferry_error *error)
{
    size_t size = 0;
    unsigned long long plain_size = 0;
    uint8_t tag = 0;
    if (envelope->ended)
        return fail_damaged(error);
    FERRY_TRY(read_file(envelope, envelope->cipher, sizeof envelope->cipher, &size, error));
    if (crypto_secretstream_xchacha20poly1305_pull(&envelope->stream, envelope->plain, &plain_size,
                                                   &tag, envelope->cipher, size, NULL, 0) != 0)
        return fail_damaged(error);
    envelope->ended = tag == crypto_secretstream_xchacha20poly1305_TAG_FINAL;
    envelope->size = (size_t)plain_size;
    envelope->taken = 0;
    return FERRY_OK;
}

/* Memory grows with what is really there. `out` may be NULL. */
static int take(ferry_envelope *envelope, size_t size, ferry_buffer *out, ferry_error *error)
{
    while (size > 0) {
        if (envelope->taken == envelope->size)
            FERRY_TRY(read_chunk(envelope, error));
        const uint8_t *bytes = envelope->plain + envelope->taken;
        size_t left = envelope->size - envelope->taken;
        size_t part = size < left ? size : left;
        if (envelope->checking && crypto_sign_update(&envelope->signature, bytes, part) != 0)
            return fail_damaged(error);
        if (out)
            ferry_buffer_append(out, bytes, part);
        envelope->taken += part;
        size -= part;
    }
    return out ? ferry_buffer_check(out, error) : FERRY_OK;
}

int ferry_envelope_get(ferry_envelope *envelope, size_t most_bytes, ferry_buffer *record,
                       size_t *size, ferry_error *error)
{
    ferry_buffer length = {0};
    int result = take(envelope, FERRY_ENVELOPE_LENGTH_BYTES, &length, error);
    *size = 0;
    for (size_t i = 0; i < length.size; i++)
        *size = *size << 8 | length.data[i];
    ferry_buffer_close(&length);
    FERRY_TRY(result);
    if (*size > most_bytes)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "the bundle has a part of %zu bytes, where the limit is %zu", *size,
                          most_bytes);
    if (record)
        ferry_buffer_clear(record);
    return take(envelope, *size, record, error);
}

int ferry_envelope_verify(ferry_envelope *envelope, const ferry_credential *sender,
                          ferry_error *error)
{
    ferry_buffer signature = {0};
    size_t trailing = 0;
    envelope->checking = false;
    int result = take(envelope, crypto_sign_BYTES, &signature, error);
    bool signed_by_sender =
        result == FERRY_OK &&
        crypto_sign_final_verify(&envelope->signature, signature.data, sender->key) == 0;
    ferry_buffer_close(&signature);
    FERRY_TRY(result);
    FERRY_TRY(read_file(envelope, envelope->cipher, 1, &trailing, error));
    if (!envelope->ended || envelope->taken < envelope->size || trailing > 0)
        return fail_damaged(error);
    if (!signed_by_sender)
        return FERRY_FAIL(error, FERRY_INVALID, "the bundle claims to be from %s, and is not",
                          sender->member.name);
    return FERRY_OK;
}

int ferry_envelope_rewind(ferry_envelope *envelope, ferry_error *error)
{
    if (fseek(envelope->file, sizeof envelope->head, SEEK_SET) != 0)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot read the bundle a second time: %s",
                          strerror(errno));
    envelope->file_bytes = sizeof envelope->head;
    return start_stream(envelope, error);
}
