/* The signed record that ends a membership. docs/security.md has the layout. */
#ifndef FERRY_CORE_IDENTITY_REVOCATION_H
#define FERRY_CORE_IDENTITY_REVOCATION_H

#include "core/identity/identity.h"

enum {
    FERRY_REVOCATION_MARK = 0x81, /* the first byte, which no credential has */
    FERRY_REVOCATION_BYTES = 81
};

typedef struct ferry_revocation {
    int64_t member; /* or an invitation */
    int64_t signer;
    uint8_t encoded[FERRY_REVOCATION_BYTES];
} ferry_revocation;

/* Tells a revocation from a credential. */
static inline bool ferry_revocation_is_marked(ferry_bytes encoded)
{
    return encoded.size > 0 && encoded.data[0] == FERRY_REVOCATION_MARK;
}

/* Signs whatever it is asked to. Whether the signer may revoke is judged where it is stored. */
int ferry_revocation_sign(const ferry_identity *signer, int64_t member,
                          ferry_revocation *revocation, ferry_error *error);

/* Checks only the form. Any fault is FERRY_DENIED. */
int ferry_revocation_read(ferry_bytes encoded, ferry_revocation *revocation, ferry_error *error);

/* FERRY_DENIED unless `key` signed it for the network of `root`. */
int ferry_revocation_verify(const ferry_revocation *revocation, const uint8_t *root,
                            const uint8_t *key, ferry_error *error);

#endif
