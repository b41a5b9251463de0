#include "core/replica/membership/members.h"

#include <stdlib.h>
#include <string.h>

#include "core/replica/membership/welcome.h"
#include "core/row/snowflake.h"
#include "core/store/peers.h"

/* 2020-01-01. A clock before this has never been set. */
#define EARLIEST_CLOCK_MS INT64_C(1577836800000)

static int read_signer(void *context, const ferry_member_record *record, ferry_error *error)
{
    ferry_signer *signer = context;
    ferry_credential credential;
    if (record->credential.size == 0)
        return FERRY_OK;
    if (!ferry_credential_read(record->credential, &credential) ||
        credential.member.id != record->member.id)
        return FERRY_FAIL(error, FERRY_STORAGE, "the stored certificate of %s is damaged",
                          record->member.name);
    signer->member = credential.member;
    memcpy(signer->key, credential.key, sizeof signer->key);
    signer->known = true;
    signer->may_issue = ferry_credential_may_issue(&credential);
    return FERRY_OK;
}

int ferry_members_find_signer(ferry_work *work, int64_t id, ferry_signer *signer,
                              ferry_error *error)
{
    *signer = (ferry_signer){.member.id = id};
    FERRY_TRY(ferry_store_find_member(work->store, id, read_signer, signer, error));
    return ferry_store_is_revoked(work->store, id, 0, &signer->revoked, error);
}

typedef struct comparison {
    const ferry_credential *credential;
    bool known;
} comparison;

static int compare_member(void *context, const ferry_member_record *record, ferry_error *error)
{
    comparison *state = context;
    const ferry_credential *credential = state->credential;
    state->known = record->credential.size > 0;
    if (!state->known ||
        (record->credential.size == credential->encoded_size &&
         memcmp(record->credential.data, credential->encoded, credential->encoded_size) == 0))
        return FERRY_OK;
    if (credential->terms.fleet)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "%s has drawn the id of another member; run `ferry reidentify DB --join"
                          " TOKEN` on it with the same token, which keeps its rows",
                          credential->member.name);
    return FERRY_FAIL(error, FERRY_DENIED,
                      "the invitation for %s has been used by another node already;"
                      " each node needs an invitation of its own: " FERRY_REJOIN_ADVICE,
                      credential->member.name);
}

/* `link` is the newcomer, or one of those who invited it. */
static int check_link(ferry_store *store, const ferry_credential *newcomer,
                      const ferry_credential *link, ferry_error *error)
{
    bool revoked = false;
    FERRY_TRY(ferry_store_is_revoked(store, link->member.id, 0, &revoked, error));
    if (!revoked && link->terms.fleet)
        FERRY_TRY(ferry_store_is_revoked(store, link->offer_id, 0, &revoked, error));
    if (!revoked)
        return FERRY_OK;
    if (link->links == newcomer->links)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "the invitation for %s has been revoked; " FERRY_REJOIN_ADVICE,
                          newcomer->member.name);
    return FERRY_FAIL(error, FERRY_DENIED,
                      "%s was invited through %s, which has been revoked; " FERRY_REJOIN_ADVICE,
                      newcomer->member.name, link->member.name);
}

int ferry_members_check(ferry_store *store, const ferry_credential *credential, size_t *unknown,
                        ferry_error *error)
{
    *unknown = 0;
    comparison state = {0};
    for (ferry_credential link = *credential;; ferry_credential_issuer(&link, &link)) {
        /* A known member's credential holds those of all above it, so they are known too. */
        if (!state.known) {
            state.credential = &link;
            FERRY_TRY(
                ferry_store_find_member(store, link.member.id, compare_member, &state, error));
            *unknown += !state.known;
        }
        if (*unknown == 0 || link.links == 1)
            return FERRY_OK;
        FERRY_TRY(check_link(store, credential, &link, error));
    }
}

static int check_room(ferry_store *store, size_t more, ferry_error *error)
{
    uint64_t count = 0;
    FERRY_TRY(ferry_store_count_members(store, &count, error));
    if (count + more > FERRY_MEMBERS)
        return FERRY_FAIL(error, FERRY_DENIED, "this node knows %d members, which is the limit",
                          FERRY_MEMBERS);
    return FERRY_OK;
}

