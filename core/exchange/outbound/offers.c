#include "core/exchange/outbound/offers.h"

#include <stdlib.h>

#include "core/exchange/outbound/ranges.h"
#include "core/exchange/outbound/summary.h"

static ferry_offer *offer_at(ferry_outbound *out, uint64_t number)
{
    return &out->offers[number % FERRY_SUMMARIES_IN_FLIGHT];
}

/* The first whose rows are to be summarised, and are not being compared. */
static const ferry_table *table_to_offer(const ferry_exchange *exchange)
{
    for (size_t i = exchange->out.level.first; i < exchange->out.level.end; i++) {
        const ferry_stream *stream = &exchange->streams[i];
        if (stream->scanned < stream->offer_upto && stream->differences.unsettled == 0)
            return &exchange->replica->model->tables[i];
    }
    return NULL;
}

static bool may_offer(const ferry_exchange *exchange)
{
    const ferry_outbound *out = &exchange->out;
    /* The window starts small, so that a link which soon breaks still carries some rows. */
    bool in_window =
        out->offered_bytes - out->closed_bytes < out->closed_bytes + FERRY_BATCH_BYTES / 2;
    return out->offers_made - out->offers_closed < FERRY_SUMMARIES_IN_FLIGHT &&
           (ferry_ranges_are_queued(exchange) || (in_window && table_to_offer(exchange)));
}

bool ferry_offers_remain(const ferry_exchange *exchange)
{
    return exchange->out.offers_closed < exchange->out.offers_made ||
           ferry_ranges_are_queued(exchange) || table_to_offer(exchange);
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

static int ask(ferry_exchange *exchange, ferry_offer *offer, ferry_draft *draft, ferry_error *error)
{
    ferry_comparison *comparison = &draft->message.comparison;
    draft->message.type = FERRY_COMPARE;
    FERRY_TRY(ferry_ranges_ask(exchange, comparison, error));
    *offer =
        (ferry_offer){comparison->table, .count = comparison->count, .ranges = comparison->ranges};
    return FERRY_OK;
}

int ferry_offers_make(ferry_exchange *exchange, const int64_t *heads, ferry_draft *draft,
                      ferry_error *error)
{
    while (!draft->ready && may_offer(exchange)) {
        ferry_offer *offer = offer_at(&exchange->out, exchange->out.offers_made);
        const ferry_table *table = table_to_offer(exchange);
        free(offer->seqs);
        offer->seqs = NULL;
        FERRY_TRY(
            ferry_ranges_are_queued(exchange)
                ? ask(exchange, offer, draft, error)
                : ferry_summary_make(exchange, table, heads[table->index], offer, draft, error));
        draft->ready = offer->count > 0;
        exchange->out.offers_made += draft->ready;
        exchange->out.offered_bytes += offer->bytes;
    }
    return FERRY_OK;
}

static void keep_wanted(ferry_exchange *exchange, ferry_offer *offer, const ferry_reply *reply)
{
    size_t wanted = 0;
    for (size_t i = 0; i < offer->count; i++) {
        if (!ferry_bit(reply->bits.data, i))
            offer->seqs[wanted++] = offer->seqs[i];
    }
    ferry_offers_count_done(exchange, offer->count - wanted);
    exchange->progress.sent += reply->patched;
    offer->count = wanted;
}

int ferry_offers_take_answer(ferry_exchange *exchange, ferry_work *work, const ferry_reply *reply,
                             ferry_error *error)
{
    ferry_outbound *out = &exchange->out;
    ferry_offer *offer = offer_at(out, out->offers_answered);
    if (out->offers_answered == out->offers_made ||
        reply->bits.size != ferry_bits_bytes(offer->count * (offer->ranges ? 2 : 1)))
        return FERRY_FAIL(error, FERRY_PROTOCOL, "%s answered a summary that was not sent",
                          exchange->peer.member.name);
    if (offer->ranges) {
        FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
        FERRY_TRY(ferry_work_end(
            work, ferry_ranges_take_answer(exchange, offer, reply->bits.data, error), error));
        offer->count = 0;
    } else {
        keep_wanted(exchange, offer, reply);
    }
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
            *sent = offer->ranges ? *sent : offer->upto;
            free(offer->seqs);
            offer->seqs = NULL;
            out->offers_closed++;
            out->closed_bytes += offer->bytes;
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
