#include "core/replica/rules/eviction.h"

#include "codegen/bounds.h"
#include "core/replica/drain.h"
#include "core/replica/inbound/held.h"
#include "core/replica/membership/members.h"
#include "core/replica/rules/routing.h"
#include "core/store/evictions.h"
#include "core/store/inquiries.h"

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

static int keep_notice(ferry_work *work, const ferry_held *inbound, ferry_error *error)
{
    ferry_eviction notice = {
        .table = inbound->table, .row = inbound->row, .sender = inbound->origin.sender};
    work->held_changed = true;
    return ferry_store_save_eviction(work->store, &notice, error);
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
    if (ferry_notice_is_parting(row->notice))
        FERRY_TRY(take_parting(work, inbound, holding, error));
    if (ferry_replica_is_hub(work->replica) || row->notice == FERRY_NOTICE_PARTED)
        return FERRY_OK;
    if (row->notice == FERRY_NOTICE_PARTED_TO_HUB)
        return table->scope.shared ? keep_notice(work, inbound, error) : FERRY_OK;

    FERRY_TRY(release_senders_versions(work, inbound, arena, error));
    if (holding.state == FERRY_HOLDING_NONE)
        FERRY_TRY(ferry_routing_claim(work, table, row->values, sender, error));
    FERRY_TRY(ferry_members_recall(work, sender, &from, error));
    if (row->notice == FERRY_NOTICE_LEFT ||
        (from.member.role != FERRY_ROLE_HUB && !table->scope.shared))
        return ferry_store_drop_eviction(work->store, table, row->values, sender, error);
    return keep_notice(work, inbound, error);
}

static int follows_leaving_parent(ferry_store *store, const ferry_table *table,
                                  const ferry_row *row, ferry_arena *arena, bool *follows,
                                  ferry_error *error)
{
    const ferry_model *model = ferry_store_model(store);
    for (size_t i = 0; row->whole && i < model->reference_count && !*follows; i++) {
        const ferry_reference *reference = &model->references[i];
        ferry_value *key = NULL;
        if (reference->child == table && reference->parent &&
            reference->parent == table->scope.parent)
            FERRY_TRY(ferry_store_load_parent_key(store, reference, row, arena, &key, error));
        if (key)
            FERRY_TRY(
                ferry_store_has_eviction(store, reference->parent, key, true, follows, error));
    }
    return FERRY_OK;
}

/* A peer may have stale grants, so this node judges for itself, unless its row is the stale one. */
static int agrees(ferry_work *work, const ferry_eviction *notice, const ferry_row *own,
                  ferry_arena *arena, bool *agreed, ferry_error *error)
{
    bool in_scope = false;
    FERRY_TRY(ferry_store_is_in_scope(work->store, notice->table, own->values,
                                      &work->replica->self.member, &in_scope, error));
    const ferry_row_version *kept = &notice->row.version;
    *agreed = !in_scope || (notice->row.notice == FERRY_NOTICE_EVICT &&
                            ferry_version_covers(kept, &own->version) &&
                            !ferry_version_covers(&own->version, kept));
    return follows_leaving_parent(work->store, notice->table, own, arena, agreed, error);
}

/*
 * Unlike a hub, a peer may evict the row itself, on another's word. So that the last two cannot
 * both do that, this node first stops giving its own word, and offers the row again. It then
 * believes only a notice whose sender had heard that far.
 */
static int set_leaving(ferry_work *work, const ferry_eviction *notice, bool leaving,
                       ferry_error *error)
{
    int64_t seq = 0;
    if (leaving == (notice->leaving_seq > 0))
        return FERRY_OK;
    if (leaving) {
        FERRY_TRY(ferry_store_take_seq(work->store, notice->table, &seq, error));
        FERRY_TRY(ferry_routing_reopen(work, notice->table, notice->row.values, notice->sender,
                                       FERRY_HOLDING_CLAIMED, error));
    }
    return ferry_store_set_leaving(work->store, notice->id, seq, error);
}

typedef struct word {
    ferry_row own;
    bool of_peer; /* and not of a hub, whether said or passed on */
} word;

static int weigh(ferry_work *work, const ferry_eviction *notice, ferry_arena *arena, word *given,
                 ferry_error *error)
{
    ferry_signer sender;
    FERRY_TRY(ferry_members_recall(work, notice->sender, &sender, error));
    given->of_peer =
        sender.member.role != FERRY_ROLE_HUB && notice->row.notice == FERRY_NOTICE_EVICT;
    FERRY_TRY(ferry_store_load_version(work->store, notice->table, notice->row.values, arena,
                                       &given->own.version, NULL, error));
    return ferry_store_load_values(work->store, notice->table, notice->row.values, arena,
                                   &given->own, error);
}

