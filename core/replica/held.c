#include "core/replica/held.h"

int ferry_held_visit(ferry_store *store, ferry_held_range range, bool backwards,
                     ferry_held_visitor *visit, void *context, ferry_error *error)
{
    uint64_t count = 0;
    FERRY_TRY(ferry_store_count_held(store, range, &count, &range.upto, error));
    ferry_arena arena = {0};
    int result = FERRY_OK;
    for (; result == FERRY_OK && count > 0; count--) {
        ferry_held held;
        result = ferry_store_next_held(store, &range, backwards, &arena, &held, error);
        if (result == FERRY_OK && held.id != 0)
            result = visit(context, &held, &arena, error);
        ferry_arena_reset(&arena);
    }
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
