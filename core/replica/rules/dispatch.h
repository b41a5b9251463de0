/* A hub's routing for all of its live peers at once, so that a change costs nothing for the peers
 * that it is not meant for. */
#ifndef FERRY_CORE_REPLICA_RULES_DISPATCH_H
#define FERRY_CORE_REPLICA_RULES_DISPATCH_H

#include "core/replica/work.h"

/* A number that moves whenever the connection may have something new to send. */
static inline uint64_t ferry_dispatch_generation(const ferry_replica *replica,
                                                 const ferry_recipient *recipient)
{
    return recipient->in_step ? recipient->generation : replica->generation;
}

/* After a commit that left the peer's holdings up to date: puts it in step, if it can be. */
void ferry_dispatch_join(ferry_replica *replica, ferry_recipient *recipient);

/* For a connection that is ending. */
void ferry_dispatch_leave(ferry_replica *replica, ferry_recipient *recipient);

/* Outside a transaction, for a recipient in step: dispatches what has changed, if anything has. */
int ferry_dispatch_catch_up(ferry_work *work, ferry_recipient *recipient, ferry_error *error);

/*
 * As ferry_work_begin_current() for reading, and with the holdings of all that are then in step up
 * to date in the same snapshot.
 */
int ferry_dispatch_begin(ferry_work *work, ferry_error *error);

#endif
