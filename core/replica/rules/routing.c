#include "core/replica/rules/routing.h"

#include "core/replica/membership/members.h"
#include "core/store/evictions.h"

typedef struct router {
    ferry_work *work;
    const ferry_member *peer;
    const ferry_table *table;
    ferry_route *route;
    ferry_arena arena;
} router;

/* Whether this node may tell a peer to evict the row, because it means to keep it. */
static int keeps(const router *self, const ferry_value *key, bool *kept, ferry_error *error)
{
    const ferry_replica *replica = self->work->replica;
    *kept = ferry_replica_is_hub(replica);
    if (*kept || !self->table->scope.shared)
        return FERRY_OK;
    return ferry_store_is_in_scope(replica->store, self->table, key, &replica->self.member, kept,
                                   error);
}

/* A delete goes to whoever may still have the row. */
static ferry_holding_state after_delete(ferry_holding_state state)
{
    if (state == FERRY_HOLDING_NONE || state == FERRY_HOLDING_GONE)
        return state;
    return FERRY_HOLDING_TOMBSTONE;
}

static int next_state(const router *self, const ferry_value *key, ferry_holding_state state,
                      ferry_holding_state *next, ferry_error *error)
{
    bool in_scope = false;
    bool kept = false;
    FERRY_TRY(
        ferry_store_is_in_scope(self->work->store, self->table, key, self->peer, &in_scope, error));
    *next = in_scope ? FERRY_HOLDING_ROW : state;
    if (in_scope || state == FERRY_HOLDING_NONE || state == FERRY_HOLDING_EVICTED ||
        state == FERRY_HOLDING_GONE)
        return FERRY_OK;
    FERRY_TRY(keeps(self, key, &kept, error));
    *next = kept ? FERRY_HOLDING_EVICTED : FERRY_HOLDING_LEFT;
    return FERRY_OK;
}

static int judge(router *self, const ferry_value *key, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_row_version version;
    ferry_row_facts facts = {0};
    ferry_holding holding;
    FERRY_TRY(
        ferry_store_load_version(store, self->table, key, &self->arena, &version, &facts, error));
    FERRY_TRY(ferry_store_load_holding(store, self->table, key, self->peer->id, &holding, error));
    ferry_holding_state next =
        FERRY_HOLDING_NONE; /* also if ON RECEIVE INSTEAD kept it out of the table */
    if (version.life > 0 && !ferry_version_is_alive(&version))
        next = after_delete(holding.state);
    else if (version.life > 0 && facts.exists)
        FERRY_TRY(next_state(self, key, holding.state, &next, error));

    bool is_sent = next == FERRY_HOLDING_ROW || next == FERRY_HOLDING_TOMBSTONE;
    if (next == holding.state && !(is_sent && facts.seq > holding.seq))
        return FERRY_OK;
    if (holding.state == FERRY_HOLDING_PARTED && is_sent) {
        if (!ferry_route_may_revive(self->route))
            return FERRY_OK;
        self->route->revived = true;
    }
    FERRY_TRY(ferry_store_take_seq(store, self->table, &holding.seq, error));
    if (next != holding.state)
        holding.since = holding.seq;
    holding.state = next;
    return ferry_store_save_holding(store, self->table, key, self->peer->id, holding, error);
}

int ferry_routing_judge(ferry_work *work, ferry_recipient *recipient, const ferry_table *table,
                        const ferry_value *key, ferry_error *error)
{
    router self = {work, recipient->peer, table, &recipient->routes[table->index], {0}};
    int result = judge(&self, key, error);
    ferry_arena_close(&self.arena);

    return result;
}

/* The number is not stored. Taking it shows connections that there is something to judge. */
static int leave_unjudged(ferry_work *work, const ferry_table *table, const ferry_value *key,
                          int64_t peer, ferry_holding_state state, ferry_error *error)
{
    ferry_store *store = work->store;
    ferry_recipient *recipient = ferry_roster_find(&work->replica->roster, peer);
    if (recipient)
        recipient->touched = true;
    int64_t seq = 0;
    FERRY_TRY(ferry_store_take_seq(store, table, &seq, error));
    return ferry_store_save_holding(store, table, key, peer, (ferry_holding){.state = state},
                                    error);
}

int ferry_routing_claim(ferry_work *work, const ferry_table *table, const ferry_value *key,
                        int64_t sender, ferry_error *error)
{
    ferry_signer from;
    ferry_holding holding;
    if (!ferry_replica_is_hub(work->replica))
        FERRY_TRY(ferry_store_drop_eviction(work->store, table, key, sender, error));
    FERRY_TRY(ferry_members_recall(work, sender, &from, error));
    if (!ferry_routing_applies(table, &from.member) || from.revoked)
        return FERRY_OK;
    FERRY_TRY(ferry_store_load_holding(work->store, table, key, sender, &holding, error));
    if (holding.state == FERRY_HOLDING_ROW || holding.state == FERRY_HOLDING_TOMBSTONE)
        return FERRY_OK;
    return leave_unjudged(work, table, key, sender, FERRY_HOLDING_CLAIMED, error);
}

int ferry_routing_reopen(ferry_work *work, const ferry_table *table, const ferry_value *key,
                         int64_t peer, ferry_holding_state state, ferry_error *error)
{
    FERRY_TRY(ferry_store_forget_source(work->store, table, key, peer, error));
    return leave_unjudged(work, table, key, peer, state, error);
}
