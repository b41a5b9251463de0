/* Judging a peer's holding of a row by the TO rules. The changelog must be drained. */
#ifndef FERRY_CORE_REPLICA_RULES_ROUTING_H
#define FERRY_CORE_REPLICA_RULES_ROUTING_H

#include "core/limits.h"
#include "core/replica/work.h"
#include "core/store/scopes.h"

/* A hub gets every row, so its log is the table's own. */
static inline bool ferry_routing_applies(const ferry_table *table, const ferry_member *peer)
{
    return table->scoped && peer->role != FERRY_ROLE_HUB;
}

/*
 * Two nodes whose rules differ could otherwise send and evict a row for ever. So could peers that
 * each return a row to the other, since each return looks like a change.
 */
static inline bool ferry_route_may_revive(const ferry_route *route)
{
    return route->revivals < FERRY_REVIVALS && route->relapses < FERRY_RELAPSES;
}

/* Brings one holding up to date. */
int ferry_routing_judge(ferry_work *work, ferry_recipient *recipient, const ferry_table *table,
                        const ferry_value *key, ferry_error *error);

/* The sender has shown that it has a copy of the row, so it may be told what becomes of that. */
int ferry_routing_claim(ferry_work *work, const ferry_table *table, const ferry_value *key,
                        int64_t sender, ferry_error *error);

/* Has the row judged anew for the peer, and sent again even if it came from there. */
int ferry_routing_reopen(ferry_work *work, const ferry_table *table, const ferry_value *key,
                         int64_t peer, ferry_holding_state state, ferry_error *error);

#endif