/* Drops a notice from a peer that this node has no use for, and otherwise takes its side. */
static int consider(ferry_work *work, const ferry_eviction *notice, ferry_arena *arena,
                    ferry_error *error)
{
    word given = {0};
    ferry_signer sender;
    FERRY_TRY(ferry_members_recall(work, notice->sender, &sender, error));
    if (sender.member.role == FERRY_ROLE_HUB)
        return FERRY_OK;
    bool agreed = false;
    bool has_losses = false;
    FERRY_TRY(weigh(work, notice, arena, &given, error));
    FERRY_TRY(agrees(work, notice, &given.own, arena, &agreed, error));
    if (given.own.whole && given.of_peer)
        return set_leaving(work, notice, agreed, error);
    /* A node that has parted with the row could not keep its conflict entries. */
    FERRY_TRY(
        ferry_store_has_losses(work->store, notice->table, notice->row.values, &has_losses, error));
    if (given.own.whole && agreed && !has_losses)
        return FERRY_OK;
    return ferry_store_drop_eviction(work->store, notice->table, notice->row.values, notice->sender,
                                     error);
}

static int attempt(ferry_work *work, const ferry_eviction *notice, ferry_arena *arena,
                   ferry_error *error)
{
    ferry_store *store = work->store;
    word given = {0};
    FERRY_TRY(weigh(work, notice, arena, &given, error));
    bool believed =
        !given.of_peer || (notice->leaving_seq > 0 && notice->row.heard >= notice->leaving_seq);
    if (!believed || !ferry_version_covers(&notice->row.version, &given.own.version))
        return FERRY_OK;
    const ferry_reference *child = NULL;
    if (given.own.whole)
        FERRY_TRY(ferry_store_find_child(store, notice->table, &given.own, FERRY_CHILDREN_ROUTED,
                                         &child, error));
    if (child)
        return FERRY_OK;

    if (work->applied_seq < 0)
        work->applied_seq = ferry_store_position(store).seq;
    work->held_changed = true;
    ferry_row parting = {given.own.version, notice->row.values,
                         .notice = FERRY_NOTICE_PARTED_TO_HUB};
    parting.version.seal = NULL;
    if (given.of_peer || !given.own.whole)
        parting = (ferry_row){
            {.life = 1, .base.author = 1}, notice->row.values, .notice = FERRY_NOTICE_PARTED};
    FERRY_TRY(ferry_store_evict(store, notice->table, &parting, notice->sender, error));
    /* A later write to this key will not have seen this run's earlier ones. */
    ferry_store_end_epoch(store);
    return ferry_drain_all(work, error);
}

typedef int step_fn(ferry_work *work, const ferry_eviction *notice, ferry_arena *arena,
                    ferry_error *error);

static int run_table(ferry_work *work, const ferry_table *table, step_fn *step, ferry_error *error)
{
    ferry_arena arena = {0};
    ferry_eviction notice = {0};
    int result = FERRY_OK;
    do {
        ferry_arena_reset(&arena);
        result = ferry_store_next_eviction(work->store, table, notice.id, &arena, &notice, error);
        if (result == FERRY_OK && notice.id != 0)
            result = step(work, &notice, &arena, error);
    } while (result == FERRY_OK && notice.id != 0);
    ferry_arena_close(&arena);
    return result;
}

static int run_depth(ferry_work *work, size_t depth, step_fn *step, ferry_error *error)
{
    const ferry_model *model = work->replica->model;
    for (size_t i = 0; i < model->table_count; i++) {
        if (model->tables[i].scoped && model->tables[i].scope.depth == depth)
            FERRY_TRY(run_table(work, &model->tables[i], step, error));
    }
    return FERRY_OK;
}

int ferry_eviction_run(ferry_work *work, ferry_error *error)
{
    if (!work->replica->model->has_scopes || ferry_replica_is_hub(work->replica))
        return FERRY_OK;
    for (size_t depth = 0; depth <= FERRY_SCHEMA_PARENTS; depth++)
        FERRY_TRY(run_depth(work, depth, consider, error));
    for (size_t depth = FERRY_SCHEMA_PARENTS + 1; depth-- > 0;)
        FERRY_TRY(run_depth(work, depth, attempt, error));
    return FERRY_OK;
}
