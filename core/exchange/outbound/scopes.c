#include "core/exchange/outbound/scopes.h"

#include <stdlib.h>

#include "core/replica/rules/survey.h"
#include "core/store/evictions.h"
#include "core/store/peers.h"
#include "core/wire/batch.h"

/* A node that is initialising has only some of the rows that its rules read, and must not judge. */
static int is_routing_due(const ferry_exchange *exchange, bool *due, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    const ferry_model *model = exchange->replica->model;
    const int64_t *heads = NULL;
    FERRY_TRY(ferry_store_heads(store, &heads, error));
    *due = exchange->recipient.routed_seq == 0;
    for (size_t i = 0; i < model->table_count; i++)
        *due |= model->tables[i].scoped && heads[i] > exchange->recipient.routed_seq;
    ferry_node_state node = {0};
    if (*due)
        FERRY_TRY(ferry_store_load_state(store, &node, error));
    *due &= !node.initialising;
    return FERRY_OK;
}

static bool is_routed(const ferry_exchange *exchange)
{
    return exchange->replica->model->has_scopes && exchange->peer.member.role != FERRY_ROLE_HUB;
}

int ferry_scopes_begin(ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    ferry_recipient *recipient = &exchange->recipient;
    FERRY_TRY(recipient->in_step ? ferry_dispatch_begin(work, error)
                                 : ferry_work_begin_current(work, FERRY_READ, error));
    if (!is_routed(exchange) || recipient->in_step)
        return FERRY_OK;
    bool due = false;
    int result = is_routing_due(exchange, &due, error);
    if (result == FERRY_OK && !due)
        return FERRY_OK;
    /* Durably, because the peer may evict a row on the word that this node has it. */
    if (result != FERRY_OK || work->access != FERRY_WRITE) {
        FERRY_TRY(ferry_work_end(work, result, error));
        FERRY_TRY(ferry_work_begin_current(work, FERRY_WRITE, error));
    }
    size_t steps = exchange->replica->thresholds.routed;
    result = ferry_survey_run(work, recipient, &steps, error);
    if (result == FERRY_OK && recipient->routed_seq != 0)
        return FERRY_OK;
    FERRY_TRY(ferry_work_end(work, result, error));
    exchange->replica->generation++;
    return FERRY_FAIL(error, FERRY_BUSY, "the node is still finding the rows for %s",
                      exchange->peer.member.name);
}

int ferry_scopes_end(ferry_exchange *exchange, ferry_work *work, int result, ferry_error *error)
{
    FERRY_TRY(ferry_work_end(work, result, error));
    if (is_routed(exchange) && !ferry_exchange_is_once(exchange))
        ferry_dispatch_join(exchange->replica, &exchange->recipient);
    return FERRY_OK;
}

int ferry_scopes_vouch(const ferry_exchange *exchange, const ferry_table *table, ferry_row *notice,
                       ferry_error *error)
{
    bool leaving = false;
    if (!ferry_replica_is_hub(exchange->replica))
        FERRY_TRY(ferry_store_has_eviction(exchange->replica->store, table, notice->values, true,
                                           &leaving, error));
    notice->notice = leaving ? FERRY_NOTICE_LEFT : FERRY_NOTICE_EVICT;
    notice->heard = exchange->out.heard;
    notice->version.seal = NULL;
    return FERRY_OK;
}

typedef struct loading {
    ferry_cargo *cargo;
    const ferry_table *table;
} loading;

static int load_parting(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    const loading *state = context;
    FERRY_TRY(ferry_cargo_add(state->cargo, state->table, row, error));
    state->cargo->exchange->streams[state->table->index].parted = seq;
    return ferry_cargo_is_full(state->cargo) ? FERRY_VISIT_DONE : FERRY_OK;
}

int ferry_scopes_load_partings(ferry_cargo *cargo, const ferry_table *table, ferry_error *error)
{
    ferry_store *store = cargo->exchange->replica->store;
    ferry_stream *stream = &cargo->exchange->streams[table->index];
    int64_t peer = cargo->exchange->peer.member.id;
    while (!ferry_cargo_is_full(cargo)) {
        ferry_loss loss;
        FERRY_TRY(ferry_store_next_bequest(store, table, peer, &stream->bequeathed, cargo->arena,
                                           &loss, error));
        if (loss.id == 0)
            return ferry_store_visit_partings(store, table, peer, stream->parted, cargo->arena,
                                              load_parting, &(loading){cargo, table}, error);
        ferry_buffer_append(&cargo->losses, &loss, sizeof loss);
        FERRY_TRY(ferry_buffer_check(&cargo->losses, error));
        cargo->bytes += ferry_batch_row_bytes(table, &loss.row) + FERRY_REASON_BYTES;
    }
    return FERRY_OK;
}
