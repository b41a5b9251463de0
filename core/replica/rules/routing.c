#include "core/replica/rules/routing.h"

#include "codegen/bounds.h"
#include "core/replica/membership/members.h"
#include "core/store/evictions.h"

enum {
    /* Where a search finds too many rows, the log is walked instead, in steps of this many. */
    WALK_ROWS = 20000,
    /*
     * A peer that is far behind has its own rows compared, and not everybody's changes judged:
     * always past the second, and past the first unless it holds many rows for each change.
     */
    SHORT_ABSENCE = 256,
    LONG_ABSENCE = 20000,
    HOLDINGS_FOR_A_CHANGE = 4,
    /* A mark that has changed no holding is stored only when it has moved this far. */
    WORTHWHILE_STEP = 1024,
    /* Two nodes whose rules differ could otherwise send and evict a row for ever. */
    REVIVALS = 4
};

typedef struct router {
    ferry_work *work;
    const ferry_member *peer;
    const ferry_table *table;
    ferry_route *route;
    ferry_arena arena; /* for one row */
    size_t budget;
    bool revived;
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
    ferry_arena_reset(&self->arena);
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
        if (self->route->revivals >= REVIVALS)
            return FERRY_OK;
        self->revived = true;
    }
    FERRY_TRY(ferry_store_take_seq(store, self->table, &holding.seq, error));
    if (next != holding.state)
        holding.since = holding.seq;
    holding.state = next;
    return ferry_store_save_holding(store, self->table, key, self->peer->id, holding, error);
}

static int judge_candidate(void *context, const ferry_value *key, ferry_error *error)
{
    router *self = context;
    FERRY_TRY(judge(self, key, error));
    return --self->budget > 0 ? FERRY_OK : FERRY_VISIT_DONE;
}

/* Judges two kinds of rows, unless there are too many. */
static int search(router *self, ferry_candidates first, ferry_candidates second, bool *whole,
                  ferry_error *error)
{
    const ferry_candidates kinds[] = {first, second};
    self->budget = FERRY_SEARCH_ROWS;
    for (size_t i = 0; i < FERRY_COUNT(kinds) && self->budget > 0; i++) {
        int result =
            ferry_store_visit_candidates(self->work->store, self->table, kinds[i], self->peer,
                                         self->route->mark.judged, judge_candidate, self, error);
        if (result != FERRY_INVALID)
            FERRY_TRY(result);
        else
            self->budget = 0;
    }
    *whole = self->budget > 0;
    return FERRY_OK;
}

/* Other tables and other peers take numbers too, so only a count tells. */
static int is_far_behind(const router *self, bool *far, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_scan log = {.table = self->table,
                      .after = self->route->mark.walked,
                      .echo_upto = INT64_MAX,
                      .limit = LONG_ABSENCE};
    uint64_t changes = 0;
    uint64_t holdings = 0;
    FERRY_TRY(ferry_store_count(store, &log, &changes, error));
    if (changes > SHORT_ABSENCE && changes < LONG_ABSENCE)
        FERRY_TRY(ferry_store_count_holdings(store, self->table, self->peer->id,
                                             changes * HOLDINGS_FOR_A_CHANGE, &holdings, error));
    *far = changes > SHORT_ABSENCE && holdings < changes * HOLDINGS_FOR_A_CHANGE;
    return FERRY_OK;
}

/* Deals with all that is not a change to the table's own rows. */
static int follow_rules(router *self, bool is_first, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_route_mark *mark = &self->route->mark;
    int64_t end = ferry_store_position(store).seq;
    ferry_doubts doubts = FERRY_DOUBTS_ALL;
    if (mark->judged > 0 && !(is_first && self->table->scope.drifts))
        FERRY_TRY(ferry_store_find_doubts(store, self->table, self->peer->id, mark->judged, &doubts,
                                          error));
    if (doubts != FERRY_DOUBTS_NONE)
        self->route->revivals = 0;

    bool far_behind = false;
    if (doubts != FERRY_DOUBTS_ALL && mark->walked >= mark->judged &&
        end - mark->walked > SHORT_ABSENCE)
        FERRY_TRY(is_far_behind(self, &far_behind, error));

    bool narrowed = false;
    bool compared = false;
    if (doubts != FERRY_DOUBTS_ALL)
        FERRY_TRY(search(self, self->table->scope.parent ? FERRY_FOLLOWERS : FERRY_DOUBTED_ROWS,
                         FERRY_UNJUDGED_HOLDINGS, &narrowed, error));
    if (!narrowed || far_behind)
        FERRY_TRY(search(self, FERRY_STALE_HOLDINGS, FERRY_UNSENT_IN_SCOPE, &compared, error));
    if (compared)
        mark->walked = end;
    else if (!narrowed)
        mark->walked = 0;
    return FERRY_OK;
}

static int judge_logged(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    router *self = context;
    self->route->mark.walked = seq;
    self->route->revivals = 0;
    return judge_candidate(self, row->values, error);
}

static int walk_log(router *self, bool *done, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_arena arena = {0};
    ferry_scan scan = {
        .table = self->table, .after = self->route->mark.walked, .echo_upto = INT64_MAX};
    self->budget = WALK_ROWS;
    int result = ferry_store_scan(store, &scan, &arena, judge_logged, self, error);
    ferry_arena_close(&arena);
    *done = self->budget > 0;
    if (*done)
        self->route->mark.walked = ferry_store_position(store).seq;
    return result;
}

static int route_table(router *self, bool *done, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_route *route = self->route;
    bool is_first = !route->begun;
    if (is_first) {
        FERRY_TRY(
            ferry_store_load_route_mark(store, self->table, self->peer->id, &route->mark, error));
        route->saved_seq = route->mark.judged;
        route->begun = true;
    }
    int64_t start = ferry_store_position(store).seq;
    FERRY_TRY(follow_rules(self, is_first, error));
    FERRY_TRY(walk_log(self, done, error));
    route->revivals += self->revived;
    route->mark.judged = ferry_store_position(store).seq;
    if (*done && route->mark.judged == start && route->saved_seq > 0 &&
        start - route->saved_seq < WORTHWHILE_STEP)
        return FERRY_OK;
    route->saved_seq = route->mark.judged;
    FERRY_TRY(ferry_store_save_route_mark(store, self->table, self->peer->id, route->mark, error));
    return ferry_store_drop_doubts(store, self->table, error);
}

int ferry_routing_run(ferry_work *work, ferry_recipient *recipient, ferry_error *error)
{
    const ferry_model *model = work->replica->model;
    int result = FERRY_OK;
    bool done = true;
    /* Parents first, whatever their BATCH level, since children follow their holdings. */
    for (size_t depth = 0; depth <= FERRY_SCHEMA_PARENTS; depth++) {
        for (size_t i = 0; result == FERRY_OK && done && i < model->table_count; i++) {
            router self = {work, recipient->peer, &model->tables[i], &recipient->routes[i],
                           .revived = false};
            if (self.table->scoped && self.table->scope.depth == depth)
                result = route_table(&self, &done, error);
            ferry_arena_close(&self.arena);
        }
    }
    recipient->routed_seq = done ? ferry_store_position(work->store).seq : 0;
    recipient->touched = false;
    return result;
}

int ferry_routing_judge(ferry_work *work, ferry_recipient *recipient, const ferry_table *table,
                        const ferry_value *key, ferry_error *error)
{
    router self = {work, recipient->peer, table, &recipient->routes[table->index],
                   .revived = false};
    self.route->revivals = 0;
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
