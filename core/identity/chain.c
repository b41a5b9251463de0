#include "core/identity/chain.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

#include "core/identity/fleet.h"

enum {
    ID_BYTES = FERRY_NUMBER_BYTES,
    HEAD_BYTES = ID_BYTES + 2,            /* id, role, the name's length */
    TERMS_BYTES = FERRY_NUMBER_BYTES + 1, /* the expiry, and whether it is for a fleet */
    KEY_BYTES = FERRY_PUBLIC_KEY_BYTES,
    SIGNED_KEY_BYTES = KEY_BYTES + crypto_sign_BYTES,
    LARGEST_LINK_BYTES = HEAD_BYTES + FERRY_NAME_BYTES + TERMS_BYTES + 2 * SIGNED_KEY_BYTES,
    LABEL_BYTES = FERRY_LABEL_BYTES,
    STATEMENT_BYTES = LABEL_BYTES + KEY_BYTES + FERRY_CREDENTIAL_BYTES
};

static_assert(1 + FERRY_CHAIN_LINKS * LARGEST_LINK_BYTES <= FERRY_CREDENTIAL_BYTES,
              "the longest chain must fit a credential");
static_assert(FERRY_PUBLIC_KEY_BYTES == crypto_sign_PUBLICKEYBYTES &&
                  FERRY_SECRET_KEY_BYTES == crypto_sign_SECRETKEYBYTES &&
                  FERRY_SEED_BYTES == crypto_sign_SEEDBYTES,
              "keys are Ed25519");

static const char offer_label[LABEL_BYTES] = "ferry offer 1";
static const char acceptance_label[LABEL_BYTES] = "ferry accept 1";

/* One link, as offsets into the chain. A signature follows each key. */
typedef struct chain_link {
    ferry_member member;
    int64_t offer_id;
    ferry_terms terms;
    size_t invitation_key_at;
    size_t member_key_at;
    size_t end;
} chain_link;

/* What is signed: a label, the root, and the first `size` bytes of the chain. */
static size_t make_statement(const char *label, const uint8_t *root, const uint8_t *chain,
                             size_t size, uint8_t statement[STATEMENT_BYTES])
{
    memcpy(statement, label, LABEL_BYTES);
    memcpy(statement + LABEL_BYTES, root, KEY_BYTES);
    memcpy(statement + LABEL_BYTES + KEY_BYTES, chain, size);
    return LABEL_BYTES + KEY_BYTES + size;
}

/* Signs the chain up to and including the key at `key_at`, and puts the signature after it. */
static bool sign_key(const char *label, const uint8_t *root, uint8_t *chain, size_t key_at,
                     const uint8_t *secret_key)
{
    uint8_t statement[STATEMENT_BYTES];
    size_t size = make_statement(label, root, chain, key_at + KEY_BYTES, statement);
    return crypto_sign_detached(chain + key_at + KEY_BYTES, NULL, statement, size, secret_key) == 0;
}

static bool is_key_signed(const char *label, const uint8_t *root, const uint8_t *chain,
                          size_t key_at, const uint8_t *signer)
{
    uint8_t statement[STATEMENT_BYTES];
    size_t size = make_statement(label, root, chain, key_at + KEY_BYTES, statement);
    return crypto_sign_verify_detached(chain + key_at + KEY_BYTES, statement, size, signer) == 0;
}

void ferry_chain_write_number(int64_t number, uint8_t *bytes)
{
    for (size_t i = 0; i < FERRY_NUMBER_BYTES; i++)
        bytes[i] = (uint8_t)((uint64_t)number >> (8 * (FERRY_NUMBER_BYTES - 1 - i)));
}

bool ferry_chain_read_number(const uint8_t *bytes, int64_t *number)
{
    uint64_t value = 0;
    for (size_t i = 0; i < FERRY_NUMBER_BYTES; i++)
        value = value << 8 | bytes[i];
    *number = (int64_t)(value & INT64_MAX);
    return value <= INT64_MAX;
}

static bool read_terms(const uint8_t *bytes, ferry_terms *terms)
{
    terms->fleet = bytes[FERRY_NUMBER_BYTES] == 1;
    return ferry_chain_read_number(bytes, &terms->expires_ms) && bytes[FERRY_NUMBER_BYTES] <= 1;
}

