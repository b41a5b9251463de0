/* Tokens, credentials and revocations. The input's first byte says what the rest is. */
#include <stdlib.h>
#include <string.h>

#include "core/identity/revocation.h"
#include "core/identity/token.h"
#include "tests/exchange/support/world.h"
#include "tests/fuzz/support/target.h"

enum {
    AS_TEXT,       /* a token as it is pasted */
    AS_INVITATION, /* a token's contents, to which the target adds the checksum */
    AS_CREDENTIAL,
    AS_MEMBERS, /* id, role, name's length and name of each, which the target signs as a chain */
    AS_REVOCATION,
    KINDS
};

/* A chain of the greatest length. tokens[i] is what members[i] invited the next one with. */
static ferry_identity members[FERRY_CHAIN_LINKS];
static char *tokens[FERRY_CHAIN_LINKS - 1];
static ferry_revocation issued; /* by the founder */

static ferry_bytes encoding_of(const ferry_credential *credential)
{
    return (ferry_bytes){credential->encoded, credential->encoded_size};
}

int LLVMFuzzerInitialize(const int *count, char **const *arguments)
{
    (void)count;
    (void)arguments;
    ferry_error error;
    world_start(1);
    REQUIRE_OK(
        ferry_identity_found(&(ferry_member){1, "founder", FERRY_ROLE_PEER}, members, &error));
    for (size_t i = 1; i < FERRY_CHAIN_LINKS; i++) {
        ferry_member invited = {(int64_t)i + 1, u8"hub \u00E9\u20AC\U0001F6A2", FERRY_ROLE_HUB};
        REQUIRE_OK(ferry_identity_invite(&members[i - 1], &invited, (ferry_terms){0},
                                         &tokens[i - 1], &error));
        REQUIRE_OK(ferry_identity_join(tokens[i - 1], &members[i], &error));
    }
    REQUIRE_OK(ferry_revocation_sign(members, 2, &issued, &error));
    return 0;
}

/* No mutation can forge a signature, so only the tokens that were issued may work. */
static bool try_token(const char *token)
{
    ferry_error error = {0};
    ferry_identity joined;
    int result = ferry_identity_join(token, &joined, &error);
    if (result != FERRY_OK) {
        fuzz_require_refusal(result, &error, FERRY_INVALID);
        return false;
    }
    ferry_invitation invitation;
    char *again = NULL;
    REQUIRE_OK(ferry_token_read(token, &invitation, &error));
    REQUIRE_OK(ferry_token_write(&invitation, &again, &error));
    REQUIRE(joined.credential.links > 1 && strcmp(again, tokens[joined.credential.links - 2]) == 0);
    free(again);
    return true;
}

static bool try_text(ferry_bytes input)
{
    char *token = strndup(input.size > 0 ? (const char *)input.data : "", input.size);
    REQUIRE(token);
    bool accepted = try_token(token);
    free(token);
    return accepted;
}

static bool try_invitation(ferry_bytes input)
{
    if (input.size < FERRY_SEED_BYTES)
        return false;
    ferry_invitation invitation;
    memcpy(invitation.seed, fuzz_take(&input, FERRY_SEED_BYTES).data, FERRY_SEED_BYTES);
    ferry_bytes chain = fuzz_take(&input, sizeof invitation.chain);
    memcpy(invitation.chain, chain.data, chain.size);
    invitation.chain_size = chain.size;

    ferry_error error;
    char *token = NULL;
    REQUIRE_OK(ferry_token_write(&invitation, &token, &error));
    bool accepted = try_token(token);
    free(token);
    return accepted;
}

static bool try_credential(ferry_bytes input)
{
    ferry_error error = {0};
    ferry_credential credential;
    const uint8_t *root = fuzz_take_byte(&input) % 2 ? members[0].credential.root : NULL;
    int result = ferry_credential_verify(input, root, &credential, &error);
    if (result != FERRY_OK) {
        fuzz_require_refusal(result, &error, FERRY_DENIED);
        return false;
    }
    REQUIRE(fuzz_equal(input, encoding_of(&members[credential.links - 1].credential)));
    if (credential.links > 1) {
        ferry_credential_issuer(&credential, &credential);
        REQUIRE(fuzz_equal(encoding_of(&credential),
                           encoding_of(&members[credential.links - 1].credential)));
    }
    return true;
}

static bool try_revocation(ferry_bytes input)
{
    ferry_error error = {0};
    ferry_revocation revocation;
    const ferry_credential *founder = &members[0].credential;
    int result = ferry_revocation_read(input, &revocation, &error);
    if (result == FERRY_OK)
        result = ferry_revocation_verify(&revocation, founder->root, founder->key, &error);
    if (result != FERRY_OK) {
        fuzz_require_refusal(result, &error, FERRY_DENIED);
        return false;
    }
    REQUIRE(fuzz_equal(input, (ferry_bytes){issued.encoded, sizeof issued.encoded}));
    REQUIRE(revocation.member == issued.member && revocation.signer == issued.signer);
    return true;
}

