#include "core/exchange/audit/stretches.h"

enum {
    PARTS = 16
};

int ferry_stretches_open(ferry_stretches *stretches, const ferry_view *view, const ferry_value *low,
                         ferry_error *error)
{
    stretches->view = view;
    stretches->list = ferry_arena_alloc(&stretches->arena, 1, sizeof *stretches->list);
    if (!stretches->list || !ferry_audit_keep_key(&low, view->table, &stretches->arena))
        return FERRY_FAIL_NOMEM(error);
    stretches->list[stretches->count++] =
        (ferry_stretch){low, NULL, view->exchange->replica->thresholds.widest_range, true};
    return FERRY_OK;
}

static uint64_t narrow(const ferry_stretches *stretches, uint64_t step, uint64_t rows)
{
    uint64_t narrowest = stretches->view->exchange->replica->thresholds.narrowest_range;
    uint64_t share = (rows + PARTS - 1) / PARTS;
    if (step == 1 || rows == 0)
        return 0;
    if (rows <= narrowest)
        return 1;
    return share > narrowest ? share : narrowest;
}

/* The part ends at `high`, where what is left of the stretch then begins. */
static void end_part(ferry_stretches *stretches, const ferry_value *high)
{
    const ferry_table *table = stretches->view->table;
    ferry_stretch *stretch = &stretches->list[stretches->used];
    ferry_stretch part = {stretch->low, high,
                          narrow(stretches, stretch->step, stretches->part_rows), false};
    size_t count = stretches->parts.failed ? 0 : ferry_stretches_count_parts(stretches);
    const ferry_stretch *earlier = (const ferry_stretch *)stretches->parts.data;
    ferry_pack_array(&stretches->items, 4);
    ferry_audit_pack_low(&stretches->items, table, part.low,
                         count > 0 ? earlier[count - 1].high : NULL);
    ferry_audit_pack_key(&stretches->items, table, high);
    ferry_pack_int(&stretches->items, (int64_t)stretches->part_rows);
    ferry_pack_int(&stretches->items, (int64_t)stretches->part_sum);
    ferry_buffer_append(&stretches->parts, &part, sizeof part);

    stretches->bytes +=
        FERRY_AUDIT_RANGE_BYTES + (high ? ferry_values_bytes(high, table->key_count) : 0);
    stretches->rows += stretches->part_rows;
    stretches->rows_read += stretch->fresh ? stretches->part_rows : 0;
    stretches->part_rows = stretches->part_sum = 0;
    stretch->low = high;
}

typedef struct splitting {
    ferry_stretches *stretches;
    size_t most_bytes;
} splitting;

static bool is_full(const splitting *state)
{
    return state->stretches->bytes >= state->most_bytes ||
           state->stretches->rows >= FERRY_COMPARED_ROWS;
}

static int add_row(void *context, ferry_portrait *portrait, ferry_arena *arena, ferry_error *error)
{
    (void)arena;
    const splitting *state = context;
    ferry_stretches *stretches = state->stretches;
    stretches->part_sum += ferry_view_term(stretches->view, portrait);
    if (++stretches->part_rows < stretches->list[stretches->used].step)
        return FERRY_OK;
    const ferry_value *key = portrait->row.values;
    if (!ferry_audit_keep_key(&key, stretches->view->table, &stretches->arena))
        return FERRY_FAIL_NOMEM(error);
    end_part(stretches, key);
    return is_full(state) ? FERRY_VISIT_DONE : FERRY_OK;
}

int ferry_stretches_split(ferry_stretches *stretches, size_t most_bytes, ferry_error *error)
{
    splitting state = {stretches, most_bytes};
    while (stretches->used < stretches->count && stretches->list[stretches->used].step > 0 &&
           !is_full(&state)) {
        const ferry_stretch *stretch = &stretches->list[stretches->used];
        FERRY_TRY(ferry_view_walk(stretches->view, stretch->low, stretch->high, &stretches->walk,
                                  add_row, &state, error));
        if (stretches->walk.paused_at || is_full(&state))
            break;
        bool spent =
            stretch->low && stretch->high &&
            ferry_values_equal(stretch->low, stretch->high, stretches->view->table->key_count);
        if (stretches->part_rows > 0 || !(spent || stretches->own_rows_only))
            end_part(stretches, stretch->high);
        stretches->used++;
    }
    FERRY_TRY(ferry_buffer_check(&stretches->parts, error));
    return ferry_buffer_check(&stretches->items, error);
}

int ferry_stretches_advance(ferry_stretches *stretches, const uint8_t *equal, ferry_error *error)
{
    const ferry_table *table = stretches->view->table;
    const ferry_stretch *parts = (const ferry_stretch *)stretches->parts.data;
    size_t part_count = ferry_stretches_count_parts(stretches);
    ferry_stretches next = {stretches->view, stretches->own_rows_only,
                            .rows_read = stretches->rows_read};
    next.list =
        ferry_arena_alloc(&next.arena, part_count + stretches->count + 1, sizeof *next.list);
    bool kept = next.list != NULL;
    for (size_t i = 0; kept && i < part_count; i++) {
        if (!equal[i])
            next.list[next.count++] = parts[i];
    }
    for (size_t i = stretches->used; kept && i < stretches->count; i++)
        next.list[next.count++] = stretches->list[i];
    for (size_t i = 0; kept && i < next.count; i++)
        kept = ferry_audit_keep_key(&next.list[i].low, table, &next.arena) &&
               ferry_audit_keep_key(&next.list[i].high, table, &next.arena);
    ferry_stretches_close(stretches);
    *stretches = next;
    return kept ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

void ferry_stretches_close(ferry_stretches *stretches)
{
    ferry_arena_close(&stretches->arena);
    ferry_arena_close(&stretches->walk.arena);
    ferry_buffer_close(&stretches->parts);
    ferry_buffer_close(&stretches->items);
}
