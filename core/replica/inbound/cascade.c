/* Only the database knows how far a cascade goes, so the delete is rehearsed and then undone. */
#include "core/replica/inbound/cascade.h"

#include "core/replica/membership/members.h"
#include "core/store/evictions.h"
#include "core/store/peers.h"
#include "core/store/shelves.h"

typedef struct victim {
    const ferry_table *table;
    ferry_value *key;
    bool removed;  /* and not only changed, as by SET NULL */
    bool foreseen; /* the sender has deleted it too, having seen it as it is here */
    struct victim *next;
} victim;

typedef struct rehearsal {
    ferry_arena arena;
    victim *victims;
} rehearsal;

static int note_victim(void *context, const ferry_change *change, ferry_arena *unused,
                       ferry_error *error)
{
    (void)unused;
    rehearsal *state = context;
    if (change->kind != FERRY_CHANGE_DELETE && change->kind != FERRY_CHANGE_UPDATE)
        return FERRY_OK;
    size_t count = change->table->key_count;
    victim *found = ferry_arena_alloc(&state->arena, 1, sizeof *found);
    ferry_value *key = ferry_values_copy(change->key, count, &state->arena);
    if (!found || !key)
        return FERRY_FAIL_NOMEM(error);
    *found =
        (victim){change->table, key, change->kind == FERRY_CHANGE_DELETE, false, state->victims};
    state->victims = found;
    return FERRY_OK;
}

static int rehearse(ferry_store *store, const ferry_write *write, rehearsal *state,
                    ferry_error *error)
{
    ferry_verdict verdict;
    uint64_t changes = 0;
    bool side_effects = false;
    FERRY_TRY(ferry_store_mark(store, error));
    FERRY_TRY(ferry_store_write(store, write, &state->arena, &verdict, &side_effects, error));
    FERRY_TRY(ferry_store_count_changes(store, &changes, error));
    FERRY_TRY(ferry_store_visit_changes(store, changes, note_victim, state, error));
    return ferry_store_unmark(store, false, error);
}

/*
 * The deleter may have moved a scoped row elsewhere, which this node is not sent. A hub says so,
 * with an eviction. A peer cannot, and shows only by refusing the row that it has no such version.
 */
static int check_scope(ferry_work *work, const ferry_write *write, const victim *lost,
                       bool *cleared, ferry_error *error)
{
    if (!lost->table->scoped || lost->foreseen || ferry_replica_is_hub(work->replica))
        return FERRY_OK;
    ferry_signer sender;
    bool evicting = false;
    bool refused = false;
    FERRY_TRY(ferry_members_recall(work, write->sender, &sender, error));
    FERRY_TRY(
        ferry_store_has_eviction(work->store, lost->table, lost->key, false, &evicting, error));
    FERRY_TRY(ferry_store_is_refused(work->store, lost->table, lost->key, write->sender, &refused,
                                     error));
    *cleared &= refused || (sender.member.role == FERRY_ROLE_HUB && !evicting);
    return FERRY_OK;
}

static int check_victim(ferry_store *store, const ferry_write *write, victim *lost, bool *cleared,
                        ferry_arena *arena, ferry_error *error)
{
    ferry_held like = {
        .table = lost->table, .row.values = lost->key, .origin.sender = write->sender};
    ferry_held held;
    FERRY_TRY(ferry_store_next_held_like(store, &like, 0, arena, &held, error));
    if (held.id == 0)
        return FERRY_OK;
    ferry_row_version own;
    FERRY_TRY(ferry_store_load_version(store, lost->table, lost->key, arena, &own, NULL, error));
    lost->foreseen = ferry_version_covers(&held.row.version, &own);
    if (ferry_version_is_alive(&held.row.version))
        *cleared = false;
    return FERRY_OK;
}

static int log_victim(ferry_store *store, const ferry_write *write, const victim *lost,
                      ferry_arena *arena, ferry_error *error)
{
    ferry_error reason;
    ferry_error_set(&reason, FERRY_INVALID,
                    "the row was deleted with a row of %s, by a node that had not seen it",
                    write->table->name);
    ferry_loss loss = {.table = lost->table, .won = write->stamp, .reason = reason.message};
    FERRY_TRY(ferry_store_load_version(store, lost->table, lost->key, arena, &loss.row.version,
                                       NULL, error));
    FERRY_TRY(ferry_store_load_values(store, lost->table, lost->key, arena, &loss.row, error));
    if (!loss.row.whole || !ferry_version_is_alive(&loss.row.version))
        return FERRY_OK; /* ON RECEIVE made the row, as well as removing it */
    loss.lost = ferry_version_latest(&loss.row.version);
    return ferry_store_log_loss(store, &loss, error);
}

int ferry_cascade_prepare(ferry_work *work, const ferry_write *write, bool *cleared,
                          ferry_error *error)
{
    rehearsal state = {0};
    ferry_arena arena = {0};
    int result = rehearse(work->store, write, &state, error);
    *cleared = true;
    for (victim *lost = state.victims; lost && result == FERRY_OK; lost = lost->next) {
        result = check_victim(work->store, write, lost, cleared, &arena, error);
        if (result == FERRY_OK)
            result = check_scope(work, write, lost, cleared, error);
        ferry_arena_reset(&arena);
    }
    for (victim *lost = state.victims; lost && *cleared && result == FERRY_OK; lost = lost->next) {
        if (lost->removed && !lost->foreseen)
            result = log_victim(work->store, write, lost, &arena, error);
        ferry_arena_reset(&arena);
    }
    ferry_arena_close(&arena);
    ferry_arena_close(&state.arena);
    return result;
}
