#include "net/channel/badge.h"

#include <sodium.h>
#include <string.h>

/* BLAKE2b fails only for sizes that it does not support, and these are constants. */

ferry_badge_key ferry_badge_key_derive(const ferry_credential *member)
{
    ferry_credential founder = *member;
    while (founder.links > 1) {
        ferry_credential invited = founder;
        ferry_credential_issuer(&invited, &founder);
    }
    ferry_badge_key key;
    (void)crypto_generichash(key.bytes, sizeof key.bytes, founder.encoded, founder.encoded_size,
                             NULL, 0);
    return key;
}

void ferry_badge_make(const ferry_badge_key *key, const char *label, ferry_bytes message,
                      uint8_t badge[FERRY_BADGE_BYTES])
{
    uint8_t personal[crypto_generichash_blake2b_PERSONALBYTES] = {0};
    memcpy(personal, label, strnlen(label, sizeof personal));
    (void)crypto_generichash_blake2b_salt_personal(badge, FERRY_BADGE_BYTES, message.data,
                                                   message.size, key->bytes, sizeof key->bytes,
                                                   NULL, personal);
}
