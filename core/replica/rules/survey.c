#include "core/replica/rules/survey.h"

#include "codegen/bounds.h"
#include "core/replica/rules/routing.h"
#include "core/row/value.h"

enum {
    BACKLOG_BYTES = 4 * 1024 * 1024,
    /* A peer that has missed more changes than this, and than it holds rows, has those compared
     * instead. */
    SHORT_ABSENCE = 256,
    /* A mark that has changed no holding is stored only when it has moved this far. */
    WORTHWHILE_STEP = 1024
};

typedef struct survey {
    ferry_work *work;
    ferry_recipient *recipient;
    const ferry_table *table;
    ferry_route *route;
    size_t steps_left;
    size_t listed;
    uint64_t listed_bytes;
} survey;

typedef enum outcome {
    LISTED,
    TOO_MANY,
    RULE_FAILED
} outcome;

static bool has_backlog(const survey *self)
{
    return self->route->backlog.values.size > 0;
}

static bool is_walking(const ferry_route *route)
{
    return route->mark.walked < route->mark.judged && !route->comparing;
}

static int judge(survey *self, const ferry_value *key, ferry_error *error)
{
    self->steps_left--;
    return ferry_routing_judge(self->work, self->recipient, self->table, key, error);
}

static int judge_backlog(survey *self, ferry_error *error)
{
    ferry_backlog *backlog = &self->route->backlog;
    size_t count = backlog->values.size / sizeof(ferry_value);
    for (; backlog->next < count && self->steps_left > 0; backlog->next += self->table->key_count)
        FERRY_TRY(judge(self, (const ferry_value *)backlog->values.data + backlog->next, error));
    if (backlog->next == count)
        ferry_backlog_close(backlog);
    return FERRY_OK;
}

static bool is_full(const survey *self)
{
    return self->listed >= FERRY_SEARCH_ROWS || self->listed_bytes >= BACKLOG_BYTES;
}

static int list_key(void *context, const ferry_value *key, ferry_error *error)
{
    survey *self = context;
    ferry_backlog *backlog = &self->route->backlog;
    size_t count = self->table->key_count;
    size_t end = backlog->values.size;
    ferry_buffer_append(&backlog->values, key, count * sizeof *key);
    FERRY_TRY(ferry_buffer_check(&backlog->values, error));
    if (!ferry_values_keep((ferry_value *)(backlog->values.data + end), count, &backlog->bytes))
        return FERRY_FAIL_NOMEM(error);
    self->listed++;
    self->listed_bytes += count * sizeof *key + ferry_values_bytes(key, count);
    return is_full(self) ? FERRY_VISIT_DONE : FERRY_OK;
}

/* Adds one kind of rows to the backlog, unless an earlier search has fallen short. */
static int search(survey *self, ferry_candidates kind, int64_t after, outcome *found,
                  ferry_error *error)
{
    if (*found != LISTED)
        return FERRY_OK;
    int result = ferry_store_visit_candidates(self->work->store, self->table, kind,
                                              self->recipient->peer, after, list_key, self, error);
    *found = result == FERRY_INVALID ? RULE_FAILED : is_full(self) ? TOO_MANY : LISTED;
    return result == FERRY_INVALID ? FERRY_OK : result;
}

/* Other tables and other peers take numbers too, so only a count tells. */
static int count_changes(const survey *self, uint64_t *changes, bool *too_many, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_scan log = {.table = self->table,
                      .after = self->route->mark.walked,
                      .echo_upto = INT64_MAX,
                      .limit = FERRY_SEARCH_ROWS};
    uint64_t holdings = UINT64_MAX;
    FERRY_TRY(ferry_store_count(store, &log, changes, error));
    if (*changes > SHORT_ABSENCE)
        FERRY_TRY(ferry_store_count_holdings(store, self->table, self->recipient->peer->id,
                                             *changes, &holdings, error));
    *too_many = holdings < *changes || *changes == log.limit;
    return FERRY_OK;
}

/* Lists the rows that have changed, or that doubts, parents and claims point to. */
static int narrow(survey *self, int64_t end, outcome *found, ferry_error *error)
{
    ferry_route *route = self->route;
    uint64_t changes = 0;
    bool too_many = false;
    bool walking = is_walking(route); /* which will come to the rows that have changed */
    if (!walking && route->mark.walked < end)
        FERRY_TRY(count_changes(self, &changes, &too_many, error));
    *found = too_many ? TOO_MANY : LISTED;
    if (changes > 0) {
        route->revivals = 0;
        FERRY_TRY(search(self, FERRY_CHANGED_ROWS, route->mark.walked, found, error));
    }
    if (*found == RULE_FAILED)
        *found = LISTED; /* and the changes are walked */
    else if (!walking)
        route->mark.walked = end;
    FERRY_TRY(search(self, self->table->scope.parent ? FERRY_FOLLOWERS : FERRY_DOUBTED_ROWS,
                     route->mark.judged, found, error));
    return search(self,
                  ferry_route_may_revive(route) ? FERRY_UNJUDGED_HOLDINGS : FERRY_CLAIMED_HOLDINGS,
                  0, found, error);
}