static bool read_link(ferry_bytes chain, size_t at, chain_link *link)
{
    if (chain.size - at < HEAD_BYTES)
        return false;
    const uint8_t *head = chain.data + at;
    size_t name_size = head[ID_BYTES + 1];
    link->invitation_key_at = at + HEAD_BYTES + name_size + TERMS_BYTES;
    link->member_key_at = link->invitation_key_at + SIGNED_KEY_BYTES;
    link->end = link->member_key_at + SIGNED_KEY_BYTES;
    if (name_size > FERRY_NAME_BYTES || link->end > chain.size)
        return false;

    char name[FERRY_NAME_BYTES + 1] = {0};
    memcpy(name, head + HEAD_BYTES, name_size);
    ferry_error ignored;
    if (!ferry_chain_read_number(head, &link->offer_id) || strlen(name) != name_size ||
        !read_terms(head + HEAD_BYTES + name_size, &link->terms) ||
        ferry_member_make(link->offer_id, name, (ferry_role)head[ID_BYTES], &link->member,
                          &ignored) != FERRY_OK)
        return false;
    return !link->terms.fleet ||
           ferry_fleet_derive(chain.data + link->member_key_at, &link->member);
}

/* Returns how many links the chain has, or 0 if it is malformed. Checks no signature. */
static size_t read_links(ferry_bytes chain, chain_link links[FERRY_CHAIN_LINKS])
{
    size_t count = 0;
    for (size_t at = 1; at < chain.size; at = links[count++].end) {
        if (count == FERRY_CHAIN_LINKS || !read_link(chain, at, &links[count]))
            return 0;
    }
    return count;
}

/* Describes the holder of the first `count` links. `chain` may point into `credential`. */
static void fill_credential(const uint8_t *chain, const chain_link *links, size_t count,
                            ferry_credential *credential)
{
    const chain_link *last = &links[count - 1];
    ferry_credential filled = {.member = last->member,
                               .links = count,
                               .offer_id = last->offer_id,
                               .founder_id = links[0].member.id,
                               .terms = last->terms,
                               .encoded_size = last->end};
    memcpy(filled.key, chain + last->member_key_at, KEY_BYTES);
    memcpy(filled.root, chain + links[0].member_key_at, KEY_BYTES);
    memcpy(filled.encoded, chain, last->end);
    *credential = filled;
}

static bool may_issue(const ferry_member *member, size_t links)
{
    return links == 1 || member->role == FERRY_ROLE_HUB;
}

static int verify_link(const uint8_t *chain, const chain_link *links, size_t index,
                       ferry_error *error)
{
    const chain_link *link = &links[index];
    const chain_link *issuer = &links[index > 0 ? index - 1 : 0];
    const uint8_t *root = chain + links[0].member_key_at;
    if (!is_key_signed(offer_label, root, chain, link->invitation_key_at,
                       chain + issuer->member_key_at) ||
        !is_key_signed(acceptance_label, root, chain, link->member_key_at,
                       chain + link->invitation_key_at))
        return FERRY_FAIL(error, FERRY_DENIED, "a certificate has a false signature");
    if (index > 0 && !may_issue(&issuer->member, index))
        return FERRY_FAIL(error, FERRY_DENIED, "'%s' was invited by '%s', which may not invite",
                          link->member.name, issuer->member.name);
    if (index == 0 && link->terms.fleet)
        return FERRY_FAIL(error, FERRY_DENIED, "a certificate is malformed");
    for (size_t i = 0; i < index; i++) {
        if (links[i].member.id == link->member.id)
            return FERRY_FAIL(error, FERRY_DENIED, "'%s' has the same id as '%s'",
                              link->member.name, links[i].member.name);
    }
    return FERRY_OK;
}

/* The links that lie within `proved` bytes are known to be sound. */
static int verify_chain(ferry_bytes encoded, const uint8_t *root, size_t proved,
                        ferry_credential *credential, ferry_error *error)
{
    if (encoded.size > 0 && encoded.data[0] != FERRY_CHAIN_VERSION)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "a certificate has format %u, and this version of Ferry reads format %d",
                          encoded.data[0], FERRY_CHAIN_VERSION);
    chain_link links[FERRY_CHAIN_LINKS];
    size_t count = read_links(encoded, links);
    if (count == 0)
        return FERRY_FAIL(error, FERRY_DENIED, "a certificate is malformed");
    if (root && memcmp(root, encoded.data + links[0].member_key_at, KEY_BYTES) != 0)
        return FERRY_FAIL(error, FERRY_DENIED, "a certificate belongs to another network");
    for (size_t i = 0; i < count; i++) {
        if (links[i].end > proved)
            FERRY_TRY(verify_link(encoded.data, links, i, error));
    }
    fill_credential(encoded.data, links, count, credential);
    return FERRY_OK;
}

