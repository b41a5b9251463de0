#include "core/exchange/offers.h"

#include <stdlib.h>

#include "core/wire/batch.h"

static ferry_offer *offer_at(ferry_outbound *out, uint64_t number)
{
    return &out->offers[number % FERRY_SUMMARIES_IN_FLIGHT];
}

static const ferry_table *table_to_offer(const ferry_exchange *exchange)
{
    for (size_t i = exchange->out.level.first; i < exchange->out.level.end; i++) {
        if (exchange->streams[i].scanned < exchange->streams[i].offer_upto)
            return &exchange->replica->model->tables[i];
    }
    return NULL;
}

static bool may_offer(const ferry_exchange *exchange)
{
    const ferry_outbound *out = &exchange->out;
    return out->offers_made - out->offers_closed < FERRY_SUMMARIES_IN_FLIGHT &&
           table_to_offer(exchange);
}

bool ferry_offers_remain(const ferry_exchange *exchange)
{
    return exchange->out.offers_closed < exchange->out.offers_made || table_to_offer(exchange);
}

bool ferry_offers_must_wait(const ferry_exchange *exchange)
{
    const ferry_outbound *out = &exchange->out;
    return out->offers_closed < out->offers_made && out->offers_closed == out->offers_answered &&
           !may_offer(exchange);
}

void ferry_offers_count_done(ferry_exchange *exchange, uint64_t rows)
{
    exchange->progress.done += rows;
    exchange->out.backlog -= rows < exchange->out.backlog ? rows : exchange->out.backlog;
}

typedef struct summarising {
    ferry_summary *summary;
    ferry_arena *arena;
    int64_t *seqs;
    size_t room;
    uint64_t bytes;
    int64_t limit;
    int64_t reached;
} summarising;

static int summarise_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    summarising *state = context;
    ferry_batch *batch = &state->summary->batch;
    const ferry_table *table = batch->table;
    if (seq > state->limit || batch->count == state->room || state->bytes >= FERRY_BATCH_BYTES) {
        state->reached = seq - 1;
        return FERRY_VISIT_DONE;
    }
    if (row->whole) {
        ferry_fingerprint *fingerprint = &state->summary->fingerprints[batch->count];
        fingerprint->digest = ferry_row_digest(table, row);
        if (table->changed_by_column != FERRY_NO_COLUMN)
            fingerprint->changed_by = row->values[table->changed_by_column];
        if (!ferry_values_keep(&fingerprint->changed_by, 1, state->arena))
            return FERRY_FAIL_NOMEM(error);
        /* The values stay in the arena, so they count. */
        state->bytes += table->column_count + ferry_values_bytes(&fingerprint->changed_by, 1);
    }
    state->seqs[batch->count] = seq;
    ferry_row *key = &batch->rows[batch->count++];
    *key = (ferry_row){.version = row->version, .values = row->values, .notice = row->notice};
    state->bytes += ferry_batch_row_bytes(table, key);
    return ferry_values_keep(key->values, table->key_count, state->arena) ? FERRY_OK
                                                                          : FERRY_FAIL_NOMEM(error);
}

