#include "tests/simulation/model/causes.h"

#include <string.h>

static cause find_for_write(const view *rows, const row *wanted, const row *local)
{
    const table *of = wanted->of;
    /* ACCEPT judges the merged row, which may have either side's value. */
    if (of->gated && (wanted->lo < 0 || (local && local->lo < 0)))
        return (cause){CAUSE_GATE, NULL};
    for (const row *it = rows->rows; it < rows->rows + rows->count; it++) {
        if (of->unique && it->of == of && it != local && it->u != 0 && it->u == wanted->u)
            return (cause){CAUSE_CLASH, it};
    }
    bool own_parent = of->parent == of && strcmp(wanted->parent, wanted->key) == 0;
    if (of->parent && *wanted->parent && !own_parent &&
        !view_find(rows, of->parent, wanted->parent))
        return (cause){CAUSE_PARENT, NULL};
    return (cause){CAUSE_NONE, NULL};
}

static bool is_meant_to_live(const row *child, listing all, int64_t sender)
{
    for (const entry *it = all.entries; it < all.entries + all.count; it++) {
        if (it->kind == FERRY_HELD_HERE && it->node_id == sender && it->values.whole &&
            view_same_key(&it->values, child))
            return true;
    }
    return false;
}

static bool has_doomed_parent(const view *rows, const bool *doomed, const row *child)
{
    const row *parent = view_find(rows, child->of->parent, child->parent);
    return parent && doomed[parent - rows->rows];
}

static cause find_for_delete(const view *rows, listing all, const entry *held, const row *local)
{
    if (local->of->gated && local->lo < 0)
        return (cause){CAUSE_GATE, NULL};
    bool doomed[MAX_ROWS] = {false};
    doomed[local - rows->rows] = true;
    for (bool spreading = true; spreading;) {
        spreading = false;
        for (size_t i = 0; i < rows->count; i++) {
            const row *it = &rows->rows[i];
            if (doomed[i] || it->of->on_delete != CASCADE || !has_doomed_parent(rows, doomed, it))
                continue;
            if (is_meant_to_live(it, all, held->node_id))
                return (cause){CAUSE_CHILD, it};
            doomed[i] = spreading = true;
        }
    }
    for (size_t i = 0; i < rows->count; i++) {
        const row *it = &rows->rows[i];
        if (!doomed[i] && has_doomed_parent(rows, doomed, it) &&
            (it->of->on_delete == NO_ACTION || is_meant_to_live(it, all, held->node_id)))
            return (cause){CAUSE_CHILD, it};
    }
    return (cause){CAUSE_NONE, NULL};
}

/* A peer leaves a cascade to others if the children may have moved, or are not its to write. */
static cause find_deferred_cascade(const view *rows, const row *local)
{
    bool any_ruled = false;
    for (const table *of = the_schema.tables; of < the_schema.tables + the_schema.count; of++)
        any_ruled |= of->parent && (of->to != TO_ALL || of->owned);
    for (size_t i = 0; any_ruled && i < rows->count; i++) {
        if (rows->rows[i].of->parent == local->of && strcmp(rows->rows[i].parent, local->key) == 0)
            return (cause){CAUSE_CHILD, &rows->rows[i]};
    }
    return (cause){CAUSE_NONE, NULL};
}

cause causes_find(const site *at, const view *rows, listing all, const entry *held)
{
    if (held->values.of && held->values.of->owned &&
        (strstr(held->text, "may not write this row") ||
         strstr(held->text, "must accept this one first")))
        return (cause){CAUSE_AUTHOR, NULL};
    const row *local = view_find(rows, held->values.of, held->values.key);
    if (held->values.of && held->values.whole)
        return find_for_write(rows, &held->values, local);
    if (!local)
        return (cause){CAUSE_NONE, NULL};
    cause found = find_for_delete(rows, all, held, local);
    return found.kind == CAUSE_NONE && !fleet_is_hub(at) ? find_deferred_cascade(rows, local)
                                                         : found;
}