int ferry_credential_verify(ferry_bytes encoded, const uint8_t *root, ferry_credential *credential,
                            ferry_error *error)
{
    return verify_chain(encoded, root, 0, credential, error);
}

int ferry_credential_verify_fellow(ferry_bytes encoded, const ferry_credential *own,
                                   ferry_credential *credential, ferry_error *error)
{
    size_t shared = 0;
    while (shared < encoded.size && shared < own->encoded_size &&
           encoded.data[shared] == own->encoded[shared])
        shared++;
    return verify_chain(encoded, own->root, shared, credential, error);
}

bool ferry_credential_read(ferry_bytes encoded, ferry_credential *credential)
{
    chain_link links[FERRY_CHAIN_LINKS];
    size_t count = read_links(encoded, links);
    if (count == 0 || encoded.data[0] != FERRY_CHAIN_VERSION)
        return false;
    fill_credential(encoded.data, links, count, credential);
    return true;
}

void ferry_credential_issuer(const ferry_credential *credential, ferry_credential *issuer)
{
    chain_link links[FERRY_CHAIN_LINKS];
    size_t count = read_links((ferry_bytes){credential->encoded, credential->encoded_size}, links);
    assert(count > 1);
    if (count > 1)
        fill_credential(credential->encoded, links, count - 1, issuer);
}

bool ferry_credential_may_issue(const ferry_credential *credential)
{
    return may_issue(&credential->member, credential->links);
}

/* Writes a link's id, role, name and terms, and returns their size. */
static size_t write_member(const ferry_member *member, ferry_terms terms, uint8_t *head)
{
    size_t name_size = strnlen(member->name, FERRY_NAME_BYTES);
    ferry_chain_write_number(member->id, head);
    head[ID_BYTES] = (uint8_t)member->role;
    head[ID_BYTES + 1] = (uint8_t)name_size;
    memcpy(head + HEAD_BYTES, member->name, name_size);
    uint8_t *tail = head + HEAD_BYTES + name_size;
    ferry_chain_write_number(terms.expires_ms, tail);
    tail[FERRY_NUMBER_BYTES] = terms.fleet;
    return HEAD_BYTES + name_size + TERMS_BYTES;
}

int ferry_chain_offer(const ferry_identity *issuer, const ferry_member *member, ferry_terms terms,
                      ferry_invitation *invitation, ferry_error *error)
{
    const ferry_credential *issued = &issuer->credential;
    assert(issued->encoded_size + LARGEST_LINK_BYTES <= FERRY_CREDENTIAL_BYTES);
    uint8_t *chain = invitation->chain;
    memcpy(chain, issued->encoded, issued->encoded_size);
    size_t key_at =
        issued->encoded_size + write_member(member, terms, chain + issued->encoded_size);
    invitation->chain_size = key_at + SIGNED_KEY_BYTES;

    uint8_t secret_key[FERRY_SECRET_KEY_BYTES];
    randombytes_buf(invitation->seed, sizeof invitation->seed);
    bool done = crypto_sign_seed_keypair(chain + key_at, secret_key, invitation->seed) == 0 &&
                sign_key(offer_label, issued->root, chain, key_at, issuer->secret_key);
    sodium_memzero(secret_key, sizeof secret_key);
    return done ? FERRY_OK : FERRY_FAIL(error, FERRY_DENIED, "cannot sign a certificate");
}

int ferry_chain_accept(const ferry_invitation *invitation,
                       const uint8_t key[FERRY_PUBLIC_KEY_BYTES], ferry_credential *credential,
                       ferry_error *error)
{
    uint8_t chain[FERRY_CREDENTIAL_BYTES + SIGNED_KEY_BYTES] = {0};
    size_t key_at = invitation->chain_size;
    ferry_bytes whole = {chain, key_at + SIGNED_KEY_BYTES};
    memcpy(chain, invitation->chain, key_at);
    memcpy(chain + key_at, key, KEY_BYTES);
    chain_link links[FERRY_CHAIN_LINKS];
    if (read_links(whole, links) == 0)
        return FERRY_FAIL(error, FERRY_DENIED, "a certificate is malformed");

    uint8_t public_key[KEY_BYTES];
    uint8_t secret_key[FERRY_SECRET_KEY_BYTES];
    bool done =
        crypto_sign_seed_keypair(public_key, secret_key, invitation->seed) == 0 &&
        sign_key(acceptance_label, chain + links[0].member_key_at, chain, key_at, secret_key);
    sodium_memzero(secret_key, sizeof secret_key);
    if (!done)
        return FERRY_FAIL(error, FERRY_DENIED, "cannot sign a certificate");
    return ferry_credential_verify(whole, NULL, credential, error);
}
