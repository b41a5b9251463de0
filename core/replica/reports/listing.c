#include "core/replica/reports/listing.h"

#include "core/replica/inbound/apply.h"
#include "core/replica/inbound/held.h"
#include "core/replica/reports/record.h"
#include "core/replica/rules/authorship.h"
#include "core/store/peers.h"

typedef struct listing {
    ferry_work work;
    bool (*ask)(void *context, const ferry_entry *entry);
    void *context;
    bool acts; /* true from `ask` chooses the entry, instead of asking for the next */
    uint64_t chosen;
    bool ended;
    const ferry_table *table; /* whose refused trackers are being listed */
    ferry_arena arena;
} listing;

static int copy_member(void *member, const ferry_member_record *record, ferry_error *error)
{
    (void)error;
    *(ferry_member *)member = record->member;
    return FERRY_OK;
}

static int complete_member(const listing *state, ferry_member *member, ferry_error *error)
{
    return ferry_store_find_member(state->work.store, member->id, copy_member, member, error);
}

/* Completes the entry, which has its kind, reason and node id, and hands it over. */
static int show(listing *state, ferry_entry *entry, const ferry_table *table, const ferry_row *row,
                ferry_stamp stamp, bool *chosen, ferry_error *error)
{
    entry->time_ms = ferry_stamp_ms(stamp);
    FERRY_TRY(ferry_record_make(table, row, &state->arena, &entry->row, error));
    FERRY_TRY(complete_member(state, &entry->node, error));
    bool answer = state->ask(state->context, entry);
    ferry_arena_reset(&state->arena);
    *chosen = state->acts && answer;
    state->chosen += *chosen;
    state->ended = !state->acts && !answer;
    return state->ended ? FERRY_VISIT_DONE : FERRY_OK;
}

/* This node may not write the row. Dropping one that its author could write would hide a
 * difference. */
static int drop_if_unauthorised(listing *state, ferry_held *held, ferry_arena *arena,
                                ferry_error *error)
{
    ferry_work *work = &state->work;
    ferry_row local = {0};
    FERRY_TRY(ferry_store_load_version(work->store, held->table, held->row.values, arena,
                                       &local.version, NULL, error));
    FERRY_TRY(
        ferry_store_load_values(work->store, held->table, held->row.values, arena, &local, error));
    held->verdict = (ferry_verdict){0};
    FERRY_TRY(ferry_authorship_judge(work, held, &local, arena, error));
    if (!held->verdict.reason) {
        state->chosen--;
        ferry_log_write(
            &work->replica->log, FERRY_LOG_WARNING,
            "a row of %s stays held: WRITE does not let this node overrule it; remove the cause, or change the row where that is allowed",
            held->table->name);
        return FERRY_OK;
    }
    ferry_stamp lost = ferry_version_latest(&held->row.version);
    ferry_loss loss = {0,
                       held->table,
                       held->row,
                       lost,
                       {lost.time, work->replica->self.member.id},
                       FERRY_DISCARDED};
    if (held->row.whole)
        FERRY_TRY(ferry_store_log_loss(work->store, &loss, error));
    return ferry_held_release(work, held->id, error);
}

static int show_held(void *context, ferry_held *held, ferry_arena *arena, ferry_error *error)
{
    listing *state = context;
    ferry_entry entry = {FERRY_HELD_HERE, .reason = held->verdict.reason,
                         .node.id = held->origin.sender};
    bool chosen = false;
    FERRY_TRY(show(state, &entry, held->table, &held->row, ferry_version_latest(&held->row.version),
                   &chosen, error));
    if (!chosen)
        return FERRY_OK;
    bool overruled = false;
    FERRY_TRY(ferry_apply_discard(&state->work, held, arena, &overruled, error));
    return overruled ? ferry_held_release(&state->work, held->id, error)
                     : drop_if_unauthorised(state, held, arena, error);
}

