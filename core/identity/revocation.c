#include "core/identity/revocation.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

#include "core/identity/chain.h"

enum {
    MEMBER_AT = 1,
    SIGNER_AT = MEMBER_AT + FERRY_NUMBER_BYTES,
    SIGNATURE_AT = SIGNER_AT + FERRY_NUMBER_BYTES,
    STATEMENT_BYTES = FERRY_LABEL_BYTES + FERRY_PUBLIC_KEY_BYTES + SIGNATURE_AT
};

static_assert(SIGNATURE_AT + crypto_sign_BYTES == FERRY_REVOCATION_BYTES,
              "the signature ends a revocation");

/* What is signed: a label, the root, and all that comes before the signature. */
static void make_statement(const ferry_revocation *revocation, const uint8_t *root,
                           uint8_t statement[STATEMENT_BYTES])
{
    static const char label[FERRY_LABEL_BYTES] = "ferry revoke 1";
    memcpy(statement, label, sizeof label);
    memcpy(statement + sizeof label, root, FERRY_PUBLIC_KEY_BYTES);
    memcpy(statement + sizeof label + FERRY_PUBLIC_KEY_BYTES, revocation->encoded, SIGNATURE_AT);
}

int ferry_revocation_sign(const ferry_identity *signer, int64_t member,
                          ferry_revocation *revocation, ferry_error *error)
{
    *revocation = (ferry_revocation){member, signer->credential.member.id, {FERRY_REVOCATION_MARK}};
    ferry_chain_write_number(revocation->member, revocation->encoded + MEMBER_AT);
    ferry_chain_write_number(revocation->signer, revocation->encoded + SIGNER_AT);
    uint8_t statement[STATEMENT_BYTES];
    make_statement(revocation, signer->credential.root, statement);
    if (crypto_sign_detached(revocation->encoded + SIGNATURE_AT, NULL, statement, sizeof statement,
                             signer->secret_key) != 0)
        return FERRY_FAIL(error, FERRY_DENIED, "cannot sign a revocation");
    return FERRY_OK;
}

int ferry_revocation_read(ferry_bytes encoded, ferry_revocation *revocation, ferry_error *error)
{
    if (encoded.size != FERRY_REVOCATION_BYTES || !ferry_revocation_is_marked(encoded) ||
        !ferry_chain_read_number(encoded.data + MEMBER_AT, &revocation->member) ||
        !ferry_chain_read_number(encoded.data + SIGNER_AT, &revocation->signer) ||
        revocation->member == 0 || revocation->signer == 0)
        return FERRY_FAIL(error, FERRY_DENIED, "a revocation is malformed");
    memcpy(revocation->encoded, encoded.data, encoded.size);
    return FERRY_OK;
}

int ferry_revocation_verify(const ferry_revocation *revocation, const uint8_t *root,
                            const uint8_t *key, ferry_error *error)
{
    uint8_t statement[STATEMENT_BYTES];
    make_statement(revocation, root, statement);
    if (crypto_sign_verify_detached(revocation->encoded + SIGNATURE_AT, statement, sizeof statement,
                                    key) != 0)
        return FERRY_FAIL(error, FERRY_DENIED, "a revocation has a false signature");
    return FERRY_OK;
}
