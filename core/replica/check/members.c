/* Whether the stored credentials and revocations are genuine, and ferry_node says what they do. */
#include <string.h>

#include "core/identity/revocation.h"
#include "core/replica/check/check.h"
#include "core/replica/membership/members.h"
#include "core/store/peers.h"

typedef struct checking {
    ferry_work *work;
    ferry_findings *findings;
} checking;

/* These two give FERRY_DENIED for a fault. */

static int verify_revocation(ferry_work *work, ferry_bytes record, ferry_error *error)
{
    ferry_revocation revocation;
    ferry_signer signer;
    FERRY_TRY(ferry_revocation_read(record, &revocation, error));
    FERRY_TRY(ferry_members_find_signer(work, revocation.signer, &signer, error));
    if (!signer.known)
        return FERRY_FAIL(error, FERRY_DENIED, "it is signed by no known member");
    return ferry_revocation_verify(&revocation, work->replica->self.root, signer.key, error);
}

static int verify_member(const ferry_work *work, const ferry_member_record *record,
                         ferry_error *error)
{
    ferry_credential credential;
    FERRY_TRY(ferry_credential_verify_fellow(record->credential, &work->replica->self, &credential,
                                             error));
    const ferry_member *proven = &credential.member;
    if (proven->id == record->member.id && proven->role == record->member.role &&
        strcmp(proven->name, record->member.name) == 0)
        return FERRY_OK;
    return FERRY_FAIL(error, FERRY_DENIED, "it is for the %s '%s' with id %lld, unlike ferry_node",
                      ferry_role_name(proven->role), proven->name, (long long)proven->id);
}

static int check_record(void *context, const ferry_member_record *record, ferry_error *error)
{
    const checking *state = context;
    bool revokes = record->member.id == 0;
    int result = revokes ? verify_revocation(state->work, record->credential, error)
                         : verify_member(state->work, record, error);
    if (result != FERRY_DENIED)
        return result;
    ferry_error problem = *error;
    if (revokes)
        ferry_error_prefix(&problem, "the revocation at %lld in the log", (long long)record->seq);
    else
        ferry_error_prefix(&problem, "the credential of %s", record->member.name);
    return ferry_findings_take(
        state->findings, &(ferry_damage){FERRY_FAULT_MEMBER, .problem = problem.message}, error);
}

int ferry_check_members(ferry_work *work, ferry_findings *findings, ferry_error *error)
{
    return ferry_store_visit_members(work->store, 0, check_record, &(checking){work, findings},
                                     error);
}
