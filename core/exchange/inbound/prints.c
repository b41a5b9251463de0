/*
 * An equal range stands for a summary of its rows, so it must be one that a summary would have no
 * effect on. That is why a scoped table is judged by the sender's holdings, and why seals count.
 */
#include "core/exchange/inbound/prints.h"

#include "core/store/evictions.h"
#include "core/store/sets.h"

enum {
    /* How many rows are read for each that the sender has. */
    ROWS_READ = 4,
    /* A scan also passes other peers' holdings: so many for each of the sender's, and in one
     * message. */
    OTHERS_FOR_A_HOLDING = 32,
    OTHERS_PASSED = 32 * 1024 * 1024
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

/*
 * How many ranges of a message may be looked at. The peer learns this, so it must not depend on
 * where rows lie that are not meant for it.
 */
static int count_affordable(const ferry_exchange *exchange, ferry_key_scan all, uint64_t *ranges,
                            ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    uint64_t evictions = 0; /* which a summary may call off */
    if (all.table->scoped)
        FERRY_TRY(ferry_store_count_evictions(store, &evictions, error));
    *ranges =
        evictions == 0 && !all.table->to_nobody && ferry_store_is_exact(store) ? UINT64_MAX : 0;
    if (*ranges == 0 || all.holder == 0)
        return FERRY_OK;
    uint64_t own = 0;
    uint64_t total = 0;
    FERRY_TRY(ferry_store_count_holdings(store, all.table, all.holder, INT64_MAX, &own, error));
    all.limit = (own + 1) * OTHERS_FOR_A_HOLDING;
    FERRY_TRY(ferry_store_count_keys(store, &all, &total, error));
    *ranges = total < all.limit ? OTHERS_PASSED / (total - own + 1) : 0;
    return FERRY_OK;
}

int ferry_prints_judge(ferry_exchange *exchange, const ferry_comparison *comparison, uint8_t *bits,
                       ferry_error *error)
{
    ferry_key_scan scan = ferry_exchange_key_scan(exchange, comparison->table);
    printing state = {.comparison = comparison};
    uint64_t affordable = 0;
    int result = count_affordable(exchange, scan, &affordable, error);
    for (size_t i = 0; result == FERRY_OK && i < comparison->count; i++) {
        const ferry_range *range = &comparison->ranges[i];
        uint64_t count = range->print.count;
        bool cut_short = true;
        scan.low = range->low;
        scan.high = range->high;
        scan.limit = (count + 8) * ROWS_READ;
        state.print = (ferry_print){0};
        if (i < affordable)
            result = ferry_store_scan_keys(exchange->replica->store, &scan, add_row, &state,
                                           &cut_short, error);
        if (cut_short || state.print.count < count - count / 4)
            ferry_set_bit(bits, 2 * i + 1);
        else if (ferry_print_equal(&state.print, &range->print))
            ferry_set_bit(bits, 2 * i);
    }
    ferry_buffer_close(&state.scratch);
    return result;
}
