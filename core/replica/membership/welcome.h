/*
 * A token's welcome key, which lets the inviter seal a bundle for a node whose own key it has not
 * heard yet. The inviter keeps the public half, and the node that joins the secret one. It follows
 * from the token's secret by a hash, so it lets nobody join.
 */
#ifndef FERRY_CORE_REPLICA_MEMBERSHIP_WELCOME_H
#define FERRY_CORE_REPLICA_MEMBERSHIP_WELCOME_H

#include "core/identity/box.h"
#include "core/replica/work.h"

/* On the inviter. A fleet's token has no one member to seal for, and is passed over. */
int ferry_welcome_offer(ferry_work *work, int64_t member, ferry_terms terms, const char *token,
                        ferry_error *error);

/* On the node that joins with `token`. Only its own key opens what is stored. */
int ferry_welcome_accept(ferry_work *work, const char *token, ferry_error *error);

/* This node's welcome key, if `*found`. Wipe it after use. */
int ferry_welcome_recall(ferry_work *work, const ferry_box_keys *own, ferry_box_keys *welcome,
                         bool *found, ferry_error *error);

#endif
