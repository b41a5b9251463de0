/* The X25519 keys that a bundle can be sealed to. */
#ifndef FERRY_CORE_IDENTITY_BOX_H
#define FERRY_CORE_IDENTITY_BOX_H

#include "core/identity/identity.h"

#define FERRY_BOX_KEY_BYTES 32

typedef struct ferry_box_keys {
    uint8_t public_key[FERRY_BOX_KEY_BYTES];
    uint8_t secret_key[FERRY_BOX_KEY_BYTES];
} ferry_box_keys;

/* A member's own key, converted. */
int ferry_box_of_member(const ferry_credential *member, uint8_t public_key[FERRY_BOX_KEY_BYTES],
                        ferry_error *error);
int ferry_box_of_identity(const ferry_identity *identity, ferry_box_keys *keys, ferry_error *error);

/* The token's welcome key. */
int ferry_box_of_token(const char *token, ferry_box_keys *keys, ferry_error *error);

#endif
