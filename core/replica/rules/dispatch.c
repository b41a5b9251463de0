#include "core/replica/rules/dispatch.h"

#include "core/replica/inbound/retry.h"
#include "core/replica/rules/routing.h"
#include "core/replica/rules/survey.h"
#include "core/store/peers.h"

enum {

    /* The marks of peers that had no news are stored this often. A restart judges the rest again.
     */
    MARK_STEP = 256
};

void ferry_dispatch_join(ferry_replica *replica, ferry_recipient *recipient)
{
    ferry_roster *roster = &replica->roster;
    if (recipient->in_step || recipient->routed_seq == 0 || !ferry_replica_is_hub(replica) ||
        ferry_roster_find(roster, recipient->peer->id) != recipient)
        return;
    if (roster->history != replica->history)
        ferry_roster_scatter(roster, 0);
    if (roster->in_step == 0) {
        roster->seq = replica->known.seq;
        roster->history = replica->history;
        roster->foreign_changes = replica->foreign_changes;
        roster->generation = replica->generation - 1;
    }
    recipient->generation = replica->generation;
    recipient->judged_seq = 0;
    ferry_roster_set_in_step(roster, recipient, true);
}

typedef struct dispatch {
    ferry_work *work;
    ferry_roster *roster;
    uint64_t generation; /* for those that get news */
    ferry_arena arena;
    const ferry_crowd *crowd;
    const ferry_table *table;
    const ferry_value *key; /* of the row in hand */
    int64_t seq;
    size_t steps_left; /* without which the peers that are left must route for themselves */
    bool overrun;      /* in the log, and so for all */
    bool touch_all;
    bool wake_all;
} dispatch;

static ferry_recipient *find_in_step(const dispatch *self, int64_t peer)
{
    ferry_recipient *recipient = ferry_roster_find(self->roster, peer);
    return recipient && recipient->in_step ? recipient : NULL;
}

static bool take_step(dispatch *self)
{
    self->overrun |= self->steps_left == 0;
    self->steps_left -= !self->overrun;
    return !self->overrun;
}

static int judge_for(void *context, int64_t peer, ferry_error *error)
{
    dispatch *self = context;
    ferry_recipient *recipient = find_in_step(self, peer);
    if (!recipient || recipient->judged_seq == self->seq || !take_step(self))
        return FERRY_OK;
    int64_t before = ferry_store_position(self->work->store).seq;
    recipient->judged_seq = self->seq;

    recipient->routes[self->table->index].revivals = 0;
    FERRY_TRY(ferry_routing_judge(self->work, recipient, self->table, self->key, error));
    if (ferry_store_position(self->work->store).seq != before) {
        recipient->touched = true;
        recipient->generation = self->generation;
    }
    return FERRY_OK;
}

static int gather_crowd(dispatch *self, ferry_error *error)
{
    const ferry_member **members =
        ferry_arena_alloc(&self->arena, self->roster->in_step, sizeof(ferry_member *));
    size_t count = 0;
    for (size_t i = 0; members && i < ferry_roster_count(self->roster); i++) {
        if (ferry_roster_at(self->roster, i)->in_step)
            members[count++] = ferry_roster_at(self->roster, i)->peer;
    }
    self->crowd = members ? ferry_store_make_crowd(members, count, &self->arena) : NULL;
    return self->crowd ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

static int dispatch_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    dispatch *self = context;
    if (!take_step(self))
        return FERRY_VISIT_DONE;
    if (!self->crowd)
        FERRY_TRY(gather_crowd(self, error));
    self->key = row->values;
    self->seq = seq;
    return ferry_store_visit_audience(self->work->store, self->table, self->key, self->crowd,
                                      judge_for, self, error);
}

static int note_doubter(void *context, int64_t node, ferry_error *error)
{
    (void)error;
    dispatch *self = context;
    ferry_recipient *recipient = find_in_step(self, node);
    self->touch_all |= node == 0 || node == self->work->replica->self.member.id;
    if (recipient)
        recipient->touched = true;
    return FERRY_OK;
}

static int dispatch_table(dispatch *self, ferry_error *error)
{
    ferry_store *store = self->work->store;
    ferry_scan log = {.table = self->table, .after = self->roster->seq, .echo_upto = INT64_MAX};
    bool tracked = false;
    FERRY_TRY(ferry_store_has_new_trackers(store, self->table, log.after, &tracked, error));
    self->wake_all |= tracked;
    FERRY_TRY(ferry_store_visit_doubters(store, self->table, log.after, note_doubter, self, error));
    return ferry_store_scan(store, &log, &self->arena, dispatch_row, self, error);
}

/* The log's rows have been judged. That leaves doubts, claims, and the children of rows that moved.
 */
static int follow_rules(dispatch *self, ferry_recipient *recipient, ferry_error *error)
{
    const ferry_model *model = self->work->replica->model;
    int64_t before = ferry_store_position(self->work->store).seq;
    for (size_t i = 0; i < model->table_count; i++)
        recipient->routes[i].mark.walked = before;
    FERRY_TRY(ferry_survey_run(self->work, recipient, &self->steps_left, error));
    if (recipient->routed_seq != before)
        recipient->generation = self->generation;
    if (recipient->routed_seq == 0)
        ferry_roster_set_in_step(self->roster, recipient, false);
    return FERRY_OK;
}