static ferry_member take_member(ferry_bytes *input)
{
    ferry_member member = {0};
    uint8_t id = fuzz_take_byte(input);
    member.id = id < 0x80 ? id : id - 0x100;
    member.role = (ferry_role)fuzz_take_byte(input);
    ferry_bytes name = fuzz_take(input, fuzz_take_byte(input) % (FERRY_NAME_BYTES + 1));
    memcpy(member.name, name.data, name.size);
    return member;
}

static bool may_follow(const ferry_member *chain, size_t count, const ferry_member *next)
{
    ferry_error ignored;
    ferry_member checked;
    bool allowed =
        count < FERRY_CHAIN_LINKS && (count == 1 || chain[count - 1].role == FERRY_ROLE_HUB);
    for (size_t i = 0; i < count; i++)
        allowed = allowed && chain[i].id != next->id;
    return allowed &&
           ferry_member_make(next->id, next->name, next->role, &checked, &ignored) == FERRY_OK;
}

/* Members who sign whatever they are asked to, so that the rules behind the signatures decide. */
static bool try_members(ferry_bytes input)
{
    ferry_identity issuer = members[0];
    ferry_member chain[FERRY_CHAIN_LINKS + 1] = {issuer.credential.member};
    for (size_t count = 1; input.size > 0; count++) {
        ferry_error error = {0};
        ferry_invitation invitation;
        ferry_credential accepted;
        chain[count] = take_member(&input);
        REQUIRE_OK(
            ferry_chain_offer(&issuer, &chain[count], (ferry_terms){0}, &invitation, &error));
        int result = ferry_chain_accept(&invitation, issuer.credential.key, &accepted, &error);
        REQUIRE((result == FERRY_OK) == may_follow(chain, count, &chain[count]));
        if (result != FERRY_OK) {
            fuzz_require_refusal(result, &error, FERRY_DENIED);
            return false;
        }
        REQUIRE(accepted.links == count + 1 && accepted.member.id == chain[count].id &&
                accepted.member.role == chain[count].role &&
                strcmp(accepted.member.name, chain[count].name) == 0);
        issuer.credential = accepted;
    }
    return true;
}

bool fuzz_try(ferry_bytes input)
{
    static bool (*const kinds[KINDS])(ferry_bytes) = {try_text, try_invitation, try_credential,
                                                      try_members, try_revocation};
    world_start(2);
    uint8_t kind = fuzz_take_byte(&input) % KINDS;
    return kinds[kind](input);
}

static void give(fuzz_seed_fn *take, uint8_t kind, ferry_bytes head, ferry_bytes rest)
{
    ferry_error error;
    ferry_buffer seed = {0};
    ferry_buffer_append(&seed, &kind, 1);
    ferry_buffer_append(&seed, head.data, head.size);
    ferry_buffer_append(&seed, rest.data, rest.size);
    REQUIRE_OK(ferry_buffer_check(&seed, &error));
    take(ferry_buffer_bytes(&seed));
    ferry_buffer_close(&seed);
}

#define LITERAL(text) ((ferry_bytes){(const uint8_t *)(text), sizeof(text) - 1})

void fuzz_make_seeds(fuzz_seed_fn *take)
{
    for (size_t i = 0; i < FERRY_COUNT(tokens); i += 3) {
        ferry_error error;
        ferry_invitation invitation;
        REQUIRE_OK(ferry_token_read(tokens[i], &invitation, &error));
        give(take, AS_TEXT, LITERAL(u8"> \u201C\u00A0"),
             (ferry_bytes){(const uint8_t *)tokens[i], strlen(tokens[i])});
        give(take, AS_INVITATION, (ferry_bytes){invitation.seed, sizeof invitation.seed},
             (ferry_bytes){invitation.chain, invitation.chain_size});
        give(take, AS_CREDENTIAL, LITERAL("\0"), encoding_of(&members[i].credential));
        give(take, AS_CREDENTIAL, LITERAL("\1"), encoding_of(&members[i + 1].credential));
    }
    give(take, AS_REVOCATION, LITERAL(""), (ferry_bytes){issued.encoded, sizeof issued.encoded});
    give(take, AS_MEMBERS, LITERAL("\2\0\11"), LITERAL(u8"\u00E9\u20AC\U0001F6A2"));
    give(take, AS_MEMBERS, LITERAL("\2\1\1b\3\1\1c\4\1\1d\5\1\1e"),
         LITERAL("\6\1\1f\7\1\1g\10\1\1h"));
}