/* Lists the rows that differ, for as long as that gets somewhere. Then only a walk is left. */
static int compare(survey *self, outcome *found, ferry_error *error)
{
    ferry_route *route = self->route;
    int64_t newest = 0;
    FERRY_TRY(ferry_store_latest_holding(self->work->store, self->table, self->recipient->peer->id,
                                         &newest, error));
    bool stuck = route->comparing && newest <= route->compared_seq;
    ferry_backlog_close(&route->backlog);
    self->listed = 0;
    self->listed_bytes = 0;
    *found = stuck ? RULE_FAILED : LISTED;
    FERRY_TRY(search(self, FERRY_STALE_HOLDINGS, 0, found, error));
    FERRY_TRY(search(self, FERRY_UNSENT_IN_SCOPE, 0, found, error));
    route->comparing = *found == TOO_MANY;
    route->compared_seq = newest;
    return FERRY_OK;
}

static int fill_backlog(survey *self, bool is_first, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_route *route = self->route;
    ferry_route_mark *mark = &route->mark;
    ferry_doubts doubts = FERRY_DOUBTS_ALL;
    if (mark->judged > 0 && !(is_first && self->table->scope.drifts))
        FERRY_TRY(ferry_store_find_doubts(store, self->table, self->recipient->peer->id,
                                          mark->judged, &doubts, error));
    if (doubts != FERRY_DOUBTS_NONE)
        route->revivals = route->relapses = 0;

    int64_t end = ferry_store_position(store).seq;
    outcome found = TOO_MANY;
    if (doubts != FERRY_DOUBTS_ALL && !route->comparing)
        FERRY_TRY(narrow(self, end, &found, error));
    if (found != LISTED) {
        FERRY_TRY(compare(self, &found, error));
        mark->walked = found == LISTED ? end : 0;
    }
    mark->judged = end;
    return FERRY_OK;
}

static int judge_logged(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    survey *self = context;
    if (self->steps_left == 0)
        return FERRY_VISIT_DONE;
    self->route->mark.walked = seq;
    return judge(self, row->values, error);
}

/* Judges every row, which takes no search that the rule could fail in. */
static int walk_log(survey *self, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_arena arena = {0};
    ferry_scan scan = {
        .table = self->table, .after = self->route->mark.walked, .echo_upto = INT64_MAX};
    int result = ferry_store_scan(store, &scan, &arena, judge_logged, self, error);
    ferry_arena_close(&arena);
    if (self->steps_left > 0)
        self->route->mark.walked = self->route->mark.judged;
    return result;
}

static int save_mark(survey *self, int64_t start, bool done, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_route *route = self->route;
    int64_t end = ferry_store_position(store).seq;
    route->mark = (ferry_route_mark){end, done ? end : route->mark.walked};
    if (done && end == start && route->saved_seq > 0 && start - route->saved_seq < WORTHWHILE_STEP)
        return FERRY_OK;
    route->saved_seq = end;
    FERRY_TRY(ferry_store_save_route_mark(store, self->table, self->recipient->peer->id,
                                          route->mark, error));
    return ferry_store_drop_doubts(store, self->table, error);
}

static int load_mark(survey *self, ferry_error *error)
{
    ferry_route *route = self->route;
    int64_t peer = self->recipient->peer->id;
    FERRY_TRY(
        ferry_store_load_route_mark(self->work->store, self->table, peer, &route->mark, error));
    route->saved_seq = route->mark.judged;
    route->begun = true;
    /* Doubts are kept only for peers that have a mark, and its first backlog may take a while. */
    return route->saved_seq > 0 ? FERRY_OK
                                : ferry_store_save_route_mark(self->work->store, self->table, peer,
                                                              route->mark, error);
}

static int survey_table(survey *self, bool *done, ferry_error *error)
{
    ferry_route *route = self->route;
    int64_t start = ferry_store_position(self->work->store).seq;
    bool is_first = !route->begun;
    *done = false;
    if (is_first)
        FERRY_TRY(load_mark(self, error));
    FERRY_TRY(judge_backlog(self, error));
    if (has_backlog(self))
        return FERRY_OK;
    FERRY_TRY(fill_backlog(self, is_first, error));
    FERRY_TRY(judge_backlog(self, error));
    if (has_backlog(self) || route->comparing)
        return FERRY_OK;
    if (is_walking(route))
        FERRY_TRY(walk_log(self, error));
    *done = !is_walking(route);
    return save_mark(self, start, *done, error);
}

int ferry_survey_run(ferry_work *work, ferry_recipient *recipient, size_t *steps_left,
                     ferry_error *error)
{
    const ferry_model *model = work->replica->model;

    bool done = true;
    /* Parents first, whatever their BATCH level, since children follow their holdings. */
    for (size_t depth = 0; depth <= FERRY_SCHEMA_PARENTS; depth++) {
        for (size_t i = 0; done && i < model->table_count; i++) {
            survey self = {work, recipient, &model->tables[i], &recipient->routes[i],
                           .steps_left = *steps_left};
            if (!self.table->scoped || self.table->scope.depth != depth)
                continue;
            FERRY_TRY(survey_table(&self, &done, error));
            self.route->revivals += done && self.route->revived;
            self.route->relapses +=
                done && self.route->revived && !ferry_replica_is_hub(work->replica);
            self.route->revived &= !done;
            *steps_left = self.steps_left;
        }
    }
    recipient->routed_seq = done ? ferry_store_position(work->store).seq : 0;
    recipient->touched = false;
    return FERRY_OK;
}
