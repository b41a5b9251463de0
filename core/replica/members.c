#include "core/replica/members.h"

#include <stdlib.h>
#include <string.h>

#include "core/row/snowflake.h"
#include "core/store/peers.h"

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
    return FERRY_FAIL(error, FERRY_DENIED,
                      "the invitation for %s has been used by another node already;"
                      " each node needs an invitation of its own",
                      credential->member.name);
}

static int check_room(ferry_store *store, ferry_error *error)
{
    uint64_t count = 0;
    FERRY_TRY(ferry_store_count_members(store, &count, error));
    if (count >= FERRY_MEMBERS)
        return FERRY_FAIL(error, FERRY_DENIED, "this node knows %d members, which is the limit",
                          FERRY_MEMBERS);
    return FERRY_OK;
}

int ferry_members_learn(ferry_work *work, const ferry_credential *credential, int64_t source,
                        ferry_error *error)
{
    for (ferry_credential current = *credential;;) {
        comparison state = {&current, false};
        FERRY_TRY(
            ferry_store_find_member(work->store, current.member.id, compare_member, &state, error));
        if (state.known)
            return FERRY_OK;
        FERRY_TRY(check_room(work->store, error));
        ferry_bytes encoded = {current.encoded, current.encoded_size};
        FERRY_TRY(ferry_store_save_member(work->store, &current.member, encoded, source, error));
        if (current.links == 1)
            return FERRY_OK;
        ferry_credential issuer;
        ferry_credential_issuer(&current, &issuer);
        current = issuer;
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
    if (strcmp(record->member.name, state->name) != 0)
        return ferry_buffer_check(&state->ids, error);
    if (record->credential.size > 0)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "a member named %s has joined already; choose another name", state->name);
    state->unused_invitation = record->member.id;
    return ferry_buffer_check(&state->ids, error);
}

static int invite(ferry_work *work, const ferry_identity *self, census *known, ferry_role role,
                  char **token, ferry_error *error)
{
    FERRY_TRY(check_room(work->store, error));
    FERRY_TRY(ferry_store_visit_members(work->store, -1, count_member, known, error));
    int64_t id = ferry_snowflake_node_id(work->now_ms, (const void *)known->ids.data,
                                         known->ids.size / sizeof id);
    ferry_member invited;
    FERRY_TRY(ferry_member_make(id, known->name, role, &invited, error));
    FERRY_TRY(ferry_identity_invite(self, &invited, token, error));
    if (known->unused_invitation != 0) {
        FERRY_TRY(ferry_store_remove_invited(work->store, known->unused_invitation, error));
        ferry_log_write(&work->replica->log, FERRY_LOG_WARNING,
                        "%s was invited before; that token still works, as a separate member",
                        known->name);
    }
    return ferry_store_save_member(work->store, &invited, (ferry_bytes){0}, 0, error);
}

int ferry_members_invite(ferry_replica *replica, const ferry_identity *self, const char *name,
                         ferry_role role, int64_t now_ms, char **token, ferry_error *error)
{
    *token = NULL;
    census known = {.name = name};
    ferry_work work = ferry_work_make(replica, now_ms, FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_work_begin(&work, FERRY_WRITE, error));
    int result = ferry_work_end(&work, invite(&work, self, &known, role, token, error), error);
    ferry_buffer_close(&known.ids);
    if (result != FERRY_OK) {
        free(*token);
        *token = NULL;
    }
    return result;
}
