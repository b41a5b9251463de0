#include "core/identity/token.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#define FAMILY "ferry"
#define PREFIX FAMILY "1_"
#define ALPHABET sodium_base64_VARIANT_URLSAFE_NO_PADDING

enum {
    PREFIX_BYTES = sizeof PREFIX - 1,
    CHECKSUM_BYTES = 8,
    BODY_BYTES = FERRY_SEED_BYTES + FERRY_CREDENTIAL_BYTES + CHECKSUM_BYTES,
    TEXT_BYTES = PREFIX_BYTES + BODY_BYTES * 4 / 3 + 2
};

static bool make_checksum(const uint8_t *bytes, size_t size, uint8_t checksum[CHECKSUM_BYTES])
{
    uint8_t hash[crypto_hash_sha256_BYTES];
    if (crypto_hash_sha256(hash, bytes, size) != 0)
        return false;
    memcpy(checksum, hash, CHECKSUM_BYTES);
    return true;
}

int ferry_token_write(const ferry_invitation *invitation, char **token, ferry_error *error)
{
    uint8_t body[BODY_BYTES];
    size_t size = FERRY_SEED_BYTES + invitation->chain_size;
    memcpy(body, invitation->seed, FERRY_SEED_BYTES);
    memcpy(body + FERRY_SEED_BYTES, invitation->chain, invitation->chain_size);

    size_t room = sodium_base64_encoded_len(size + CHECKSUM_BYTES, ALPHABET);
    *token = make_checksum(body, size, body + size) ? malloc(PREFIX_BYTES + room) : NULL;
    if (*token) {
        memcpy(*token, PREFIX, sizeof PREFIX);
        sodium_bin2base64(*token + PREFIX_BYTES, room, body, size + CHECKSUM_BYTES, ALPHABET);
    }
    sodium_memzero(body, sizeof body);
    return *token ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

/* The length of what mail, chat or an editor may have put at this point of a token, or 0. */
static size_t wrapping_at(const char *text)
{
    static const char *const marks[] = {
        u8"\u00A0", u8"\u00AD", u8"\u200B", u8"\uFEFF", /* invisible */
        u8"\u2018", u8"\u2019", u8"\u201C", u8"\u201D", u8"\u201E", u8"\u00AB", u8"\u00BB",
    };
    if (strchr(" \t\r\n\"'`<>", *text))
        return 1;
    for (size_t i = 0; i < FERRY_COUNT(marks); i++) {
        if (strncmp(text, marks[i], strlen(marks[i])) == 0)
            return strlen(marks[i]);
    }
    return 0;
}

/* Copies as much of the token as any token can have, without its wrapping. */
static void unwrap(const char *token, char text[TEXT_BYTES])
{
    size_t size = 0;
    while (*token && size < TEXT_BYTES - 1) {
        size_t skipped = wrapping_at(token);
        if (skipped > 0)
            token += skipped;
        else
            text[size++] = *token++;
    }
    text[size] = '\0';
}

static int check_prefix(const char *text, ferry_error *error)
{
    if (strncmp(text, PREFIX, PREFIX_BYTES) == 0)
        return FERRY_OK;
    if (!*text)
        return FERRY_FAIL(
            error, FERRY_INVALID,
            "the token is empty; get one with `ferry invite` on a hub or the founder");
    if (strncmp(text, FAMILY, strlen(FAMILY)) == 0) {
        const char *version = text + strlen(FAMILY);
        size_t digits = strspn(version, "0123456789");
        if (digits > 0 && version[digits] == '_')
            return FERRY_FAIL(error, FERRY_INVALID,
                              "the token was made by a later version of Ferry; upgrade this one");
    }
    return FERRY_FAIL(error, FERRY_INVALID,
                      "this is not an invitation token, which starts with '" PREFIX
                      "'; get one with `ferry invite` on a hub or the founder");
}

static bool decode(const char *text, uint8_t body[BODY_BYTES], ferry_invitation *invitation)
{
    size_t size = 0;
    if (sodium_base642bin(body, BODY_BYTES, text, strlen(text), NULL, &size, NULL, ALPHABET) != 0 ||
        size <= FERRY_SEED_BYTES + CHECKSUM_BYTES)
        return false;
    size -= CHECKSUM_BYTES;
    uint8_t checksum[CHECKSUM_BYTES];
    if (!make_checksum(body, size, checksum) || memcmp(checksum, body + size, CHECKSUM_BYTES) != 0)
        return false;
    invitation->chain_size = size - FERRY_SEED_BYTES;
    memcpy(invitation->seed, body, FERRY_SEED_BYTES);
    memcpy(invitation->chain, body + FERRY_SEED_BYTES, invitation->chain_size);
    return true;
}

int ferry_token_read(const char *token, ferry_invitation *invitation, ferry_error *error)
{
    char text[TEXT_BYTES] = {0};
    uint8_t body[BODY_BYTES];
    unwrap(token, text);
    int result = check_prefix(text, error);
    if (result == FERRY_OK && !decode(text + PREFIX_BYTES, body, invitation))
        result = FERRY_FAIL(error, FERRY_INVALID,
                            "the token is mistyped or cut short; copy again the whole line that "
                            "`ferry invite` printed");
    sodium_memzero(text, sizeof text);
    sodium_memzero(body, sizeof body);
    return result;
}
