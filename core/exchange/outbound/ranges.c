/*
 * A row that is pending as the round begins stays in its place in the log until it changes, and
 * then is pending again. So each is in one range that the peer finds equal, or else is marked.
 */
#include "core/exchange/outbound/ranges.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "codegen/bounds.h"
#include "core/exchange/outbound/cargo.h"
#include "core/exchange/outbound/offers.h"
#include "core/row/value.h"
#include "core/store/sets.h"

enum {
    /* A comparison reads the whole table, so one row in this many must be pending. */
    PENDING_SHARE = 16,
    PARTS = 16,
    RANGE_BYTES = 24, /* apart from its bound */
    LEAST_BUDGET_BYTES = 32 * 1024,
    MOST_BITS = 1024 * 1024
};

/* A range that is yet to be split into parts of `step` rows. */
typedef struct question {
    ferry_key_scan scan;
    uint64_t step;
} question;

static ferry_differences *differences_of(ferry_exchange *exchange, const ferry_table *table)
{
    return &exchange->streams[table->index].differences;
}

static size_t bit_of(const ferry_differences *differences, int64_t seq)
{
    return (size_t)((uint64_t)(seq - differences->after - 1) >> differences->shift);
}

static int mark_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    (void)row, (void)error;
    ferry_differences *differences = context;
    if (seq > differences->after && seq <= differences->upto)
        ferry_set_bit(differences->bits, bit_of(differences, seq));
    return FERRY_OK;
}

static int mark_range(ferry_exchange *exchange, const ferry_key_scan *scan, ferry_error *error)
{
    bool cut_short = false;
    return ferry_store_scan_keys(exchange->replica->store, scan, mark_row,
                                 differences_of(exchange, scan->table), &cut_short, error);
}

int64_t ferry_ranges_next_difference(const ferry_differences *differences, int64_t seq)
{
    if (!differences->bits || seq <= differences->after || seq > differences->upto)
        return seq;
    size_t first = bit_of(differences, seq);
    for (size_t bit = first; bit <= bit_of(differences, differences->upto); bit++) {
        if (ferry_bit(differences->bits, bit))
            return bit == first
                       ? seq
                       : differences->after + 1 + (int64_t)((uint64_t)bit << differences->shift);
    }
    return differences->upto + 1;
}

static int enqueue(ferry_exchange *exchange, question asked, ferry_error *error)
{
    differences_of(exchange, asked.scan.table)->unsettled++;
    ferry_buffer_append(&exchange->out.comparing.queue, &asked, sizeof asked);
    return ferry_buffer_check(&exchange->out.comparing.queue, error);
}

static int begin_table(ferry_exchange *exchange, const ferry_table *table, ferry_error *error)
{
    const ferry_replica *replica = exchange->replica;
    ferry_stream *stream = &exchange->streams[table->index];
    ferry_scan owed = ferry_cargo_scan(exchange, table, stream->scanned);
    uint64_t pending = 0;
    if (stream->offer_upto - stream->scanned >= (int64_t)replica->thresholds.comparison)
        FERRY_TRY(ferry_store_count(replica->store, &owed, &pending, error));
    if (pending < replica->thresholds.comparison)
        return FERRY_OK;
    ferry_key_scan all = ferry_exchange_key_scan(exchange, table);
    uint64_t count = 0;
    all.limit = pending * PENDING_SHARE;
    FERRY_TRY(ferry_store_count_keys(replica->store, &all, &count, error));
    if (count == all.limit)
        return FERRY_OK;

    ferry_differences *differences = &stream->differences;
    *differences = (ferry_differences){.after = stream->scanned, .upto = stream->offer_upto};
    while ((uint64_t)(differences->upto - differences->after) >> differences->shift >= MOST_BITS)
        differences->shift++;
    differences->bits = calloc(ferry_bits_bytes(bit_of(differences, differences->upto) + 1), 1);
    if (!differences->bits)
        return FERRY_FAIL_NOMEM(error);
    return enqueue(
        exchange,
        (question){ferry_exchange_key_scan(exchange, table), replica->thresholds.widest_range},
        error);
}

int ferry_ranges_begin(ferry_exchange *exchange, ferry_error *error)
{
    ferry_outbound *out = &exchange->out;
    /* A comparison cannot resume, so on a link that keeps breaking it must leave room for rows. */
    out->comparing.budget_bytes = FERRY_COMPARISON_BYTES;
    for (int64_t i = 1; i < out->attempts && out->comparing.budget_bytes > LEAST_BUDGET_BYTES; i++)
        out->comparing.budget_bytes /= 2;
    for (size_t i = out->level.first;
         i < out->level.end && ferry_store_is_exact(exchange->replica->store); i++)
        FERRY_TRY(begin_table(exchange, &exchange->replica->model->tables[i], error));
    return FERRY_OK;
}

typedef struct splitting {
    ferry_exchange *exchange;
    ferry_comparison *comparison;
    question *asked; /* its lower bound moves on with each part */
    uint64_t rows;   /* in the comparison */
    ferry_print print;
    ferry_value last_key[FERRY_SCHEMA_KEY_COLUMNS];
    ferry_arena last_key_bytes;
    ferry_buffer scratch;
    bool full;
    bool unfit; /* a key is too large to be a bound */
} splitting;

