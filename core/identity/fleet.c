#include "core/identity/fleet.h"

#include <sodium.h>
#include <string.h>

#include "core/identity/chain.h"

enum {
    ID_HASH_BYTES = 4,
    SUFFIX_CHARACTERS = 12,
    OFFER_NAME_BYTES = FERRY_NAME_BYTES - 1 - SUFFIX_CHARACTERS
};

int ferry_fleet_check(const ferry_member *offer, ferry_error *error)
{
    if (offer->role != FERRY_ROLE_PEER)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "a fleet token is for peers only; invite each hub by itself");
    if (strlen(offer->name) > OFFER_NAME_BYTES)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "a fleet's name can have at most %d bytes, and this one has %zu",
                          OFFER_NAME_BYTES, strlen(offer->name));
    return FERRY_OK;
}

bool ferry_fleet_derive(const uint8_t key[FERRY_PUBLIC_KEY_BYTES], ferry_member *member)
{
    /* Crockford's base 32, which lacks the letters that are misread. */
    static const char alphabet[] = "0123456789abcdefghjkmnpqrstvwxyz";
    uint8_t input[FERRY_LABEL_BYTES + FERRY_PUBLIC_KEY_BYTES] = "ferry fleet 1";
    uint8_t hash[crypto_hash_sha256_BYTES];
    ferry_error ignored;
    memcpy(input + FERRY_LABEL_BYTES, key, FERRY_PUBLIC_KEY_BYTES);
    if (ferry_fleet_check(member, &ignored) != FERRY_OK ||
        crypto_hash_sha256(hash, input, sizeof input) != 0)
        return false;

    int64_t offer_id = member->id;
    uint64_t id = (uint64_t)offer_id >> (8 * ID_HASH_BYTES);
    for (size_t i = 0; i < ID_HASH_BYTES; i++)
        id = id << 8 | hash[i];
    member->id = (int64_t)id;

    char *end = member->name + strlen(member->name);
    *end++ = '-';
    for (size_t i = 0; i < SUFFIX_CHARACTERS; i++)
        *end++ = alphabet[hash[ID_HASH_BYTES + i] % (sizeof alphabet - 1)];
    *end = '\0';
    return member->id > 0 && member->id != offer_id;
}
