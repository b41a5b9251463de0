/* The members that a node knows: inviting them, meeting them, and hearing of them. */
#ifndef FERRY_CORE_REPLICA_MEMBERS_H
#define FERRY_CORE_REPLICA_MEMBERS_H

#include "core/replica/work.h"

/*
 * Records a member and those who invited it. `source` is the node that told of them. FERRY_DENIED,
 * with nothing changed for that member, if its id is known with another key.
 */
int ferry_members_learn(ferry_work *work, const ferry_credential *credential, int64_t source,
                        ferry_error *error);

/* Makes a new member's id and token, and lists it. Release the token with free(). */
int ferry_members_invite(ferry_replica *replica, const ferry_identity *self, const char *name,
                         ferry_role role, int64_t now_ms, char **token, ferry_error *error);

#endif
