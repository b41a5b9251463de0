#include "core/replica/rules/eviction.h"

#include "codegen/bounds.h"
#include "core/replica/drain.h"
#include "core/replica/inbound/held.h"
#include "core/replica/membership/members.h"
#include "core/replica/rules/routing.h"
#include "core/store/evictions.h"

/* A parting in answer to this node's own notice settles it. Any other is judged anew. */
static int take_parting(ferry_work *work, const ferry_held *inbound, ferry_holding holding,
                        ferry_error *error)
{
    const ferry_value *key = inbound->row.values;
    int64_t sender = inbound->origin.sender;
    FERRY_TRY(ferry_store_drop_eviction(work->store, inbound->table, key, sender, error));
    if (holding.state != FERRY_HOLDING_NONE && holding.state != FERRY_HOLDING_LEFT &&
        holding.state != FERRY_HOLDING_EVICTED && holding.state != FERRY_HOLDING_GONE)
        return ferry_routing_reopen(work, inbound->table, key, sender, FERRY_HOLDING_PARTED, error);
    FERRY_TRY(ferry_store_forget_source(work->store, inbound->table, key, sender, error));
    /* This too must move the log, so that a restore which undoes it is noticed. */
    int64_t seq = 0;
    FERRY_TRY(ferry_store_take_seq(work->store, inbound->table, &seq, error));
    if (holding.state == FERRY_HOLDING_NONE)
        return FERRY_OK;
    holding.state = FERRY_HOLDING_GONE;
    return ferry_store_save_holding(work->store, inbound->table, key, sender, holding, error);
}

/* The sender no longer means this node to have what it sent before. */
static int release_senders_versions(ferry_work *work, const ferry_held *inbound, ferry_arena *arena,
                                    ferry_error *error)
{
    for (ferry_held held = {0};;) {
        FERRY_TRY(ferry_store_next_held_like(work->store, inbound, held.id, arena, &held, error));
        if (held.id == 0 || (work->unordered_held > 0 && held.id >= work->unordered_held))
            return FERRY_OK;
        FERRY_TRY(ferry_held_release(work, held.id, error));
    }
}

int ferry_eviction_take_notice(ferry_work *work, const ferry_held *inbound, ferry_arena *arena,
                               ferry_error *error)
{
    const ferry_table *table = inbound->table;
    const ferry_row *row = &inbound->row;
    int64_t sender = inbound->origin.sender;
    ferry_holding holding;
    ferry_signer from;
    if (!table->scoped || ferry_store_check_values(work->store, row->values, table->key_count))
        return FERRY_OK;
    FERRY_TRY(ferry_store_load_holding(work->store, table, row->values, sender, &holding, error));
    if (row->notice == FERRY_NOTICE_PARTED)
        return take_parting(work, inbound, holding, error);
    if (ferry_replica_is_hub(work->replica))
        return FERRY_OK;

    FERRY_TRY(release_senders_versions(work, inbound, arena, error));
    if (holding.state == FERRY_HOLDING_NONE)
        FERRY_TRY(ferry_routing_claim(work, table, row->values, sender, error));
    FERRY_TRY(ferry_members_recall(work, sender, &from, error));
    if (row->notice == FERRY_NOTICE_LEFT ||
        (from.member.role != FERRY_ROLE_HUB && !table->scope.shared))
        return ferry_store_drop_eviction(work->store, table, row->values, sender, error);
    work->held_changed = true;
    return ferry_store_save_eviction(
        work->store, &(ferry_eviction){.table = table, .row = *row, .sender = sender}, error);
}

/*
 * Unlike a hub, a peer may evict the row itself, on another's word. So that the last two cannot
 * both do that, this node first stops giving its own word, and offers the row again. It then
 * believes only a notice whose sender had heard that far. It also judges its own scope for itself.
 */
static int believe_peer(ferry_work *work, const ferry_eviction *notice, bool *believed,
                        ferry_error *error)
{
    const ferry_value *key = notice->row.values;
    bool in_scope = false;
    FERRY_TRY(ferry_store_is_in_scope(work->store, notice->table, key, &work->replica->self.member,
                                      &in_scope, error));
    *believed = !in_scope && notice->leaving_seq > 0 && notice->row.heard >= notice->leaving_seq;
    if (in_scope == (notice->leaving_seq == 0))
        return FERRY_OK;
    int64_t seq = 0;
    if (!in_scope) {
        FERRY_TRY(ferry_store_take_seq(work->store, notice->table, &seq, error));
        FERRY_TRY(ferry_routing_reopen(work, notice->table, key, notice->sender,
                                       FERRY_HOLDING_CLAIMED, error));
    }
    return ferry_store_set_leaving(work->store, notice->id, seq, error);
}

static int attempt(ferry_work *work, const ferry_eviction *notice, ferry_arena *arena,
                   ferry_error *error)
{
    ferry_store *store = work->store;
    const ferry_table *table = notice->table;
    ferry_row own = {.values = notice->row.values};
    ferry_signer sender;
    FERRY_TRY(ferry_members_recall(work, notice->sender, &sender, error));
    FERRY_TRY(ferry_store_load_version(store, table, own.values, arena, &own.version, NULL, error));
    bool believed = sender.member.role == FERRY_ROLE_HUB;
    if (!believed && !ferry_version_is_alive(&own.version))
        return ferry_store_drop_eviction(store, table, own.values, notice->sender, error);
    if (!believed)
        FERRY_TRY(believe_peer(work, notice, &believed, error));
    if (!believed || !ferry_version_covers(&notice->row.version, &own.version))
        return FERRY_OK;

    const ferry_reference *child = NULL;
    FERRY_TRY(ferry_store_load_values(store, table, own.values, arena, &own, error));
    if (own.whole)
        FERRY_TRY(ferry_store_find_child(store, table, &own, FERRY_CHILDREN_ROUTED, &child, error));
    if (child)
        return FERRY_OK;
    if (work->applied_seq < 0)
        work->applied_seq = ferry_store_position(store).seq;
    work->held_changed = true;
    FERRY_TRY(ferry_store_evict(store, table, notice->row.values, notice->sender, error));
    /* A later write to this key will not have seen this run's earlier ones. */
    ferry_store_end_epoch(store);
    return ferry_drain_all(work, error);
}

static int run_table(ferry_work *work, const ferry_table *table, ferry_error *error)
{
    ferry_arena arena = {0};
    ferry_eviction notice = {0};
    int result = FERRY_OK;
    do {
        ferry_arena_reset(&arena);
        result = ferry_store_next_eviction(work->store, table, notice.id, &arena, &notice, error);
        if (result == FERRY_OK && notice.id != 0)
            result = attempt(work, &notice, &arena, error);
    } while (result == FERRY_OK && notice.id != 0);
    ferry_arena_close(&arena);
    return result;
}

int ferry_eviction_run(ferry_work *work, ferry_error *error)
{
    const ferry_model *model = work->replica->model;
    if (!model->has_scopes || ferry_replica_is_hub(work->replica))
        return FERRY_OK;
    for (size_t depth = FERRY_SCHEMA_PARENTS + 1; depth-- > 0;) {
        for (size_t i = 0; i < model->table_count; i++) {
            if (model->tables[i].scoped && model->tables[i].scope.depth == depth)
                FERRY_TRY(run_table(work, &model->tables[i], error));
        }
    }
    return FERRY_OK;
}
