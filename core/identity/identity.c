/* The three ways to make a member: founding, inviting and joining. */
#include "core/identity/identity.h"

#include <sodium.h>
#include <string.h>

#include "core/identity/chain.h"
#include "core/identity/fleet.h"
#include "core/identity/token.h"

static int start_sodium(ferry_error *error)
{
    if (sodium_init() < 0)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot start libsodium");
    return FERRY_OK;
}

/* Gives the identity a new key, and a chain with no link. */
static int make_key(ferry_identity *identity, ferry_error *error)
{
    *identity =
        (ferry_identity){.credential = {.encoded = {FERRY_CHAIN_VERSION}, .encoded_size = 1}};
    FERRY_TRY(start_sodium(error));
    if (crypto_sign_keypair(identity->credential.key, identity->secret_key) != 0)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot make a key");
    return FERRY_OK;
}

static int check_member(const ferry_member *member, ferry_error *error)
{
    ferry_member checked;
    return ferry_member_make(member->id, member->name, member->role, &checked, error);
}

int ferry_identity_found(const ferry_member *founder, ferry_identity *identity, ferry_error *error)
{
    FERRY_TRY(check_member(founder, error));
    FERRY_TRY(make_key(identity, error));
    ferry_credential *credential = &identity->credential;
    memcpy(credential->root, credential->key, sizeof credential->root);

    ferry_invitation invitation;
    int result = ferry_chain_offer(identity, founder, (ferry_terms){0}, &invitation, error);
    if (result == FERRY_OK)
        result = ferry_chain_accept(&invitation, credential->key, credential, error);
    sodium_memzero(&invitation, sizeof invitation);
    if (result != FERRY_OK)
        ferry_identity_wipe(identity);
    return result;
}

static int check_inviter(const ferry_credential *inviter, ferry_error *error)
{
    if (!ferry_credential_may_issue(inviter))
        return FERRY_FAIL(error, FERRY_DENIED,
                          "'%s' is a peer, and may not invite; invite from a hub or the founder",
                          inviter->member.name);
    if (inviter->links >= FERRY_CHAIN_LINKS)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "'%s' is %d invitations away from the founder, which is the limit; "
                          "invite from the founder or a hub nearer to it",
                          inviter->member.name, FERRY_CHAIN_LINKS - 1);
    return FERRY_OK;
}

int ferry_identity_invite(const ferry_identity *inviter, const ferry_member *invited,
                          ferry_terms terms, char **token, ferry_error *error)
{
    *token = NULL;
    FERRY_TRY(check_inviter(&inviter->credential, error));
    FERRY_TRY(check_member(invited, error));
    if (terms.fleet)
        FERRY_TRY(ferry_fleet_check(invited, error));
    FERRY_TRY(start_sodium(error));

    ferry_invitation invitation;
    int result = ferry_chain_offer(inviter, invited, terms, &invitation, error);
    if (result == FERRY_OK)
        result = ferry_token_write(&invitation, token, error);
    sodium_memzero(&invitation, sizeof invitation);
    return result;
}

int ferry_identity_join(const char *token, ferry_identity *identity, ferry_error *error)
{
    FERRY_TRY(make_key(identity, error));
    ferry_credential *credential = &identity->credential;
    ferry_invitation invitation;
    int result = ferry_token_read(token, &invitation, error);
    if (result == FERRY_OK &&
        ferry_chain_accept(&invitation, credential->key, credential, error) != FERRY_OK)
        result = FERRY_FAIL(error, FERRY_INVALID,
                            "the token is not valid (%s); get a new one with `ferry invite`",
                            error->message);
    sodium_memzero(&invitation, sizeof invitation);
    if (result != FERRY_OK)
        ferry_identity_wipe(identity);
    return result;
}

void ferry_identity_wipe(ferry_identity *identity)
{
    sodium_memzero(identity->secret_key, sizeof identity->secret_key);
}
