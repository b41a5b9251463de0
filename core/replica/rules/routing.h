/* Keeping a peer's holdings up to date with the TO rules. The changelog must be drained. */
#ifndef FERRY_CORE_REPLICA_RULES_ROUTING_H
#define FERRY_CORE_REPLICA_RULES_ROUTING_H

#include "core/replica/work.h"
#include "core/store/scopes.h"

/* A hub gets every row, so its log is the table's own. */
static inline bool ferry_routing_applies(const ferry_table *table, const ferry_member *peer)
{
    return table->scoped && peer->role != FERRY_ROLE_HUB;
}

/* If that leaves its `routed_seq` 0, there is more to do, in a new transaction. */
int ferry_routing_run(ferry_work *work, ferry_recipient *recipient, ferry_error *error);

/* Judges one row that has changed. */
int ferry_routing_judge(ferry_work *work, ferry_recipient *recipient, const ferry_table *table,
                        const ferry_value *key, ferry_error *error);

/* The sender has shown that it has a copy of the row, so it may be told what becomes of that. */
int ferry_routing_claim(ferry_work *work, const ferry_table *table, const ferry_value *key,
                        int64_t sender, ferry_error *error);

/* Has the row judged anew for the peer, and sent again even if it came from there. */
int ferry_routing_reopen(ferry_work *work, const ferry_table *table, const ferry_value *key,
                         int64_t peer, ferry_holding_state state, ferry_error *error);

#endif
