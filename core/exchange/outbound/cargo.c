#include "core/exchange/outbound/cargo.h"

#include <stdlib.h>

#include "core/exchange/outbound/scopes.h"
#include "core/exchange/outbound/sweep.h"
#include "core/replica/inbound/parents.h"
#include "core/row/carried.h"
#include "core/store/peers.h"
#include "core/wire/batch.h"

bool ferry_cargo_is_full(const ferry_cargo *cargo)
{
    return cargo->bytes >= ferry_outbox_batch_bytes(&cargo->exchange->out.outbox) ||
           cargo->row_count >= FERRY_BATCH_ROWS ||
           cargo->members.size >= FERRY_BATCH_MEMBERS * sizeof(ferry_bytes);
}

bool ferry_cargo_is_empty(const ferry_cargo *cargo)
{
    return cargo->row_count == 0 && cargo->members.size == 0 && cargo->losses.size == 0;
}

ferry_scan ferry_cargo_scan(const ferry_exchange *exchange, const ferry_table *table, int64_t after)
{
    return (ferry_scan){.table = table,
                        .after = after,
                        .peer = exchange->peer.member.id,
                        .echo_upto = exchange->out.echo_upto,
                        .holdings = ferry_routing_applies(table, &exchange->peer.member),
                        .values = true};
}

/* A tombstone has only its key, so children that refer to another column cannot be traced to it. */
static int find_strays(ferry_cargo *cargo, const ferry_table *table, bool *found,
                       ferry_error *error)
{
    if (cargo->strays_of != table)
        FERRY_TRY(ferry_store_has_strays(cargo->exchange->replica->store, table, &cargo->has_strays,
                                         error));
    cargo->strays_of = table;
    *found = cargo->has_strays;
    return FERRY_OK;
}

/* A reference that is broken here as well must not hold the row up on the receiver. */
static int mark_orphan(ferry_cargo *cargo, const ferry_table *table, ferry_row *row,
                       ferry_error *error)
{
    const ferry_replica *replica = cargo->exchange->replica;
    const ferry_reference *broken = NULL;
    if (row->whole)
        return ferry_parents_is_orphan(replica, table, row, &row->orphan, error);
    if (!ferry_version_is_alive(&row->version)) {
        bool partial = table->scoped && !ferry_replica_is_hub(replica);
        if (!partial)
            FERRY_TRY(find_strays(cargo, table, &row->orphan, error));
        FERRY_TRY(ferry_store_find_child(
            replica->store, table, row, partial ? FERRY_CHILDREN_ROUTED : FERRY_CHILDREN_REPLICATED,
            &broken, error));
    }
    row->orphan |= broken != NULL;
    return FERRY_OK;
}

static int append_row(ferry_cargo *cargo, const ferry_table *table, const ferry_row *row,
                      ferry_error *error)
{
    size_t *open = &cargo->open_batch[row->whole];
    if (*open == 0 || ((ferry_batch *)cargo->batches.data)[*open - 1].table != table) {
        ferry_batch batch = {.table = table, .whole = row->whole};
        ferry_buffer_append(&cargo->batches, &batch, sizeof batch);
        FERRY_TRY(ferry_buffer_check(&cargo->batches, error));
        *open = cargo->batches.size / sizeof batch;
    }
    ((ferry_batch *)cargo->batches.data)[*open - 1].count++;
    ferry_buffer_append(&cargo->rows[row->whole], row, sizeof *row);
    cargo->row_count++;
    cargo->notice_count += row->notice != FERRY_NO_NOTICE;
    cargo->bytes += ferry_batch_row_bytes(table, row);
    return ferry_buffer_check(&cargo->rows[row->whole], error);
}

int ferry_cargo_add(ferry_cargo *cargo, const ferry_table *table, const ferry_row *row,
                    ferry_error *error)
{
    ferry_row copy = *row;
    if (!row->whole && !row->notice && ferry_version_is_alive(&row->version))
        return FERRY_OK; /* ON RECEIVE INSTEAD kept it out of the table */
    /* Its key goes alone, and the receiver holds that, so both ends list the row. */
    if (row->whole &&
        ferry_values_bytes(row->values, table->column_count) + ferry_carried_bytes(&row->version) >
            FERRY_ROW_BYTES)
        copy.whole = false;
    if (row->notice == FERRY_NOTICE_EVICT)
        FERRY_TRY(ferry_scopes_vouch(cargo->exchange, table, &copy, error));
    else if (!row->notice)
        FERRY_TRY(mark_orphan(cargo, table, &copy, error));
    if (!ferry_values_keep(copy.values, ferry_row_value_count(table, &copy), cargo->arena))
        return FERRY_FAIL_NOMEM(error);
    return append_row(cargo, table, &copy, error);
}

static int load_member(void *context, const ferry_member_record *record, ferry_error *error)
{
    ferry_cargo *cargo = context;
    ferry_exchange *exchange = cargo->exchange;
    int64_t peer = exchange->peer.member.id;
    exchange->streams[ferry_stream_of(exchange->replica->model, NULL)].sent = record->seq;
    /* The handshake has shown each side the other's credential. */
    if (record->member.id == peer || record->member.id == exchange->replica->self.member.id ||
        (record->source == peer && record->seq > exchange->out.echo_upto))
        return FERRY_OK;
    ferry_bytes credential = record->credential;
    credential.data = (uint8_t *)ferry_arena_copy(cargo->arena, credential.data, credential.size);
    ferry_buffer_append(&cargo->members, &credential, sizeof credential);
    if (!credential.data || cargo->members.failed)
        return FERRY_FAIL_NOMEM(error);
    cargo->bytes += credential.size;
    return ferry_cargo_is_full(cargo) ? FERRY_VISIT_DONE : FERRY_OK;
}