static int show_refusal(void *context, const ferry_value *key, int64_t peer, const char *reason,
                        ferry_error *error)
{
    listing *state = context;
    ferry_store *store = state->work.store;
    ferry_row row = {0};
    FERRY_TRY(ferry_store_load_version(store, state->table, key, &state->arena, &row.version, NULL,
                                       error));
    FERRY_TRY(ferry_store_load_values(store, state->table, key, &state->arena, &row, error));
    row.version.life = row.whole ? 1 : 2; /* the table may be ahead of the version */
    ferry_entry entry = {FERRY_HELD_BY_PEER, .reason = reason, .node.id = peer};
    bool chosen = false;
    FERRY_TRY(show(state, &entry, state->table, &row, ferry_version_latest(&row.version), &chosen,
                   error));
    return chosen ? ferry_store_withdraw_tracker(store, state->table, key, peer, error) : FERRY_OK;
}

static int list_held(listing *state, ferry_error *error)
{
    ferry_store *store = state->work.store;
    const ferry_model *model = state->work.replica->model;
    FERRY_TRY(ferry_held_visit(store, FERRY_ALL_HELD, FERRY_OLDEST_FIRST, show_held, state, error));
    for (size_t i = 0; i < model->table_count && !state->ended; i++) {
        state->table = &model->tables[i];
        FERRY_TRY(ferry_store_visit_refusals(store, state->table, show_refusal, state, error));
    }
    return FERRY_OK;
}

static int list_conflicts(listing *state, ferry_error *error)
{
    ferry_store *store = state->work.store;
    for (ferry_loss loss = {0};;) {
        FERRY_TRY(ferry_store_next_loss(store, loss.id, &state->arena, &loss, error));
        if (loss.id == 0)
            return FERRY_OK;
        ferry_entry entry = {FERRY_CONFLICT,
                             .reason = loss.reason,
                             .node.id = loss.lost.author,
                             .id = loss.id,
                             .winner.id = loss.won.author,
                             .winner_time_ms = ferry_stamp_ms(loss.won)};
        bool chosen = false;
        FERRY_TRY(complete_member(state, &entry.winner, error));
        FERRY_TRY(show(state, &entry, loss.table, &loss.row, loss.lost, &chosen, error));
        if (chosen)
            FERRY_TRY(ferry_store_clear_loss(store, loss.id, error));
    }
}

/* Lists inside the open transaction, and ends it. */
static int run(listing *state, int (*list)(listing *, ferry_error *), uint64_t *count,
               ferry_error *error)
{
    int result = list(state, error);
    ferry_arena_close(&state->arena);
    result = ferry_work_end(&state->work, result == FERRY_VISIT_DONE ? FERRY_OK : result, error);
    if (count && result == FERRY_OK)
        *count = state->chosen;
    return result;
}

static listing make(ferry_replica *replica, int64_t now_ms, ferry_entry_fn *ask, void *context,
                    bool acts)
{
    return (listing){.work = ferry_work_make(replica, now_ms, FERRY_LONG_WAIT_MS),
                     .ask = ask,
                     .context = context,
                     .acts = acts};
}

int ferry_listing_held(ferry_replica *replica, ferry_entry_fn *visit, void *context,
                       ferry_error *error)
{
    listing state = make(replica, 0, visit, context, false);
    FERRY_TRY(ferry_work_begin(&state.work, FERRY_READ, error));
    return run(&state, list_held, NULL, error);
}

int ferry_listing_conflicts(ferry_replica *replica, ferry_entry_fn *visit, void *context,
                            ferry_error *error)
{
    listing state = make(replica, 0, visit, context, false);
    FERRY_TRY(ferry_work_begin(&state.work, FERRY_READ, error));
    return run(&state, list_conflicts, NULL, error);
}

int ferry_listing_discard(ferry_replica *replica, int64_t now_ms, ferry_choice_fn *choose,
                          void *context, uint64_t *count, ferry_error *error)
{
    listing state = make(replica, now_ms, choose, context, true);
    *count = 0;
    FERRY_TRY(ferry_work_begin_current(&state.work, FERRY_WRITE, error));
    return run(&state, list_held, count, error);
}

int ferry_listing_clear(ferry_replica *replica, ferry_choice_fn *choose, void *context,
                        uint64_t *count, ferry_error *error)
{
    listing state = make(replica, 0, choose, context, true);
    *count = 0;
    FERRY_TRY(ferry_work_begin(&state.work, FERRY_WRITE, error));
    return run(&state, list_conflicts, count, error);
}
