#include "core/identity/box.h"

#include <sodium.h>

#include "core/identity/token.h"

int ferry_box_of_member(const ferry_credential *member, uint8_t public_key[FERRY_BOX_KEY_BYTES],
                        ferry_error *error)
{
    if (crypto_sign_ed25519_pk_to_curve25519(public_key, member->key) != 0)
        return FERRY_FAIL(error, FERRY_DENIED, "nothing can be sealed with the key of %s",
                          member->member.name);
    return FERRY_OK;
}

int ferry_box_of_identity(const ferry_identity *identity, ferry_box_keys *keys, ferry_error *error)
{
    FERRY_TRY(ferry_box_of_member(&identity->credential, keys->public_key, error));
    if (crypto_sign_ed25519_sk_to_curve25519(keys->secret_key, identity->secret_key) != 0)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot convert this node's key");
    return FERRY_OK;
}

int ferry_box_of_token(const char *token, ferry_box_keys *keys, ferry_error *error)
{
    static const char context[crypto_kdf_CONTEXTBYTES + 1] = "ferrybox";
    ferry_invitation invitation;
    uint8_t seed[crypto_box_SEEDBYTES];
    int result = ferry_token_read(token, &invitation, error);
    if (result == FERRY_OK &&
        (crypto_kdf_derive_from_key(seed, sizeof seed, 1, context, invitation.seed) != 0 ||
         crypto_box_seed_keypair(keys->public_key, keys->secret_key, seed) != 0))
        result = FERRY_FAIL(error, FERRY_STORAGE, "cannot make a key");
    sodium_memzero(&invitation, sizeof invitation);
    sodium_memzero(seed, sizeof seed);
    return result;
}
