#include "core/exchange/outbound/sweep.h"

#include "core/replica/rules/routing.h"
#include "core/row/value.h"
#include "core/store/sets.h"

/* In the log, such a table's parents mostly come before their children. */
static bool refers_to_itself(const ferry_model *model, const ferry_table *table)
{
    for (size_t i = 0; i < model->reference_count; i++) {
        if (model->references[i].child == table && model->references[i].parent == table)
            return true;
    }
    return false;
}

int ferry_sweep_begin(ferry_exchange *exchange, const ferry_table *table, int64_t head,
                      ferry_error *error)
{
    const ferry_replica *replica = exchange->replica;
    ferry_stream *stream = &exchange->streams[table->index];
    /* A new node applies rows as they come, so after a cut a comparison finds what it has. */
    bool resumable = exchange->peer_initialising && !exchange->out.complete && stream->peer_empty &&
                     stream->scanned == 0;
    if (!resumable || !stream->shared || stream->offer_upto != 0 || table->to_nobody ||
        ferry_routing_applies(table, &exchange->peer.member) ||
        refers_to_itself(replica->model, table) || !ferry_store_is_exact(replica->store))
        return FERRY_OK;
    bool scattered = true;
    if (table->generates_keys)
        FERRY_TRY(ferry_store_is_scattered(replica->store, table, head / 2, &scattered, error));
    if (scattered)
        stream->sweep.upto = head;
    return FERRY_OK;
}

typedef struct sweeping {
    ferry_cargo *cargo;
    const ferry_table *table;
    ferry_value *last_key;
    ferry_arena arena;
} sweeping;

static int load_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    (void)seq;
    sweeping *state = context;
    FERRY_TRY(ferry_cargo_add(state->cargo, state->table, row, error));
    if (!ferry_cargo_is_full(state->cargo))
        return FERRY_OK;
    state->last_key = ferry_values_copy(row->values, state->table->key_count, &state->arena);
    return state->last_key ? FERRY_VISIT_DONE : FERRY_FAIL_NOMEM(error);
}

int ferry_sweep_load(ferry_cargo *cargo, const ferry_table *table, ferry_error *error)
{
    ferry_stream *stream = &cargo->exchange->streams[table->index];
    ferry_scan scan = ferry_cargo_scan(cargo->exchange, table, 0);
    scan.sorted_upto = stream->sweep.upto;
    scan.after_key = stream->sweep.last_key;
    if (scan.sorted_upto == 0 || ferry_cargo_is_full(cargo))
        return FERRY_OK;
    sweeping state = {.cargo = cargo, .table = table};
    int result = ferry_store_scan(cargo->exchange->replica->store, &scan, cargo->arena, load_row,
                                  &state, error);
    ferry_sweep_end(&stream->sweep);
    stream->sweep =
        (ferry_sweep){state.last_key ? scan.sorted_upto : 0, state.last_key, state.arena};
    if (result == FERRY_OK && !state.last_key)
        stream->scanned = scan.sorted_upto;
    return result;
}

void ferry_sweep_end(ferry_sweep *sweep)
{
    ferry_arena_close(&sweep->arena);
    *sweep = (ferry_sweep){0};
}
