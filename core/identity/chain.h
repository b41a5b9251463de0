/*
 * The bytes of a credential, for use inside core/identity. docs/security.md has the layout.
 *
 * A link is written in two halves. The issuer writes the offer, which names the member and a
 * one-off invitation key. Whoever holds that key's secret writes the acceptance, which names the
 * member's own key. Each signature covers every byte before it, so no link fits another chain.
 */
#ifndef FERRY_CORE_IDENTITY_CHAIN_H
#define FERRY_CORE_IDENTITY_CHAIN_H

#include "core/identity/identity.h"

enum {
    FERRY_CHAIN_VERSION = 1,
    FERRY_SEED_BYTES = 32,
    FERRY_NUMBER_BYTES = 8,
    FERRY_LABEL_BYTES = 16
};

/* A credential in the making: whole links and then an offer, with the secret that accepts it. */
typedef struct ferry_invitation {
    uint8_t seed[FERRY_SEED_BYTES];
    uint8_t chain[FERRY_CREDENTIAL_BYTES];
    size_t chain_size;
} ferry_invitation;

/* Ids and times, as 8 big-endian bytes. Reading fails for a number that is negative. */
void ferry_chain_write_number(int64_t number, uint8_t *bytes);
bool ferry_chain_read_number(const uint8_t *bytes, int64_t *number);

/* Offers `member` the link after the issuer's last. A founder's credential has no link yet. */
int ferry_chain_offer(const ferry_identity *issuer, const ferry_member *member, ferry_terms terms,
                      ferry_invitation *invitation, ferry_error *error);

/* Completes the last link with `key`, and verifies the whole. Any fault is FERRY_DENIED. */
int ferry_chain_accept(const ferry_invitation *invitation,
                       const uint8_t key[FERRY_PUBLIC_KEY_BYTES], ferry_credential *credential,
                       ferry_error *error);

#endif
