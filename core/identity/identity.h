/*
 * Who a node is: its key, and the credential that chains that key to the network's founder.
 * Nothing here reads a clock, and randomness comes from libsodium's randombytes.
 */
#ifndef FERRY_CORE_IDENTITY_IDENTITY_H
#define FERRY_CORE_IDENTITY_IDENTITY_H

#include <ferry/records.h>

#include "codegen/base/buffer.h"
#include "core/limits.h"

#define FERRY_PUBLIC_KEY_BYTES 32
#define FERRY_SECRET_KEY_BYTES 64

/* What an invitation allows. Zeroed, it serves one node and never expires. */
typedef struct ferry_terms {
    int64_t expires_ms; /* Unix time by the inviter's clock, or 0 */
    bool fleet;         /* any number of peers, whose ids and names follow from their keys */
} ferry_terms;

/* A verified chain of certificates. */
typedef struct ferry_credential {
    ferry_member member;
    uint8_t key[FERRY_PUBLIC_KEY_BYTES];  /* the member's Ed25519 key */
    uint8_t root[FERRY_PUBLIC_KEY_BYTES]; /* the founder's, which names the network */
    size_t links;                         /* 1 for the founder */
    int64_t offer_id;                     /* the member's own id, unless it is one of a fleet */
    int64_t founder_id;
    ferry_terms terms;
    uint8_t encoded[FERRY_CREDENTIAL_BYTES];
    size_t encoded_size;
} ferry_credential;

typedef struct ferry_identity {
    ferry_credential credential;
    uint8_t secret_key[FERRY_SECRET_KEY_BYTES];
} ferry_identity;

/* Fills in a member. FERRY_INVALID for a name that is empty, too long, or not printable UTF-8. */
int ferry_member_make(int64_t id, const char *name, ferry_role role, ferry_member *member,
                      ferry_error *error);

/* Checks every signature and each issuer's right to invite. Any fault is FERRY_DENIED. With a
 * `root`, the chain must start from it. */
int ferry_credential_verify(ferry_bytes encoded, const uint8_t *root, ferry_credential *credential,
                            ferry_error *error);

/* The same, for the network of `own`, which is verified. The links that the two share are not
 * checked again. */
int ferry_credential_verify_fellow(ferry_bytes encoded, const ferry_credential *own,
                                   ferry_credential *credential, ferry_error *error);

/* Reads a credential that was verified before it was stored. False if it is malformed. */
bool ferry_credential_read(ferry_bytes encoded, ferry_credential *credential);

/* Whether the member may invite and revoke, as only the founder and hubs may. */
bool ferry_credential_may_issue(const ferry_credential *credential);

/* The credential of the member who invited this one, which must not be the founder. */
void ferry_credential_issuer(const ferry_credential *credential, ferry_credential *issuer);

/* A new key, as the root of a new network. */
int ferry_identity_found(const ferry_member *founder, ferry_identity *identity, ferry_error *error);

/* A token for `invited`, to release with free(). FERRY_DENIED unless `inviter` may invite. */
int ferry_identity_invite(const ferry_identity *inviter, const ferry_member *invited,
                          ferry_terms terms, char **token, ferry_error *error);

/* A new key, certified through the token. A damaged token is FERRY_INVALID. */
int ferry_identity_join(const char *token, ferry_identity *identity, ferry_error *error);

/* Writes the secret key durably to a new file of mode 0600. Never replaces a file. */
int ferry_identity_save_key(const ferry_identity *identity, const char *path, ferry_error *error);

/* Reads the secret key that belongs to `identity->credential`. */
int ferry_identity_load_key(ferry_identity *identity, const char *path, ferry_error *error);

void ferry_identity_wipe(ferry_identity *identity);

#endif
