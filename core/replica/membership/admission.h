/* Whether a node with a valid credential gets in, and stays in. Every refusal is FERRY_DENIED. */
#ifndef FERRY_CORE_REPLICA_MEMBERSHIP_ADMISSION_H
#define FERRY_CORE_REPLICA_MEMBERSHIP_ADMISSION_H

#include "core/replica/work.h"

/* Inside a transaction: refuses a member that has been revoked. */
int ferry_admission_check(ferry_store *store, const ferry_credential *peer, ferry_error *error);

/*
 * Outside one, before each step of an exchange. Until `*known` is set, which it is for a peer whose
 * credential is stored, this also refuses all that can be refused without the peer's hello.
 */
int ferry_admission_guard(ferry_replica *replica, const ferry_credential *peer, bool *known,
                          ferry_error *error);

/* What a peer says of itself in its hello. */
typedef struct ferry_claims {
    int64_t clock_ms;
    bool initialising;
} ferry_claims;

/* Records a peer that is met directly, unless it is new here and its invitation has expired. */
int ferry_admission_meet(ferry_work *work, const ferry_credential *peer, ferry_claims claims,
                         ferry_error *error);

/* Takes a credential or a revocation that `source` passes on. A refusal changes nothing. */
int ferry_admission_hear(ferry_work *work, ferry_bytes record, int64_t source, ferry_error *error);

/* For a node that has just joined, whose own clock may be what is wrong. */
void ferry_admission_warn_of_expiry(const ferry_log *log, const ferry_credential *self,
                                    int64_t now_ms);

#endif
