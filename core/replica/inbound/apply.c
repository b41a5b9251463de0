#include "core/replica/inbound/apply.h"

#include "core/replica/drain.h"
#include "core/replica/inbound/trust.h"
#include "core/replica/inbound/write.h"
#include "core/replica/rules/authorship.h"
#include "core/replica/rules/routing.h"
#include "core/replica/rules/seals.h"
#include "core/row/merge.h"
#include "core/store/peers.h"

/* The row as this node has it, unless that already `covers` the inbound one. */
static int load_local(ferry_store *store, const ferry_held *inbound, ferry_arena *arena,
                      ferry_row *local, bool *covers, ferry_error *error)
{
    ferry_value *key = inbound->row.values;
    *local = (ferry_row){.values = key};
    FERRY_TRY(
        ferry_store_load_version(store, inbound->table, key, arena, &local->version, NULL, error));
    *covers = ferry_version_covers(&local->version, &inbound->row.version);
    if (*covers || !ferry_version_is_alive(&local->version))
        return FERRY_OK;
    return ferry_store_load_values(store, inbound->table, key, arena, local, error);
}

/*
 * Where only trackers move rows, a delete that was given no tracker has merely cleared this node's
 * copy, and must not defeat a later delivery.
 */
static int forget_own_delete(const ferry_work *work, const ferry_held *inbound, ferry_row *local,
                             bool *covers, ferry_error *error)
{
    if (!inbound->table->to_nobody || !inbound->row.whole ||
        ferry_version_is_alive(&local->version) ||
        local->version.base.author != work->replica->self.member.id)
        return FERRY_OK;
    bool tracked = false;
    FERRY_TRY(ferry_store_is_tracked(work->store, inbound->table, local->values, &tracked, error));
    if (!tracked) {
        local->version = (ferry_row_version){0};
        *covers = false;
    }
    return FERRY_OK;
}

static bool same_values(const ferry_table *table, const ferry_row *a, const ferry_row *b)
{
    return a->whole && b->whole && ferry_values_equal(a->values, b->values, table->column_count);
}

static int write_merged(ferry_work *work, ferry_held *inbound, const ferry_row *local,
                        const ferry_row *merged, ferry_apply_mode mode, bool *side_effects,
                        ferry_arena *arena, ferry_error *error)
{
    bool deleted = !ferry_version_is_alive(&merged->version);
    bool needed = deleted ? local->version.life == 0 || ferry_version_is_alive(&local->version)
                          : merged->whole && !same_values(inbound->table, local, merged);
    inbound->verdict = (ferry_verdict){0};
    if (!needed)
        return FERRY_OK;
    ferry_write write = {.table = inbound->table,
                         .row = deleted ? local : merged,
                         .deleted = deleted,
                         .inserted = !deleted && !local->whole,
                         .unchecked = inbound->row.orphan || mode == FERRY_APPLY_UNCHECKED ||
                                      mode == FERRY_APPLY_PARKED,
                         .unguarded = ferry_replica_is_authority(work->replica),
                         .sender = inbound->origin.sender,
                         .stamp = ferry_version_latest(&inbound->row.version)};
    FERRY_TRY(ferry_trust_judge(work, inbound, local, arena, &write.trust, error));
    return ferry_write_row(work, &write, mode == FERRY_APPLY_CASCADING, arena, &inbound->verdict,
                           side_effects, error);
}

static int log_conflicts(ferry_store *store, const ferry_table *table, const ferry_merge *merge,
                         ferry_error *error)
{
    for (size_t i = 0; i < merge->conflict_count; i++) {
        const ferry_conflict *conflict = &merge->conflicts[i];
        ferry_loss loss = {
            0, table, *conflict->loser, conflict->lost, conflict->won, conflict->reason};
        FERRY_TRY(ferry_store_log_loss(store, &loss, error));
    }
    return FERRY_OK;
}

/* A write of this node's own has no seal yet, and a hub puts its own on what it accepts. */
static int seal_merged(ferry_work *work, const ferry_held *inbound, ferry_row *merged,
                       ferry_arena *arena, bool *sealed, ferry_error *error)
{
    bool endorsed = false;
    bool endorses = ferry_replica_is_authority(work->replica);
    if (endorses && !inbound->table->has_receive_sql)
        FERRY_TRY(ferry_seals_is_endorsed(work, &merged->version, &endorsed, error));
    *sealed = !merged->version.seal || (endorses && !endorsed);
    return *sealed ? ferry_seals_sign(work, inbound->table, inbound->row.values, &merged->version,
                                      arena, error)
                   : FERRY_OK;
}

