/* Keeping a peer's holdings up to date with the TO rules. The changelog must be drained. */
#ifndef FERRY_CORE_REPLICA_RULES_ROUTING_H
#define FERRY_CORE_REPLICA_RULES_ROUTING_H

#include "core/replica/work.h"
#include "core/store/scopes.h"

/* How far one connection has routed one table. Zeroed, it has not begun. */
typedef struct ferry_route {
    ferry_route_mark mark;
    int64_t saved_seq; /* of the mark that the database has */
    bool begun;
    size_t
        revivals; /* times since anything changed that rows went back to a peer that evicted them */
} ferry_route;

/* A hub gets every row, so its log is the table's own. */
static inline bool ferry_routing_applies(const ferry_table *table, const ferry_member *peer)
{
    return table->scoped && peer->role != FERRY_ROLE_HUB;
}

/* `routes` has one for each table. Unless that leaves it `done`, call it in a new transaction. */
int ferry_routing_run(ferry_work *work, const ferry_member *peer, ferry_route *routes, bool *done,
                      ferry_error *error);

/* The sender has shown that it has a copy of the row, so it may be told what becomes of that. */
int ferry_routing_claim(ferry_work *work, const ferry_table *table, const ferry_value *key,
                        int64_t sender, ferry_error *error);

/* Has the row judged anew for the peer, and sent again even if it came from there. */
int ferry_routing_reopen(ferry_work *work, const ferry_table *table, const ferry_value *key,
                         int64_t peer, ferry_holding_state state, ferry_error *error);

#endif