int ferry_members_learn(ferry_work *work, const ferry_credential *credential, int64_t source,
                        ferry_error *error)
{
    size_t unknown = 0;
    FERRY_TRY(ferry_members_check(work->store, credential, &unknown, error));
    if (unknown == 0)
        return FERRY_OK;
    FERRY_TRY(check_room(work->store, unknown, error));
    for (ferry_credential link = *credential;; ferry_credential_issuer(&link, &link)) {
        ferry_bytes encoded = {link.encoded, link.encoded_size};
        FERRY_TRY(ferry_store_save_member(work->store, &link.member, encoded, source, error));
        if (--unknown == 0)
            return FERRY_OK;
    }
}

typedef struct census {
    const char *name;
    ferry_buffer ids;
    int64_t unused_invitation; /* an earlier one for the same name */
} census;

static int count_member(void *context, const ferry_member_record *record, ferry_error *error)
{
    census *state = context;
    ferry_buffer_append(&state->ids, &record->member.id, sizeof record->member.id);
    if (record->revoked || strcmp(record->member.name, state->name) != 0)
        return ferry_buffer_check(&state->ids, error);
    if (record->credential.size > 0)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "a member named %s has joined already; choose another name", state->name);
    state->unused_invitation = record->member.id;
    return ferry_buffer_check(&state->ids, error);
}

static ferry_terms make_terms(const ferry_work *work, const ferry_invite_request *request)
{
    bool expires = request->lifetime_ms > 0 && work->now_ms >= EARLIEST_CLOCK_MS;
    return (ferry_terms){expires ? work->now_ms + request->lifetime_ms : 0, request->fleet};
}

static int invite(ferry_work *work, const ferry_identity *self, const ferry_invite_request *request,
                  census *known, char **token, ferry_error *error)
{
    FERRY_TRY(check_room(work->store, 1, error));
    FERRY_TRY(ferry_store_visit_members(work->store, -1, count_member, known, error));
    int64_t id = ferry_snowflake_node_id(work->now_ms, (const void *)known->ids.data,
                                         known->ids.size / sizeof id);
    ferry_member invited;
    ferry_terms terms = make_terms(work, request);
    FERRY_TRY(ferry_member_make(id, request->name, request->role, &invited, error));
    FERRY_TRY(ferry_identity_invite(self, &invited, terms, token, error));
    FERRY_TRY(ferry_welcome_offer(work, id, terms, *token, error));
    if (request->lifetime_ms > 0 && terms.expires_ms == 0)
        ferry_log_write(&work->replica->log, FERRY_LOG_WARNING,
                        "this machine's clock is before 2020, so the token will never expire;"
                        " `ferry revoke` withdraws it");
    if (known->unused_invitation != 0) {
        FERRY_TRY(ferry_store_replace_invited(work->store, known->unused_invitation, error));
        ferry_log_write(&work->replica->log, FERRY_LOG_WARNING,
                        "%s was invited before; that token still works, as a separate member,"
                        " until it expires or you run `ferry revoke DB %lld`",
                        known->name, (long long)known->unused_invitation);
    }
    return ferry_store_save_member(work->store, &invited, (ferry_bytes){0}, 0, error);
}

int ferry_members_invite(ferry_replica *replica, const ferry_identity *self,
                         const ferry_invite_request *request, int64_t now_ms, char **token,
                         ferry_error *error)
{
    *token = NULL;
    census known = {.name = request->name};
    ferry_work work = ferry_work_make(replica, now_ms, FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_work_begin(&work, FERRY_WRITE, error));
    int result = ferry_work_end(&work, invite(&work, self, request, &known, token, error), error);
    ferry_buffer_close(&known.ids);
    if (result != FERRY_OK) {
        free(*token);
        *token = NULL;
    }
    return result;
}

int ferry_members_recall(ferry_work *work, int64_t id, ferry_signer *signer, ferry_error *error)
{
    for (size_t i = 0; i < work->signer_count && i < FERRY_CACHED_SIGNERS; i++) {
        if (work->signers[i].member.id == id) {
            *signer = work->signers[i];
            return FERRY_OK;
        }
    }
    FERRY_TRY(ferry_members_find_signer(work, id, signer, error));
    if (signer->known)
        work->signers[work->signer_count++ % FERRY_CACHED_SIGNERS] = *signer;
    return FERRY_OK;
}
