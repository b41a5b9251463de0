/*
 * An equal range stands for a summary of its rows, so it must be one that a summary would have no
 * effect on. That is why a scoped table is judged by the sender's holdings, and why seals count.
 */
#include "core/exchange/inbound/prints.h"

#include "core/replica/rules/routing.h"
#include "core/store/evictions.h"
#include "core/store/sets.h"

enum {
    /* How many entries are read for each that the sender has, among versions and among holdings. */
    VERSIONS_READ = 4,
    HOLDINGS_READ = 32
};

typedef struct printing {
    const ferry_comparison *comparison;
    ferry_print print;
    ferry_buffer scratch;
} printing;

static int add_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    (void)seq;
    printing *state = context;
    const ferry_comparison *comparison = state->comparison;
    return row->notice ? FERRY_OK
                       : ferry_print_add(&state->print, &comparison->salt, comparison->table, row,
                                         &state->scratch, error);
}

int ferry_prints_judge(ferry_exchange *exchange, const ferry_comparison *comparison, uint8_t *bits,
                       ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    const ferry_table *table = comparison->table;
    const ferry_member *peer = &exchange->peer.member;
    uint64_t evictions = 0; /* which a summary may call off */
    if (table->scoped)
        FERRY_TRY(ferry_store_count_evictions(store, &evictions, error));
    int64_t holder = ferry_routing_applies(table, peer) ? peer->id : 0;
    printing state = {.comparison = comparison};
    int result = FERRY_OK;
    for (size_t i = 0; result == FERRY_OK && i < comparison->count; i++) {
        const ferry_range *range = &comparison->ranges[i];
        uint64_t count = range->print.count;
        ferry_key_scan scan = {table, range->low, range->high, holder,
                               (count + 8) * (holder ? HOLDINGS_READ : VERSIONS_READ)};
        bool cut_short = true;
        state.print = (ferry_print){0};
        if (evictions == 0 && ferry_store_is_exact(store))
            result = ferry_store_scan_keys(store, &scan, add_row, &state, &cut_short, error);
        if (cut_short || state.print.count < count - count / 4)
            ferry_set_bit(bits, 2 * i + 1);
        else if (ferry_print_equal(&state.print, &range->print))
            ferry_set_bit(bits, 2 * i);
    }
    ferry_buffer_close(&state.scratch);
    return result;
}