static int move_marks(dispatch *self, ferry_recipient *recipient, bool *saved, ferry_error *error)
{
    const ferry_model *model = self->work->replica->model;
    int64_t end = ferry_store_position(self->work->store).seq;
    recipient->routed_seq = end;
    for (size_t i = 0; i < model->table_count; i++) {
        ferry_route *route = &recipient->routes[i];
        route->mark = (ferry_route_mark){end, end};
        if (!model->tables[i].scoped || end - route->saved_seq < MARK_STEP)
            continue;
        route->saved_seq = end;
        *saved = true;
        FERRY_TRY(ferry_store_save_route_mark(self->work->store, &model->tables[i],
                                              recipient->peer->id, route->mark, error));
    }
    return FERRY_OK;
}

static int route_all(dispatch *self, const int64_t *heads, ferry_error *error)
{
    const ferry_model *model = self->work->replica->model;
    ferry_roster *roster = self->roster;
    for (size_t i = 0; i < model->table_count && !self->overrun; i++) {
        self->table = &model->tables[i];
        if (self->table->scoped && heads[i] > roster->seq)
            FERRY_TRY(dispatch_table(self, error));
    }
    for (size_t i = 0; i < ferry_roster_count(roster); i++) {
        ferry_recipient *recipient = ferry_roster_at(roster, i);
        bool touched = recipient->touched || self->touch_all;
        if (self->overrun || (touched && self->steps_left == 0))
            ferry_roster_set_in_step(roster, recipient, false);
        if (recipient->in_step && touched)
            FERRY_TRY(follow_rules(self, recipient, error));
    }
    bool saved = false;
    for (size_t i = 0; i < ferry_roster_count(roster); i++) {
        if (ferry_roster_at(roster, i)->in_step)
            FERRY_TRY(move_marks(self, ferry_roster_at(roster, i), &saved, error));
    }
    for (size_t i = 0; saved && i < model->table_count; i++)
        FERRY_TRY(ferry_store_drop_doubts(self->work->store, &model->tables[i], error));
    return FERRY_OK;
}

/* Finds whether there is routing to do, unless a restore has left nobody in step.
 */
static int look(ferry_work *work, bool *due, ferry_error *error)
{
    ferry_replica *replica = work->replica;
    ferry_roster *roster = &replica->roster;
    const int64_t *heads = NULL;
    if (roster->history != replica->history) {
        ferry_roster_scatter(roster, 0);
        replica->generation++;
    }
    *due = false;
    FERRY_TRY(ferry_store_heads(work->store, &heads, error));
    for (size_t i = 0; i < replica->model->table_count && roster->in_step > 0; i++)
        *due |= replica->model->tables[i].scoped && heads[i] > roster->seq;
    return FERRY_OK;
}

static int run(ferry_work *work, bool due, ferry_error *error)
{
    ferry_replica *replica = work->replica;
    ferry_roster *roster = &replica->roster;
    const ferry_model *model = replica->model;
    const int64_t *heads = NULL;
    /* Another process may have had an exchange with any of the peers. */
    bool foreign = roster->foreign_changes != replica->foreign_changes;
    dispatch self = {work,
                     roster,
                     replica->generation + 1,
                     .steps_left = replica->thresholds.routed,
                     .touch_all = foreign,
                     .wake_all = foreign};
    FERRY_TRY(ferry_store_heads(work->store, &heads, error));
    for (size_t i = 0; i <= model->table_count; i++)
        self.wake_all |=
            heads[i] > roster->seq && (i == model->table_count || !model->tables[i].scoped);
    work->dispatched = work->access != FERRY_READ;
    if (due || self.wake_all)
        replica->generation++;
    int result = due ? route_all(&self, heads, error) : FERRY_OK;
    ferry_arena_close(&self.arena);
    for (size_t i = 0; self.wake_all && i < ferry_roster_count(roster); i++)
        ferry_roster_at(roster, i)->generation = self.generation;
    roster->seq = ferry_store_position(work->store).seq;
    roster->foreign_changes = replica->foreign_changes;
    return result;
}

int ferry_dispatch_begin(ferry_work *work, ferry_error *error)
{
    bool due = false;
    FERRY_TRY(ferry_work_begin_current(work, FERRY_READ, error));
    int result = look(work, &due, error);
    /* Durably, because a peer may evict a row on the word that this node has it. */
    if (result == FERRY_OK && due && work->access != FERRY_WRITE) {
        FERRY_TRY(ferry_work_end(work, result, error));
        FERRY_TRY(ferry_work_begin_current(work, FERRY_WRITE, error));
        result = look(work, &due, error);
    }
    if (result == FERRY_OK)
        result = run(work, due, error);
    return result == FERRY_OK ? FERRY_OK : ferry_work_end(work, result, error);
}

int ferry_dispatch_catch_up(ferry_work *work, ferry_recipient *recipient, ferry_error *error)
{
    ferry_replica *replica = work->replica;
    ferry_roster *roster = &replica->roster;
    if (roster->generation == replica->generation ||
        (roster->waiter && roster->waiter != recipient))
        return FERRY_OK;
    int result = ferry_retry_if_due(replica, work->now_ms, error);
    if (result == FERRY_OK)
        result = ferry_dispatch_begin(work, error);
    if (result == FERRY_OK)
        result = ferry_work_end(work, result, error);
    roster->waiter = result == FERRY_BUSY && recipient->in_step ? recipient : NULL;
    if (result == FERRY_OK)
        roster->generation = replica->generation;
    return result;
}

void ferry_dispatch_leave(ferry_replica *replica, ferry_recipient *recipient)
{
    /* Another must then dispatch in its place. */
    replica->generation += recipient->in_step && replica->roster.generation != replica->generation;
    ferry_roster_set_in_step(&replica->roster, recipient, false);
}
