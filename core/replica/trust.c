#include "core/replica/trust.h"

/* Whether the row's parent came unchanged from the same sender, in the same burst. */
static int came_with_parent(const ferry_work *work, const ferry_reference *reference,
                            const ferry_row *row, ferry_arena *arena, bool *came,
                            ferry_error *error)
{
    ferry_value *key = ferry_arena_alloc(arena, reference->parent->key_count, sizeof *key);
    if (!key)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < reference->column_count; i++) {
        size_t from = ferry_table_find_column(reference->child, reference->child_columns[i]);
        if (from < ferry_row_value_count(reference->child, row))
            key[ferry_table_find_column(reference->parent, reference->parent_columns[i])] =
                row->values[from];
    }
    ferry_row_version version;
    ferry_row_facts facts = {0};
    FERRY_TRY(ferry_store_load_version(work->store, reference->parent, key, arena, &version, &facts,
                                       error));
    *came = facts.source == work->trust.sender && facts.seq > work->trust.burst_after_seq;
    return FERRY_OK;
}

int ferry_trust_judge(const ferry_work *work, const ferry_held *inbound, const ferry_row *local,
                      ferry_arena *arena, ferry_trust *trust, ferry_error *error)
{
    const ferry_trust_grounds *grounds = &work->trust;
    const ferry_model *model = work->replica->model;
    *trust = FERRY_TRUST_NOTHING;
    if (grounds->sender != inbound->origin.sender ||
        !grounds->same_triggers[inbound->table->index] ||
        !ferry_version_covers(&inbound->row.version, &local->version))
        return FERRY_OK;
    *trust = grounds->first_load ? FERRY_TRUST_REPLICATED : FERRY_TRUST_ROW;
    for (size_t i = 0; i < model->reference_count && *trust == FERRY_TRUST_ROW; i++) {
        const ferry_reference *reference = &model->references[i];
        bool came = false;
        if (reference->child == inbound->table && ferry_reference_is_to_key(reference))
            FERRY_TRY(came_with_parent(work, reference, inbound->row.whole ? &inbound->row : local,
                                       arena, &came, error));
        if (came)
            *trust = FERRY_TRUST_PARENTS;
    }
    return FERRY_OK;
}
