#include "core/replica/membership/admission.h"

#include "core/replica/membership/members.h"
#include "core/replica/membership/revocation.h"
#include "core/store/peers.h"

int ferry_admission_check(ferry_store *store, const ferry_credential *peer, ferry_error *error)
{
    bool revoked = false;
    FERRY_TRY(ferry_store_is_revoked(store, peer->member.id, 0, &revoked, error));
    if (revoked)
        return FERRY_FAIL(
            error, FERRY_DENIED,
            "the membership of %s has been revoked; to let it back in, " FERRY_REJOIN_ADVICE,
            peer->member.name);
    return FERRY_OK;
}

static int guard(ferry_store *store, const ferry_credential *peer, bool *known, ferry_error *error)
{
    FERRY_TRY(ferry_admission_check(store, peer, error));
    size_t unknown = 0;
    if (!*known)
        FERRY_TRY(ferry_members_check(store, peer, &unknown, error));
    *known = unknown == 0;
    return FERRY_OK;
}

int ferry_admission_guard(ferry_replica *replica, const ferry_credential *peer, bool *known,
                          ferry_error *error)
{
    FERRY_TRY(ferry_store_begin(replica->store, FERRY_READ, FERRY_BRIEF_WAIT_MS, error));
    return ferry_store_end(replica->store, guard(replica->store, peer, known, error), error);
}

/* No single device's clock decides, unless it is the one that the expiry was set by, or a hub's. */
static int has_expired(ferry_work *work, const ferry_credential *peer, ferry_claims claims,
                       bool *expired, ferry_error *error)
{
    int64_t expires_ms = peer->terms.expires_ms;
    ferry_credential inviter;
    ferry_credential_issuer(peer, &inviter);
    *expired = work->now_ms > expires_ms;
    if (inviter.member.id == work->replica->self.member.id)
        return FERRY_OK;

    int64_t heard_ms = 0;
    ferry_node_state self;
    FERRY_TRY(ferry_store_latest_clock(work->store, inviter.member.id, &heard_ms, error));
    FERRY_TRY(ferry_store_load_state(work->store, &self, error));
    /* Before its first load a node knows hardly anyone, and it is the newcomer of the two. */
    bool peer_is_senior = self.initialising && !claims.initialising;
    *expired =
        heard_ms > expires_ms || (*expired && claims.clock_ms > expires_ms && !peer_is_senior);
    return FERRY_OK;
}

int ferry_admission_meet(ferry_work *work, const ferry_credential *peer, ferry_claims claims,
                         ferry_error *error)
{
    bool known = false;
    bool expired = false;
    FERRY_TRY(guard(work->store, peer, &known, error));
    if (known)
        return FERRY_OK;
    if (peer->terms.expires_ms != 0 && peer->links > 1)
        FERRY_TRY(has_expired(work, peer, claims, &expired, error));
    if (expired)
        return FERRY_FAIL(
            error, FERRY_DENIED,
            "the invitation for %s has expired, and %s has not heard that it joined in"
            " time. If it did, sync %s with a node that knows it. Otherwise " FERRY_REJOIN_ADVICE,
            peer->member.name, work->replica->self.member.name, work->replica->self.member.name);
    return ferry_members_learn(work, peer, peer->member.id, error);
}

int ferry_admission_hear(ferry_work *work, ferry_bytes record, int64_t source, ferry_error *error)
{
    if (ferry_revocation_is_marked(record)) {
        ferry_revocation revocation;
        FERRY_TRY(ferry_revocation_read(record, &revocation, error));
        return ferry_revocation_store(work, &revocation, source, error);
    }
    ferry_credential credential;
    FERRY_TRY(ferry_credential_verify_fellow(record, &work->replica->self, &credential, error));
    return ferry_members_learn(work, &credential, source, error);
}

void ferry_admission_warn_of_expiry(const ferry_log *log, const ferry_credential *self,
                                    int64_t now_ms)
{
    if (self->terms.expires_ms != 0 && now_ms > self->terms.expires_ms)
        ferry_log_write(log, FERRY_LOG_WARNING,
                        "by this machine's clock the token has expired. If other nodes refuse"
                        " it, " FERRY_REJOIN_ADVICE);
}
