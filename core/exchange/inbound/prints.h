/* Holding the peer's fingerprints of key ranges against this node's own. */
#ifndef FERRY_CORE_EXCHANGE_INBOUND_PRINTS_H
#define FERRY_CORE_EXCHANGE_INBOUND_PRINTS_H

#include "core/exchange/state.h"

/* Sets the first of a range's two bits if it is equal, or the second if splitting it would not pay.
 */
int ferry_prints_judge(ferry_exchange *exchange, const ferry_comparison *comparison, uint8_t *bits,
                       ferry_error *error);

#endif
