/* Finding the rows that the peer may lack, by fingerprints of ever narrower ranges of keys. */
#ifndef FERRY_CORE_EXCHANGE_OUTBOUND_RANGES_H
#define FERRY_CORE_EXCHANGE_OUTBOUND_RANGES_H

#include "core/exchange/state.h"

/* Once the round's offers are set: compares each table for which that is likely to pay. */
int ferry_ranges_begin(ferry_exchange *exchange, ferry_error *error);

static inline bool ferry_ranges_are_queued(const ferry_exchange *exchange)
{
    return exchange->out.comparing.taken < exchange->out.comparing.queue.size;
}

/* Takes at least one range further. The comparison may be left with none to send. */
int ferry_ranges_ask(ferry_exchange *exchange, ferry_comparison *comparison, ferry_error *error);

int ferry_ranges_take_answer(ferry_exchange *exchange, const ferry_offer *offer,
                             const uint8_t *bits, ferry_error *error);

/* The first place in the log, from `seq` on, whose row may need offering. */
int64_t ferry_ranges_next_difference(const ferry_differences *differences, int64_t seq);

/* Releases all of it. */
void ferry_ranges_end(ferry_exchange *exchange);

#endif
