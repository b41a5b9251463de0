#include "core/replica/apply.h"

#include <string.h>

#include "core/replica/cascade.h"
#include "core/replica/drain.h"
#include "core/replica/held.h"
#include "core/row/merge.h"
#include "core/store/rows.h"

static int refuse(ferry_held *inbound, const ferry_error *why, ferry_arena *arena,
                  ferry_error *error)
{
    inbound->reason = ferry_arena_copy(arena, why->message, strlen(why->message));
    return inbound->reason ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

static int wait_on(ferry_held *inbound, const ferry_reference *reference, bool for_parent,
                   ferry_arena *arena, ferry_error *error)
{
    ferry_error why;
    const char *more = reference->column_count > 1 ? ", ..." : "";
    if (for_parent)
        ferry_error_set(
            &why, FERRY_INVALID, "FOREIGN KEY: %s(%s%s) refers to a row of %s that is not there",
            reference->child_name, reference->child_columns[0], more, reference->parent_name);
    else
        ferry_error_set(&why, FERRY_INVALID,
                        "FOREIGN KEY: the row cannot be deleted while %s(%s%s) refers to it",
                        reference->child_name, reference->child_columns[0], more);
    inbound->waits = true;
    return refuse(inbound, &why, arena, error);
}

/* Finds a foreign key that stands in the way of the write, as far as the core can tell. */
static int find_obstacle(ferry_work *work, const ferry_write *write, ferry_children children,
                         const ferry_reference **found, ferry_error *error)
{
    *found = NULL;
    if (write->unchecked || !write->row->whole)
        return FERRY_OK;
    if (write->deleted)
        return ferry_store_find_child(work->store, write->table, write->row, children, found,
                                      error);
    return ferry_store_find_missing_parent(work->store, write->table, write->row, found, error);
}

static int write_row(ferry_work *work, ferry_held *inbound, const ferry_write *write,
                     ferry_apply_mode mode, bool *side_effects, ferry_arena *arena,
                     ferry_error *error)
{
    const ferry_reference *obstacle = NULL;
    FERRY_TRY(find_obstacle(work, write, FERRY_CHILDREN_REPLICATED, &obstacle, error));
    bool cleared = !obstacle;
    if (obstacle && write->deleted && mode == FERRY_APPLY_CASCADING)
        FERRY_TRY(ferry_cascade_prepare(work, write, &cleared, error));
    if (!cleared)
        return wait_on(inbound, obstacle, !write->deleted, arena, error);

    FERRY_TRY(ferry_store_write(work->store, write, arena, &inbound->reason, side_effects, error));
    inbound->waits = inbound->reason && strcmp(inbound->reason, FERRY_FOREIGN_KEY_REFUSAL) == 0;
    if (!inbound->waits)
        return FERRY_OK;
    FERRY_TRY(find_obstacle(work, write, FERRY_CHILDREN_ANY, &obstacle, error));
    return obstacle ? wait_on(inbound, obstacle, !write->deleted, arena, error) : FERRY_OK;
}

static bool changes_table(const ferry_table *table, const ferry_row *local, const ferry_row *merged)
{
    if (!ferry_version_is_alive(&merged->version))
        return local->version.life == 0 || ferry_version_is_alive(&local->version);
    return merged->whole && !(local->whole && ferry_values_equal(local->values, merged->values,
                                                                 table->column_count));
}

static int record_merge(ferry_work *work, const ferry_held *inbound, const ferry_merge *merge,
                        ferry_error *error)
{
    for (size_t i = 0; i < merge->conflict_count; i++) {
        const ferry_conflict *conflict = &merge->conflicts[i];
        ferry_loss loss = {
            0, inbound->table, *conflict->loser, conflict->lost, conflict->won, conflict->reason};
        FERRY_TRY(ferry_store_log_loss(work->store, &loss, error));
    }
    /* If this node added nothing, the sender has the result, and need not be sent it. */
    bool sender_has_it = !inbound->origin.disowned &&
                         ferry_version_covers(&inbound->row.version, &merge->row.version);
    return ferry_store_save_version(work->store, inbound->table, inbound->row.values,
                                    &merge->row.version, sender_has_it ? inbound->origin.sender : 0,
                                    error);
}

int ferry_apply_row(ferry_work *work, ferry_held *inbound, ferry_apply_mode mode,
                    ferry_arena *arena, ferry_error *error)
{
    const ferry_table *table = inbound->table;
    const ferry_row *remote = &inbound->row;
    inbound->reason = NULL;
    inbound->waits = false;

    ferry_row local = {.values = remote->values};
    FERRY_TRY(ferry_store_load_version(work->store, table, remote->values, arena, &local.version,
                                       NULL, error));
    if (ferry_version_covers(&local.version, &remote->version))
        return FERRY_OK;
    if (!remote->whole && ferry_version_is_alive(&remote->version)) {
        ferry_error why;
        ferry_error_set(&why, FERRY_INVALID,
                        "the row is larger than %d MiB, and so was not sent; make it smaller",
                        FERRY_ROW_BYTES / (1024 * 1024));
        return refuse(inbound, &why, arena, error);
    }
    if (ferry_version_is_alive(&local.version))
        FERRY_TRY(
            ferry_store_load_values(work->store, table, remote->values, arena, &local, error));
    ferry_merge merge;
    FERRY_TRY(ferry_merge_rows(table, &local, remote, arena, &merge, error));

    bool side_effects = false;
    if (changes_table(table, &local, &merge.row)) {
        bool deleted = !ferry_version_is_alive(&merge.row.version);
        ferry_write write = {.table = table,
                             .row = deleted ? &local : &merge.row,
                             .deleted = deleted,
                             .inserted = !deleted && !local.whole,
                             .unchecked = remote->orphan || mode == FERRY_APPLY_UNCHECKED,
                             .sender = inbound->origin.sender,
                             .stamp = ferry_version_latest(&remote->version)};
        FERRY_TRY(write_row(work, inbound, &write, mode, &side_effects, arena, error));
        if (inbound->reason)
            return FERRY_OK;
        if (work->applied_seq < 0)
            work->applied_seq = ferry_store_position(work->store).seq;
    }
    FERRY_TRY(record_merge(work, inbound, &merge, error));
    return side_effects ? ferry_drain(work, error) : FERRY_OK;
}

/* Releases the sender's held versions of the row that this one has overtaken. */
static int release_overtaken(ferry_work *work, const ferry_held *inbound, ferry_arena *arena,
                             ferry_error *error)
{
    for (ferry_held earlier = {0};;) {
        FERRY_TRY(
            ferry_store_next_held_like(work->store, inbound, earlier.id, arena, &earlier, error));
        if (earlier.id == 0)
            return FERRY_OK;
        if (ferry_version_covers(&inbound->row.version, &earlier.row.version))
            FERRY_TRY(ferry_held_release(work, earlier.id, error));
    }
}

static int apply_or_hold(ferry_work *work, ferry_held *inbound, bool *any_held, ferry_arena *arena,
                         ferry_error *error)
{
    FERRY_TRY(ferry_apply_row(work, inbound, FERRY_APPLY_IN_ORDER, arena, error));
    if (*any_held)
        FERRY_TRY(release_overtaken(work, inbound, arena, error));
    if (!inbound->reason)
        return FERRY_OK;
    *any_held = true;
    return ferry_held_add(work, inbound, error);
}

int ferry_apply_batch(ferry_work *work, const ferry_batch *batch, ferry_origin origin,
                      ferry_error *error)
{
    bool any_held = false;
    FERRY_TRY(ferry_store_has_held(work->store, origin.sender, batch->table, &any_held, error));
    ferry_arena arena = {0};
    int result = FERRY_OK;
    for (size_t i = 0; result == FERRY_OK && i < batch->count; i++) {
        ferry_held inbound = {.table = batch->table, .row = batch->rows[i], .origin = origin};
        result = apply_or_hold(work, &inbound, &any_held, &arena, error);
        ferry_arena_reset(&arena);
    }
    ferry_arena_close(&arena);
    return result;
}
