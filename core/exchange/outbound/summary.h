/* Filling one pendingtrackers message, and judging whether a live change is worth one. */
#ifndef FERRY_CORE_EXCHANGE_OUTBOUND_SUMMARY_H
#define FERRY_CORE_EXCHANGE_OUTBOUND_SUMMARY_H

#include "core/exchange/state.h"

/* Offers the table's next rows, of which there may be none, and moves its stream past them. */
int ferry_summary_make(ferry_exchange *exchange, const ferry_table *table, int64_t head,
                       ferry_offer *offer, ferry_draft *draft, ferry_error *error);

/* Whether the round's rows are so many, or their patches save so much, that a round trip pays. */
int ferry_summary_is_worthwhile(const ferry_exchange *exchange, const int64_t *heads,
                                bool *worthwhile, ferry_error *error);

#endif
