#include "core/replica/listing.h"

#include "core/replica/held.h"
#include "core/replica/record.h"
#include "core/store/peers.h"
#include "core/store/rows.h"

typedef struct listing {
    const ferry_replica *replica;
    ferry_entry_fn *visit;
    void *context;
    const ferry_table *table; /* whose refused trackers are being listed */
    ferry_arena arena;
    bool ended;
} listing;

static int copy_member(void *member, const ferry_member_record *record, ferry_error *error)
{
    (void)error;
    *(ferry_member *)member = record->member;
    return FERRY_OK;
}

/* Completes the entry, which has its kind, reason and node id, and hands it over. */
static int show(listing *state, ferry_entry *entry, const ferry_table *table, const ferry_row *row,
                ferry_stamp stamp, ferry_error *error)
{
    entry->time_ms = ferry_stamp_ms(stamp);
    FERRY_TRY(ferry_record_make(table, row, &state->arena, &entry->row, error));
    FERRY_TRY(ferry_store_find_member(state->replica->store, entry->node.id, copy_member,
                                      &entry->node, error));
    state->ended = !state->visit(state->context, entry);
    ferry_arena_reset(&state->arena);
    return state->ended ? FERRY_VISIT_DONE : FERRY_OK;
}

static int show_held(void *context, ferry_held *held, ferry_arena *arena, ferry_error *error)
{
    (void)arena;
    ferry_entry entry = {FERRY_HELD_HERE, .reason = held->reason, .node.id = held->origin.sender};
    return show(context, &entry, held->table, &held->row, ferry_version_latest(&held->row.version),
                error);
}

static int show_refusal(void *context, const ferry_value *key, int64_t peer, const char *reason,
                        ferry_error *error)
{
    listing *state = context;
    ferry_store *store = state->replica->store;
    ferry_row row = {0};
    FERRY_TRY(ferry_store_load_version(store, state->table, key, &state->arena, &row.version, NULL,
                                       error));
    FERRY_TRY(ferry_store_load_values(store, state->table, key, &state->arena, &row, error));
    row.version.life = row.whole ? 1 : 2; /* the table may be ahead of the version */
    ferry_entry entry = {FERRY_HELD_BY_PEER, .reason = reason, .node.id = peer};
    return show(state, &entry, state->table, &row, ferry_version_latest(&row.version), error);
}

static int list_held(listing *state, ferry_error *error)
{
    ferry_store *store = state->replica->store;
    const ferry_model *model = state->replica->model;
    FERRY_TRY(ferry_held_visit(store, FERRY_ALL_HELD, false, show_held, state, error));
    for (size_t i = 0; i < model->table_count && !state->ended; i++) {
        state->table = &model->tables[i];
        FERRY_TRY(ferry_store_visit_refusals(store, state->table, show_refusal, state, error));
    }
    return FERRY_OK;
}

static int list_conflicts(listing *state, ferry_error *error)
{
    for (ferry_loss loss = {0};;) {
        FERRY_TRY(
            ferry_store_next_loss(state->replica->store, loss.id, &state->arena, &loss, error));
        if (loss.id == 0)
            return FERRY_OK;
        ferry_entry entry = {FERRY_CONFLICT, .reason = loss.reason, .node.id = loss.lost.author};
        int result = show(state, &entry, loss.table, &loss.row, loss.lost, error);
        if (result != FERRY_OK)
            return result == FERRY_VISIT_DONE ? FERRY_OK : result;
    }
}

static int run(listing state, int (*list)(listing *, ferry_error *), ferry_error *error)
{
    ferry_store *store = state.replica->store;
    FERRY_TRY(ferry_store_begin(store, FERRY_READ, FERRY_LONG_WAIT_MS, error));
    int result = ferry_store_end(store, list(&state, error), error);
    ferry_arena_close(&state.arena);
    return result;
}

int ferry_listing_held(ferry_replica *replica, ferry_entry_fn *visit, void *context,
                       ferry_error *error)
{
    return run((listing){.replica = replica, .visit = visit, .context = context}, list_held, error);
}

int ferry_listing_conflicts(ferry_replica *replica, ferry_entry_fn *visit, void *context,
                            ferry_error *error)
{
    return run((listing){.replica = replica, .visit = visit, .context = context}, list_conflicts,
               error);
}
