/* Pairing the peer's tables and columns with this node's. */
#ifndef FERRY_CORE_EXCHANGE_MATCHING_H
#define FERRY_CORE_EXCHANGE_MATCHING_H

#include "core/exchange/state.h"

/* Sets the exchange's matches and mismatch, and what each stream takes from the hello. */
int ferry_matching_run(ferry_exchange *exchange, const ferry_hello *hello, ferry_error *error);

#endif
