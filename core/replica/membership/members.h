/* The members that a node knows: inviting them, meeting them, and hearing of them. */
#ifndef FERRY_CORE_REPLICA_MEMBERSHIP_MEMBERS_H
#define FERRY_CORE_REPLICA_MEMBERSHIP_MEMBERS_H

#include "core/replica/work.h"

/* The end of a refusal that a new invitation can heal. */
#define FERRY_REJOIN_ADVICE                                                                        \
    "run `ferry invite` again on a hub or the founder, and then"                                   \
    " `ferry reidentify DB --join TOKEN` on the refused node, which keeps its rows"

/* Reads the stored credential, not ferry_node, and does not verify its signatures again. */
int ferry_members_find_signer(ferry_work *work, int64_t id, ferry_signer *signer,
                              ferry_error *error);

/* The same, remembered until the transaction ends or stores a revocation. */
int ferry_members_recall(ferry_work *work, int64_t id, ferry_signer *signer, ferry_error *error);

/*
 * Gives how many members at the end of the chain are new to this node: 0 for a known member.
 * FERRY_DENIED if the chain has an id that is known with another key, or if it is new and rests on
 * anything that is revoked.
 */
int ferry_members_check(ferry_store *store, const ferry_credential *credential, size_t *unknown,
                        ferry_error *error);

/*
 * Records a member and those who invited it. `source` is the node that told of them. FERRY_DENIED,
 * with nothing changed, if the check above fails or there is no room.
 */
int ferry_members_learn(ferry_work *work, const ferry_credential *credential, int64_t source,
                        ferry_error *error);

typedef struct ferry_invite_request {
    const char *name;
    ferry_role role;
    int64_t lifetime_ms; /* 0 for no expiry */
    bool fleet;
} ferry_invite_request;

/* Makes a new member's id and token, and lists it. Release the token with free(). */
int ferry_members_invite(ferry_replica *replica, const ferry_identity *self,
                         const ferry_invite_request *request, int64_t now_ms, char **token,
                         ferry_error *error);

#endif
