#include "core/replica/membership/revocation.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "core/replica/membership/members.h"
#include "core/replica/rules/seals.h"
#include "core/store/evictions.h"
#include "core/store/peers.h"
#include "core/store/pieces.h"
#include "core/store/shelves.h"

static int check_signer(ferry_work *work, int64_t id, ferry_signer *signer, ferry_error *error)
{
    FERRY_TRY(ferry_members_find_signer(work, id, signer, error));
    if (!signer->known)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "a revocation is signed by node %lld, which is not a known member",
                          (long long)id);
    if (!signer->may_issue)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "'%s' is a peer, and may not revoke; revoke from a hub or the founder",
                          signer->member.name);
    if (signer->revoked)
        return FERRY_FAIL(error, FERRY_DENIED, "'%s' has been revoked, and may not revoke",
                          signer->member.name);
    return FERRY_OK;
}

static int judge(ferry_work *work, const ferry_revocation *revocation, ferry_error *error)
{
    const ferry_credential *self = &work->replica->self;
    ferry_signer signer;
    FERRY_TRY(check_signer(work, revocation->signer, &signer, error));
    FERRY_TRY(ferry_revocation_verify(revocation, self->root, signer.key, error));
    if (revocation->member == self->founder_id)
        return FERRY_FAIL(error, FERRY_DENIED, "the founder cannot be revoked");
    if (revocation->member == revocation->signer)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "'%s' cannot revoke itself; revoke it from another hub or the founder",
                          signer.member.name);

    /* A hub that fills the table must not escape its own revocation by that. */
    int limit = revocation->signer == self->founder_id ? 2 * FERRY_REVOCATIONS : FERRY_REVOCATIONS;
    uint64_t count = 0;
    FERRY_TRY(ferry_store_count_revocations(work->store, &count, error));
    if (count >= (uint64_t)limit)
        return FERRY_FAIL(error, FERRY_DENIED, "this node knows %d revocations, which is the limit",
                          limit);
    return FERRY_OK;
}

/* The member will never end its round, nor take the rows that it refused. */
static int drop_unfinished(ferry_work *work, int64_t member, ferry_error *error)
{
    const ferry_model *model = work->replica->model;
    for (size_t i = 0; i < model->table_count; i++)
        FERRY_TRY(ferry_store_clear_refusals(work->store, &model->tables[i], member, error));
    if (model->has_scopes)
        FERRY_TRY(ferry_store_forget_holder(work->store, member, error));
    FERRY_TRY(ferry_store_drop_parcels(work->store, member, 0, error));
    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(work->store, member, &pair, error));
    if (pair.staged_bytes == 0)
        return FERRY_OK;
    pair.staged_bytes = 0;
    FERRY_TRY(ferry_store_clear_staged(work->store, member, error));
    FERRY_TRY(ferry_store_reset_received(work->store, member, error));
    return ferry_store_save_pair(work->store, member, &pair, error);
}

int ferry_revocation_store(ferry_work *work, const ferry_revocation *revocation, int64_t source,
                           ferry_error *error)
{
    /* Each signer's is kept, since another node may have ceased to believe the first. */
    bool stored = false;
    FERRY_TRY(ferry_store_is_revoked(work->store, revocation->member, revocation->signer, &stored,
                                     error));
    if (stored)
        return FERRY_OK;
    FERRY_TRY(judge(work, revocation, error));
    ferry_bytes record = {revocation->encoded, sizeof revocation->encoded};
    FERRY_TRY(ferry_store_save_revocation(work->store, revocation->member, revocation->signer,
                                          record, source, error));
    work->signer_count = 0;
    FERRY_TRY(drop_unfinished(work, revocation->member, error));

    /* What only a former hub vouches for would reach no new node. */
    ferry_signer former;
    FERRY_TRY(ferry_members_find_signer(work, revocation->member, &former, error));
    return former.may_issue && ferry_replica_is_authority(work->replica)
               ? ferry_seals_renew(work, revocation->member, error)
               : ferry_seals_inherit(work, revocation->member, error);
}

typedef struct search {
    const char *name;
    int64_t id; /* the name as a number, or 0 */
    ferry_member by_id;
    ferry_member by_name;  /* one that is not revoked, if there is any */
    size_t unrevoked;      /* of those that have the name */
    int64_t rival;         /* another of them */
    ferry_buffer replaced; /* the ids of earlier invitations for the name */
} search;

static int64_t read_id(const char *text)
{
    if (text[strspn(text, "0123456789")] != '\0')
        return 0;
    errno = 0;
    long long id = strtoll(text, NULL, 10);
    return errno == 0 ? id : 0;
}

static int match_member(void *context, const ferry_member_record *record, ferry_error *error)
{
    (void)error;
    search *state = context;
    if (record->member.id == state->id)
        state->by_id = record->member;
    if (strcmp(record->member.name, state->name) != 0 || (record->revoked && state->unrevoked > 0))
        return FERRY_OK;
    state->rival = state->by_name.id;
    state->by_name = record->member;
    state->unrevoked += !record->revoked;
    return FERRY_OK;
}

static int match_replaced(void *context, const ferry_member_record *record, ferry_error *error)
{
    search *state = context;
    if (record->member.id == state->id)
        state->by_id = record->member;
    if (!record->revoked && strcmp(record->member.name, state->name) == 0)
        ferry_buffer_append(&state->replaced, &record->member.id, sizeof record->member.id);
    return ferry_buffer_check(&state->replaced, error);
}

static int revoke_id(ferry_work *work, const ferry_identity *self, int64_t id, ferry_error *error)
{
    ferry_revocation revocation;
    FERRY_TRY(ferry_revocation_sign(self, id, &revocation, error));
    return ferry_revocation_store(work, &revocation, 0, error);
}

static int issue(ferry_work *work, const ferry_identity *self, search *state, ferry_error *error)
{
    ferry_signer signer;
    FERRY_TRY(check_signer(work, self->credential.member.id, &signer, error));
    FERRY_TRY(ferry_store_visit_members(work->store, -1, match_member, state, error));
    FERRY_TRY(ferry_store_visit_replaced(work->store, match_replaced, state, error));
    if (state->by_id.id != 0)
        return revoke_id(work, self, state->by_id.id, error);
    if (state->by_name.id == 0)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "this node knows no member or invitation '%s'; `ferry status` lists them",
                          state->name);
    if (state->unrevoked > 1)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%zu members are named %s, among them %lld and %lld; give an id instead,"
                          " from `ferry status --json`",
                          state->unrevoked, state->name, (long long)state->rival,
                          (long long)state->by_name.id);
    const int64_t *replaced = (const void *)state->replaced.data;
    for (size_t i = 0; i < state->replaced.size / sizeof *replaced; i++)
        FERRY_TRY(revoke_id(work, self, replaced[i], error));
    return revoke_id(work, self, state->by_name.id, error);
}

int ferry_revocation_issue(ferry_replica *replica, const ferry_identity *self, const char *who,
                           int64_t now_ms, ferry_member *revoked, ferry_error *error)
{
    search state = {.name = who, .id = read_id(who)};
    ferry_work work = ferry_work_make(replica, now_ms, FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_work_begin_current(&work, FERRY_WRITE, error));
    int result = ferry_work_end(&work, issue(&work, self, &state, error), error);
    ferry_buffer_close(&state.replaced);
    if (result == FERRY_OK && revoked)
        *revoked = state.by_id.id != 0 ? state.by_id : state.by_name;
    return result;
}
