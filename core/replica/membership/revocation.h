/* Ending memberships: on this node's own word, and on that of others. */
#ifndef FERRY_CORE_REPLICA_MEMBERSHIP_REVOCATION_H
#define FERRY_CORE_REPLICA_MEMBERSHIP_REVOCATION_H

#include "core/identity/revocation.h"
#include "core/replica/work.h"

/*
 * The one way in for a revocation, own or received. `source` is the node that told of it, or 0.
 * FERRY_DENIED, with nothing changed, unless it is stored already, or its signer is a known member
 * that may issue and is not revoked.
 */
int ferry_revocation_store(ferry_work *work, const ferry_revocation *revocation, int64_t source,
                           ferry_error *error);

/*
 * Revokes the member or invitation that `who` gives the id or the name of. A name also covers the
 * unused invitations that it had before. `revoked` may be NULL.
 */
int ferry_revocation_issue(ferry_replica *replica, const ferry_identity *self, const char *who,
                           int64_t now_ms, ferry_member *revoked, ferry_error *error);

#endif