static int save_merged(ferry_work *work, const ferry_held *inbound, ferry_row *merged,
                       ferry_arena *arena, ferry_error *error)
{
    bool sealed = false;
    if (inbound->table->write_rule)
        FERRY_TRY(seal_merged(work, inbound, merged, arena, &sealed, error));
    else
        merged->version.seal = NULL;
    /* If this node added nothing, the sender has the result, and need not be sent it. */
    bool sender_has_it =
        !inbound->origin.disowned && ferry_version_covers(&inbound->row.version, &merged->version);
    int64_t source = sender_has_it ? inbound->origin.sender : 0;
    return ferry_store_save_version(work->store, inbound->table, inbound->row.values,
                                    &merged->version, sealed ? -source : source, error);
}

static int note_copy(ferry_work *work, const ferry_held *inbound, ferry_error *error)
{
    if (!inbound->table->scoped ||
        ferry_store_check_values(work->store, inbound->row.values, inbound->table->key_count))
        return FERRY_OK;
    return ferry_routing_claim(work, inbound->table, inbound->row.values, inbound->origin.sender,
                               error);
}

/*
 * An insert can outlive the tombstone of another with the same key: if it is the later, in a scoped
 * table, whose tombstones reach only those that had the row; or if the deleter may not write it.
 */
static int outlives(ferry_work *work, const ferry_table *table, const ferry_row *local,
                    const ferry_row *remote, bool *lives, ferry_error *error)
{
    *lives = false;
    if ((!table->scoped && !table->write_rule) || !remote->whole ||
        ferry_version_is_alive(&local->version) || local->version.life < remote->version.life ||
        ferry_version_is_related(&local->version, &remote->version))
        return FERRY_OK;
    *lives = table->scoped && ferry_stamp_compare(remote->version.base, local->version.base) > 0;
    return table->write_rule && !*lives
               ? ferry_authorship_protects(work, table, remote, &local->version, lives, error)
               : FERRY_OK;
}

/* Outliving takes a write of this node's, which under WRITE only a hub's seal makes good. */
static int merge_rows(ferry_work *work, ferry_held *inbound, const ferry_row *local,
                      ferry_arena *arena, ferry_merge *merge, ferry_error *error)
{
    const ferry_table *table = inbound->table;
    bool lives = false;
    if (table->write_rule)
        FERRY_TRY(ferry_authorship_judge(work, inbound, local, arena, error));
    if (inbound->verdict.reason)
        return FERRY_OK;
    FERRY_TRY(outlives(work, table, local, &inbound->row, &lives, error));
    if (!lives)
        return ferry_merge_rows(table, local, &inbound->row, arena, merge, error);
    if (!table->write_rule || ferry_replica_is_authority(work->replica))
        return ferry_merge_overrule(table, &inbound->row, local, ferry_work_run(work), 0, NULL,
                                    arena, merge, error);
    inbound->verdict = (ferry_verdict){
        FERRY_BY_RULE,
        "another row with this key was deleted; a hub or the founder must accept this one first"};
    return FERRY_OK;
}

/*
 * Two valid rows have merged into one that breaks a CHECK, so the one with the latest write wins
 * whole. That takes a write of this node's, which is dated no later than it must be.
 */
static int keep_later_row(ferry_work *work, const ferry_held *inbound, const ferry_row *local,
                          ferry_arena *arena, ferry_merge *merge, ferry_error *error)
{
    const ferry_row *remote = &inbound->row;
    bool keep_remote = ferry_stamp_compare(ferry_version_latest(&remote->version),
                                           ferry_version_latest(&local->version)) > 0;
    const ferry_row *kept = keep_remote ? remote : local;
    const char *reason = ferry_write_reason(
        arena, "it could not be merged with a concurrent write, which won whole: %s",
        inbound->verdict.reason);
    if (!reason)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(ferry_merge_overrule(inbound->table, kept, keep_remote ? local : remote,
                                   ferry_work_run(work), 0, reason, arena, merge, error));
    merge->conflicts[0].won = ferry_version_latest(&kept->version);
    return FERRY_OK;
}