static int end_part(splitting *state, ferry_error *error)
{
    ferry_comparison *comparison = state->comparison;
    ferry_comparing *comparing = &state->exchange->out.comparing;
    ferry_value *high =
        ferry_values_copy(state->last_key, comparison->table->key_count, &comparing->arena);
    if (!high)
        return FERRY_FAIL_NOMEM(error);
    comparison->ranges[comparison->count++] =
        (ferry_range){state->asked->scan.low, high, state->print};
    state->asked->scan.low = high;
    state->rows += state->print.count;
    state->print = (ferry_print){0};
    state->full =
        comparison->count == FERRY_COMPARED_RANGES ||
        state->rows + state->exchange->replica->thresholds.widest_range > FERRY_COMPARED_ROWS;
    return FERRY_OK;
}

static int add_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    splitting *state = context;
    const ferry_table *table = state->comparison->table;
    if (row->notice)
        return mark_row(differences_of(state->exchange, table), seq, row, error);
    state->unfit = ferry_values_bytes(row->values, table->key_count) > FERRY_RANGE_KEY_BYTES;
    if (state->unfit)
        return FERRY_VISIT_DONE;
    FERRY_TRY(ferry_print_add(&state->print, &state->comparison->salt, table, row, &state->scratch,
                              error));
    memcpy(state->last_key, row->values, table->key_count * sizeof *row->values);
    ferry_arena_reset(&state->last_key_bytes);
    if (!ferry_values_keep(state->last_key, table->key_count, &state->last_key_bytes))
        return FERRY_FAIL_NOMEM(error);
    if (state->print.count == state->asked->step)
        FERRY_TRY(end_part(state, error));
    return state->full ? FERRY_VISIT_DONE : FERRY_OK;
}

/* Leaves the question in the queue if the comparison fills up first. */
static int split(splitting *state, ferry_error *error)
{
    ferry_exchange *exchange = state->exchange;
    bool cut_short = false;
    state->unfit = false;
    FERRY_TRY(ferry_store_scan_keys(exchange->replica->store, &state->asked->scan, add_row, state,
                                    &cut_short, error));
    if (state->full)
        return FERRY_OK;
    if (state->print.count > 0)
        FERRY_TRY(end_part(state, error));
    exchange->out.comparing.taken += sizeof(question);
    differences_of(exchange, state->comparison->table)->unsettled--;
    return state->unfit ? mark_range(exchange, &state->asked->scan, error) : FERRY_OK;
}

static question *next_question(const ferry_comparing *comparing)
{
    return (question *)(comparing->queue.data + comparing->taken);
}

int ferry_ranges_ask(ferry_exchange *exchange, ferry_comparison *comparison, ferry_error *error)
{
    ferry_comparing *comparing = &exchange->out.comparing;
    ferry_range ranges[FERRY_COMPARED_RANGES];
    *comparison = (ferry_comparison){next_question(comparing)->scan.table, .ranges = ranges};
    randombytes_buf(&comparison->salt, sizeof comparison->salt);
    splitting state = {.exchange = exchange, .comparison = comparison};
    int result = FERRY_OK;
    while (result == FERRY_OK && !state.full && ferry_ranges_are_queued(exchange) &&
           next_question(comparing)->scan.table == comparison->table) {
        state.asked = next_question(comparing);
        result = split(&state, error);
    }
    ferry_arena_close(&state.last_key_bytes);
    ferry_buffer_close(&state.scratch);
    comparison->ranges =
        (void *)ferry_arena_copy(&comparing->arena, ranges, comparison->count * sizeof *ranges);
    differences_of(exchange, comparison->table)->unsettled += comparison->count > 0;
    return result == FERRY_OK && !comparison->ranges ? FERRY_FAIL_NOMEM(error) : result;
}

int ferry_ranges_take_answer(ferry_exchange *exchange, const ferry_offer *offer,
                             const uint8_t *bits, ferry_error *error)
{
    ferry_comparing *comparing = &exchange->out.comparing;
    uint64_t narrowest = exchange->replica->thresholds.narrowest_range;
    for (size_t i = 0; i < offer->count; i++) {
        const ferry_range *range = &offer->ranges[i];
        uint64_t rows = range->print.count;
        question asked = {ferry_exchange_key_scan(exchange, offer->table),
                          (rows + PARTS - 1) / PARTS};
        asked.scan.low = range->low;
        asked.scan.high = range->high;
        asked.step = asked.step > narrowest ? asked.step : narrowest;
        if (ferry_bit(bits, 2 * i)) {
            ferry_offers_count_done(exchange,
                                    rows < exchange->out.backlog ? rows : exchange->out.backlog);
        } else if (ferry_bit(bits, 2 * i + 1) || rows < 2 * narrowest ||
                   comparing->budget_bytes <= 0) {
            FERRY_TRY(mark_range(exchange, &asked.scan, error));
        } else {
            comparing->budget_bytes -=
                (int64_t)((rows / asked.step + 1) *
                          (RANGE_BYTES + ferry_values_bytes(range->high, offer->table->key_count)));
            FERRY_TRY(enqueue(exchange, asked, error));
        }
    }
    differences_of(exchange, offer->table)->unsettled--;
    return FERRY_OK;
}

void ferry_ranges_end(ferry_exchange *exchange)
{
    ferry_outbound *out = &exchange->out;
    for (size_t i = out->level.first; i < out->level.end; i++) {
        free(exchange->streams[i].differences.bits);
        exchange->streams[i].differences = (ferry_differences){0};
    }
    ferry_arena_close(&out->comparing.arena);
    ferry_buffer_close(&out->comparing.queue);
    out->comparing = (ferry_comparing){0};
}