int ferry_cargo_load_members(ferry_cargo *cargo, int64_t head, ferry_error *error)
{
    const ferry_replica *replica = cargo->exchange->replica;
    const ferry_stream *stream = &cargo->exchange->streams[ferry_stream_of(replica->model, NULL)];
    if (stream->sent >= head)
        return FERRY_OK;
    FERRY_TRY(ferry_store_visit_members(replica->store, stream->sent, load_member, cargo, error));
    if (!ferry_cargo_is_full(cargo))
        cargo->exchange->streams[ferry_stream_of(replica->model, NULL)].sent = head;
    return FERRY_OK;
}

typedef struct loading {
    ferry_cargo *cargo;
    const ferry_table *table;
    int64_t reached;
    bool trackers;
} loading;

static int load_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    loading *state = context;
    ferry_exchange *exchange = state->cargo->exchange;
    /* Not even a tracker sends a row out of its scope. */
    ferry_holding holding = {.state = FERRY_HOLDING_ROW};
    if (state->trackers && ferry_routing_applies(state->table, &exchange->peer.member))
        FERRY_TRY(ferry_store_load_holding(exchange->replica->store, state->table, row->values,
                                           exchange->peer.member.id, &holding, error));
    ferry_row placed = *row;
    placed.place = state->table->to_nobody && ferry_exchange_is_one_way(exchange) ? seq : 0;
    if (holding.state == FERRY_HOLDING_ROW || holding.state == FERRY_HOLDING_TOMBSTONE)
        FERRY_TRY(ferry_cargo_add(state->cargo, state->table, &placed, error));
    exchange->streams[state->table->index].sent_trackers |= state->trackers;
    state->reached = seq;
    return ferry_cargo_is_full(state->cargo) ? FERRY_VISIT_DONE : FERRY_OK;
}

static int load_rows(ferry_cargo *cargo, const ferry_table *table, bool trackers, int64_t head,
                     int64_t *reached, ferry_error *error)
{
    if (*reached >= head || ferry_cargo_is_full(cargo))
        return FERRY_OK;
    ferry_scan scan = ferry_cargo_scan(cargo->exchange, table, *reached);
    scan.trackers = trackers;
    loading state = {cargo, table, *reached, trackers};
    FERRY_TRY(ferry_store_scan(cargo->exchange->replica->store, &scan, cargo->arena, load_row,
                               &state, error));
    *reached = ferry_cargo_is_full(cargo) ? state.reached : head;
    return FERRY_OK;
}

int ferry_cargo_load_table(ferry_cargo *cargo, const ferry_table *table, int64_t head,
                           ferry_error *error)
{
    ferry_stream *stream = &cargo->exchange->streams[table->index];
    if (!stream->shared)
        return FERRY_OK;
    FERRY_TRY(ferry_sweep_load(cargo, table, error));
    if (!table->to_nobody)
        FERRY_TRY(load_rows(cargo, table, false, head, &stream->scanned, error));
    if (table->scoped && stream->tracked < head && !ferry_replica_is_hub(cargo->exchange->replica))
        FERRY_TRY(ferry_scopes_load_partings(cargo, table, error));
    FERRY_TRY(load_rows(cargo, table, true, head, &stream->tracked, error));

    stream->sent = table->to_nobody ? stream->tracked : stream->scanned;
    return FERRY_OK;
}

static bool hand_over(ferry_buffer *buffer, ferry_arena *arena)
{
    void *data = buffer->data;
    *buffer = (ferry_buffer){0};
    return ferry_arena_adopt(arena, free, data);
}

int ferry_cargo_unload(ferry_cargo *cargo, ferry_delivery *delivery, ferry_error *error)
{
    delivery->members = (ferry_bytes *)cargo->members.data;
    delivery->member_count = cargo->members.size / sizeof(ferry_bytes);
    delivery->losses = (ferry_loss *)cargo->losses.data;
    delivery->loss_count = cargo->losses.size / sizeof(ferry_loss);
    delivery->batches = (ferry_batch *)cargo->batches.data;
    delivery->batch_count = cargo->batches.size / sizeof(ferry_batch);
    ferry_row *next[2] = {(ferry_row *)cargo->rows[0].data, (ferry_row *)cargo->rows[1].data};
    for (size_t i = 0; i < delivery->batch_count; i++) {
        ferry_batch *batch = &delivery->batches[i];
        batch->rows = next[batch->whole];
        next[batch->whole] += batch->count;
    }
    if (!hand_over(&cargo->members, cargo->arena) || !hand_over(&cargo->losses, cargo->arena) ||
        !hand_over(&cargo->batches, cargo->arena) || !hand_over(&cargo->rows[0], cargo->arena) ||
        !hand_over(&cargo->rows[1], cargo->arena))
        return FERRY_FAIL_NOMEM(error);
    return FERRY_OK;
}

void ferry_cargo_close(ferry_cargo *cargo)
{
    ferry_buffer_close(&cargo->members);
    ferry_buffer_close(&cargo->losses);
    ferry_buffer_close(&cargo->batches);
    ferry_buffer_close(&cargo->rows[0]);
    ferry_buffer_close(&cargo->rows[1]);
}