static int merge_and_write(ferry_work *work, ferry_held *inbound, ferry_apply_mode mode,
                           ferry_arena *arena, ferry_error *error)
{
    const ferry_table *table = inbound->table;
    const ferry_row *remote = &inbound->row;
    ferry_row local;
    bool covered = false;
    inbound->verdict = (ferry_verdict){0};
    const char *misfit =
        ferry_store_check_values(work->store, remote->values, ferry_row_value_count(table, remote));
    FERRY_TRY(load_local(work->store, inbound, arena, &local, &covered, error));
    FERRY_TRY(forget_own_delete(work, inbound, &local, &covered, error));
    if (covered)
        return FERRY_OK;
    if (misfit) {
        if (ferry_version_is_alive(&remote->version))
            inbound->verdict = (ferry_verdict){FERRY_BY_RULE, misfit};
        return FERRY_OK;
    }
    if (!remote->whole && ferry_version_is_alive(&remote->version)) {
        inbound->verdict.cause = FERRY_BY_RULE;
        inbound->verdict.reason = ferry_write_reason(
            arena, "the row is larger than %d MiB, and so was not sent; make it smaller",
            FERRY_ROW_BYTES / (1024 * 1024));
        return inbound->verdict.reason ? FERRY_OK : FERRY_FAIL_NOMEM(error);
    }

    ferry_merge merge;
    bool side_effects = false;
    FERRY_TRY(mode == FERRY_APPLY_PARKED
                  ? ferry_merge_rows(table, &local, remote, arena, &merge, error)
                  : merge_rows(work, inbound, &local, arena, &merge, error));
    if (inbound->verdict.reason)
        return FERRY_OK;
    FERRY_TRY(write_merged(work, inbound, &local, &merge.row, mode, &side_effects, arena, error));
    if (inbound->verdict.cause == FERRY_BY_CHECK && mode != FERRY_APPLY_PARKED && local.whole &&
        remote->whole && !same_values(table, &merge.row, remote)) {
        FERRY_TRY(keep_later_row(work, inbound, &local, arena, &merge, error));
        FERRY_TRY(
            write_merged(work, inbound, &local, &merge.row, mode, &side_effects, arena, error));
    }
    if (inbound->verdict.reason)
        return FERRY_OK;
    if (mode != FERRY_APPLY_PARKED)
        FERRY_TRY(log_conflicts(work->store, table, &merge, error));
    FERRY_TRY(save_merged(work, inbound, &merge.row, arena, error));
    return side_effects ? ferry_drain_all(work, error) : FERRY_OK;
}

int ferry_apply_row(ferry_work *work, ferry_held *inbound, ferry_apply_mode mode,
                    ferry_arena *arena, ferry_error *error)
{
    if (inbound->table->write_rule && mode != FERRY_APPLY_PARKED)
        FERRY_TRY(ferry_seals_absorb(work, inbound->table, &inbound->row,
                                     inbound->origin.disowned ? 0 : inbound->origin.sender, arena,
                                     error));
    FERRY_TRY(merge_and_write(work, inbound, mode, arena, error));
    return inbound->verdict.reason ? FERRY_OK : note_copy(work, inbound, error);
}

int ferry_apply_park(ferry_work *work, const ferry_held *inbound, bool *parked, ferry_arena *arena,
                     ferry_error *error)
{
    const ferry_table *table = inbound->table;
    ferry_row local;
    ferry_merge merge;
    bool covered = false;
    *parked = false;
    FERRY_TRY(load_local(work->store, inbound, arena, &local, &covered, error));
    if (!local.whole || !inbound->row.whole)
        return FERRY_OK;
    /* Now, while the row still has the values that WRITE must hold for. */
    ferry_held judged = {.table = table, .row = inbound->row};
    if (table->write_rule)
        FERRY_TRY(ferry_authorship_judge(work, &judged, &local, arena, error));
    if (judged.verdict.reason)
        return FERRY_OK;
    FERRY_TRY(ferry_merge_rows(table, &local, &inbound->row, arena, &merge, error));
    FERRY_TRY(ferry_store_park(work->store, table, &local, &merge.row, parked, error));
    if (!*parked)
        return FERRY_OK;
    FERRY_TRY(log_conflicts(work->store, table, &merge, error));
    return ferry_store_save_version(work->store, table, local.values, &local.version, 0, error);
}

int ferry_apply_discard(ferry_work *work, const ferry_held *inbound, ferry_arena *arena,
                        bool *overruled, ferry_error *error)
{
    const ferry_table *table = inbound->table;
    ferry_row local;
    ferry_merge merge;
    bool covered = false;
    *overruled = true;
    FERRY_TRY(load_local(work->store, inbound, arena, &local, &covered, error));
    if (covered)
        return note_copy(work, inbound, error);
    if (table->write_rule)
        FERRY_TRY(ferry_authorship_may_overrule(work, inbound, &local, overruled, error));
    if (!*overruled)
        return FERRY_OK;
    FERRY_TRY(ferry_merge_overrule(table, &local, &inbound->row, ferry_work_run(work), work->now_ms,
                                   FERRY_DISCARDED, arena, &merge, error));
    FERRY_TRY(log_conflicts(work->store, table, &merge, error));
    FERRY_TRY(save_merged(work, inbound, &merge.row, arena, error));
    if (!table->to_nobody)
        return note_copy(work, inbound, error);
    return ferry_store_refuse_tracker(work->store, table, local.values, inbound->origin.sender,
                                      ferry_version_latest(&merge.row.version).time, NULL, error);
}
