#include "core/replica/inbound/trust.h"

#include "core/replica/inbound/parents.h"
#include "core/store/peers.h"

/* Whether the row's parent came unchanged from the same sender, in the same burst. */
static int came_with_parent(const ferry_work *work, const ferry_reference *reference,
                            const ferry_row *row, ferry_arena *arena, bool *came,
                            ferry_error *error)
{
    ferry_row_version version;
    ferry_row_facts facts = {0};
    FERRY_TRY(
        ferry_parents_load_version(work->store, reference, row, arena, &version, &facts, error));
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
    bool same_state = grounds->first_load || (grounds->in_step && !inbound->origin.complete);
    *trust = same_state ? FERRY_TRUST_REPLICATED : FERRY_TRUST_ROW;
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

static int note_owed(void *in_step, int64_t seq, const ferry_row *row, ferry_error *error)
{
    (void)seq;
    (void)row;
    (void)error;
    *(bool *)in_step = false;
    return FERRY_VISIT_DONE;
}

static int note_refusal(void *context, const ferry_value *key, int64_t peer, const char *reason,
                        ferry_error *error)
{
    (void)key;
    (void)reason;
    (void)error;
    ferry_trust_grounds *grounds = context;
    grounds->in_step &= peer != grounds->sender;
    return grounds->in_step ? FERRY_OK : FERRY_VISIT_DONE;
}

static int compare_logs(ferry_work *work, ferry_arena *arena, ferry_error *error)
{
    const ferry_model *model = work->replica->model;
    ferry_trust_grounds *grounds = &work->trust;
    ferry_watermark *marks = ferry_arena_alloc(arena, model->table_count + 1, sizeof *marks);
    if (!marks)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(ferry_store_load_watermarks(work->store, grounds->sender, marks, error));
    for (size_t i = 0; i < model->table_count && grounds->in_step; i++) {
        ferry_scan scan = {
            .table = &model->tables[i], .after = marks[i].acknowledged, .peer = grounds->sender};
        FERRY_TRY(ferry_store_scan(work->store, &scan, arena, note_owed, &grounds->in_step, error));
        FERRY_TRY(
            ferry_store_visit_refusals(work->store, scan.table, note_refusal, grounds, error));
    }
    return FERRY_OK;
}

int ferry_trust_establish(ferry_work *work, ferry_trust_grounds grounds, ferry_error *error)
{
    /* Worth finding out only where there are triggers to skip. */
    for (size_t i = 0; i < work->replica->model->table_count && !grounds.first_load; i++)
        grounds.in_step |= grounds.same_triggers[i];
    work->trust = grounds;
    ferry_arena arena = {0};
    int result = grounds.in_step ? compare_logs(work, &arena, error) : FERRY_OK;
    ferry_arena_close(&arena);
    return result;
}