static int summarise(ferry_exchange *exchange, const ferry_table *table, int64_t head,
                     ferry_draft *draft, ferry_error *error)
{
    ferry_stream *stream = &exchange->streams[table->index];
    ferry_offer *offer = offer_at(&exchange->out, exchange->out.offers_made);
    ferry_summary *summary = &draft->message.summary;
    ferry_scan scan = ferry_cargo_scan(exchange, table, stream->scanned);
    scan.values = table->version_column != FERRY_NO_COLUMN;

    int64_t span = stream->offer_upto - stream->scanned;
    size_t room = span < FERRY_BATCH_ROWS ? (size_t)span : FERRY_BATCH_ROWS;
    *summary = (ferry_summary){.batch.table = table, .backlog = exchange->out.backlog};
    summary->position = ferry_store_position(exchange->replica->store);
    summary->batch.rows = ferry_arena_alloc(&draft->arena, room, sizeof(ferry_row));
    if (scan.values)
        summary->fingerprints = ferry_arena_alloc(&draft->arena, room, sizeof(ferry_fingerprint));
    free(offer->seqs);
    *offer = (ferry_offer){.table = table, .seqs = calloc(room, sizeof *offer->seqs)};
    if (!summary->batch.rows || (scan.values && !summary->fingerprints) || !offer->seqs)
        return FERRY_FAIL_NOMEM(error);

    summarising state = {summary, &draft->arena, offer->seqs, room, 0, stream->offer_upto, head};
    FERRY_TRY(ferry_store_scan(exchange->replica->store, &scan, &draft->arena, summarise_row,
                               &state, error));
    stream->scanned = offer->upto = state.reached;
    offer->count = summary->batch.count;
    draft->message.type = FERRY_PENDING_TRACKERS;
    draft->ready = offer->count > 0;
    exchange->out.offers_made += draft->ready;
    return FERRY_OK;
}

int ferry_offers_make(ferry_exchange *exchange, const int64_t *heads, ferry_draft *draft,
                      ferry_error *error)
{
    while (!draft->ready && may_offer(exchange)) {
        const ferry_table *table = table_to_offer(exchange);
        FERRY_TRY(summarise(exchange, table, heads[table->index], draft, error));
    }
    return FERRY_OK;
}

int ferry_offers_take_answer(ferry_exchange *exchange, ferry_bytes held, ferry_error *error)
{
    ferry_outbound *out = &exchange->out;
    ferry_offer *offer = offer_at(out, out->offers_answered);
    if (out->offers_answered == out->offers_made || held.size != (offer->count + 7) / 8)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "%s answered a summary that was not sent",
                          exchange->peer.member.name);
    size_t wanted = 0;
    for (size_t i = 0; i < offer->count; i++) {
        if (!(held.data[i / 8] >> (i % 8) & 1U))
            offer->seqs[wanted++] = offer->seqs[i];
    }
    ferry_offers_count_done(exchange, offer->count - wanted);
    offer->count = wanted;
    out->offers_answered++;
    return FERRY_OK;
}

typedef struct fetching {
    ferry_cargo *cargo;
    ferry_offer *offer;
    bool paused;
} fetching;

/* A wanted row that is not at its place has changed since, and is further on in the log. */
static int fetch_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    fetching *state = context;
    ferry_offer *offer = state->offer;
    while (offer->next < offer->count && offer->seqs[offer->next] < seq)
        offer->next++;
    bool wanted = offer->next < offer->count && offer->seqs[offer->next] == seq;
    if (wanted) {
        offer->next++;
        FERRY_TRY(ferry_cargo_add(state->cargo, offer->table, row, error));
    }
    state->paused = !wanted || ferry_cargo_is_full(state->cargo);
    return state->paused ? FERRY_VISIT_DONE : FERRY_OK;
}

int ferry_offers_load_wanted(ferry_cargo *cargo, ferry_error *error)
{
    ferry_exchange *exchange = cargo->exchange;
    ferry_outbound *out = &exchange->out;
    while (out->offers_closed < out->offers_answered) {
        ferry_offer *offer = offer_at(out, out->offers_closed);
        int64_t *sent = &exchange->streams[offer->table->index].sent;
        if (offer->next == offer->count) {
            *sent = offer->upto;
            free(offer->seqs);
            offer->seqs = NULL;
            out->offers_closed++;
            continue;
        }
        *sent = offer->seqs[offer->next] - 1;
        if (ferry_cargo_is_full(cargo))
            break;
        fetching state = {cargo, offer, false};
        ferry_scan scan = ferry_cargo_scan(exchange, offer->table, *sent);
        FERRY_TRY(ferry_store_scan(exchange->replica->store, &scan, cargo->arena, fetch_row, &state,
                                   error));
        if (!state.paused)
            offer->next = offer->count;
    }
    return FERRY_OK;
}
