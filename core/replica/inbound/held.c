#include "core/replica/inbound/held.h"

#include "core/replica/inbound/apply.h"
#include "core/replica/inbound/newcomers.h"
#include "core/replica/rules/eviction.h"
#include "core/replica/rules/seals.h"

int ferry_held_visit(ferry_store *store, ferry_held_range range, ferry_held_order order,
                     ferry_held_visitor *visit, void *context, ferry_error *error)
{
    ferry_held_walk walk = {.range = range, .order = order};
    ferry_arena arena = {0};
    int result = FERRY_OK;
    do {
        result = ferry_store_walk_held(store, &walk, error);
        for (size_t i = 0; result == FERRY_OK && i < walk.count; i++) {
            ferry_held held;
            result = ferry_store_load_held(store, walk.ids[i], &arena, &held, error);
            if (result == FERRY_OK && held.id != 0)
                result = visit(context, &held, &arena, error);
            ferry_arena_reset(&arena);
        }
    } while (result == FERRY_OK && walk.count == FERRY_HELD_PAGE);
    ferry_buffer_close(&walk.key);
    ferry_arena_close(&arena);
    return result == FERRY_VISIT_DONE ? FERRY_OK : result;
}

int ferry_held_add(ferry_work *work, const ferry_held *held, ferry_error *error)
{
    work->held_changed = true;
    return ferry_store_hold(work->store, held, error);
}

int ferry_held_release(ferry_work *work, int64_t id, ferry_error *error)
{
    work->held_changed = true;
    return ferry_store_release(work->store, id, error);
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
    bool overruled = false;
    if (inbound->row.withdrawn)
        FERRY_TRY(ferry_apply_discard(work, inbound, arena, &overruled, error));
    if (!overruled)
        FERRY_TRY(ferry_apply_row(work, inbound, FERRY_APPLY_IN_ORDER, arena, error));
    if (*any_held)
        FERRY_TRY(release_overtaken(work, inbound, arena, error));
    if (!inbound->verdict.reason)
        return FERRY_OK;
    *any_held = true;
    return ferry_held_add(work, inbound, error);
}

static int take_notice(ferry_work *work, const ferry_held *inbound, ferry_arena *arena,
                       ferry_error *error)
{
    if (inbound->row.notice != FERRY_NOTICE_SEAL)
        return ferry_eviction_take_notice(work, inbound, arena, error);
    if (!inbound->table->write_rule)
        return FERRY_OK;
    return ferry_seals_absorb(work, inbound->table, &inbound->row, inbound->origin.sender, arena,
                              error);
}

int ferry_held_apply_batch(ferry_work *work, const ferry_batch *batch, int64_t sender,
                           ferry_error *error)
{
    /* The sender may have evicted a row here since, and will again only if it hears of it. */
    ferry_origin origin = {.sender = sender, .disowned = work->late && batch->table->scoped};
    bool any_held = false;
    bool added = false;
    FERRY_TRY(ferry_store_has_held(work->store, sender, batch->table, &any_held, error));
    if (!any_held)
        FERRY_TRY(ferry_newcomers_add(work, batch, origin, &added, error));
    ferry_arena arena = {0};
    int result = FERRY_OK;
    for (size_t i = 0; result == FERRY_OK && !added && i < batch->count; i++) {
        ferry_held inbound = {.table = batch->table, .row = batch->rows[i], .origin = origin};
        result = inbound.row.notice ? take_notice(work, &inbound, &arena, error)
                                    : apply_or_hold(work, &inbound, &any_held, &arena, error);
        ferry_arena_reset(&arena);
    }
    ferry_arena_close(&arena);
    return result;
}
