#include "core/replica/inbound/newcomers.h"

#include "core/replica/inbound/parents.h"
#include "core/replica/inbound/trust.h"
#include "core/replica/rules/routing.h"
#include "core/row/snowflake.h"
#include "core/store/sets.h"

/* Whether the row can go with the ones before it. The first sets the trust. */
static int check_row(const ferry_work *work, const ferry_held *inbound, bool is_first,
                     ferry_trust *shared, ferry_arena *arena, bool *fits, ferry_error *error)
{
    const ferry_row *row = &inbound->row;
    const ferry_reference *missing = NULL;
    ferry_trust trust = FERRY_TRUST_NOTHING;
    if (!row->orphan)
        FERRY_TRY(
            ferry_parents_find_missing(work->replica, inbound->table, row, &missing, NULL, error));
    FERRY_TRY(ferry_trust_judge(work, inbound, &(ferry_row){.values = row->values}, arena, &trust,
                                error));
    *fits = !missing && !row->withdrawn && !row->version.seal && (is_first || trust == *shared);
    *shared = trust;
    return FERRY_OK;
}

/* Most batches that cannot go at once are of edits, which the first row shows. */
static int check_rows(const ferry_work *work, ferry_addition *addition, ferry_origin origin,
                      bool *fit, ferry_error *error)
{
    const ferry_batch *batch = &addition->batch;
    ferry_arena arena = {0};
    ferry_row_version first = {0};
    int result = ferry_store_load_version(work->store, batch->table, batch->rows->values, &arena,
                                          &first, NULL, error);
    *fit = first.life == 0;
    for (size_t i = 0; result == FERRY_OK && *fit && i < batch->count; i++) {
        ferry_held inbound = {.table = batch->table, .row = batch->rows[i], .origin = origin};
        ferry_arena_reset(&arena);
        result = check_row(work, &inbound, i == 0, &addition->trust, &arena, fit, error);
    }
    ferry_arena_close(&arena);
    return result;
}

int ferry_newcomers_add(ferry_work *work, const ferry_batch *batch, ferry_origin origin,
                        bool *added, ferry_error *error)
{
    const ferry_replica *replica = work->replica;
    const ferry_table *table = batch->table;
    ferry_addition addition = {*batch, ferry_replica_is_authority(replica), FERRY_TRUST_NOTHING,
                               origin.sender, origin.disowned ? 0 : origin.sender};
    int64_t before = ferry_store_position(work->store).seq;
    bool fit = false;
    *added = false;
    if (batch->whole && batch->count >= replica->thresholds.set && !table->write_rule &&
        !table->has_receive_sql && ferry_store_is_exact(work->store))
        FERRY_TRY(check_rows(work, &addition, origin, &fit, error));
    if (fit)
        FERRY_TRY(ferry_store_add_rows(work->store, &addition, added, error));
    if (!*added)
        return FERRY_OK;

    if (work->applied_seq < 0)
        work->applied_seq = before;
    for (const ferry_row *row = batch->rows; row < batch->rows + batch->count; row++) {
        work->own_keys_came |=
            table->generates_keys &&
            ferry_snowflake_is_own(replica->self.member.id, row->values[0].integer);
        if (table->scoped)
            FERRY_TRY(ferry_routing_claim(work, table, row->values, origin.sender, error));
    }
    return FERRY_OK;
}
