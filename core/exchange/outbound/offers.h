/* Offering rows by key and version, and then sending only those that the peer lacks. */
#ifndef FERRY_CORE_EXCHANGE_OUTBOUND_OFFERS_H
#define FERRY_CORE_EXCHANGE_OUTBOUND_OFFERS_H

#include "core/exchange/outbound/cargo.h"

/* Whether the round has offers to make, or offers that are not closed. */
bool ferry_offers_remain(const ferry_exchange *exchange);

/* Whether they remain, and nothing can be done about them until the peer answers. */
bool ferry_offers_must_wait(const ferry_exchange *exchange);

/* Makes the next comparison or summary ready, if there is one and it may go. */
int ferry_offers_make(ferry_exchange *exchange, const int64_t *heads, ferry_draft *draft,
                      ferry_error *error);

int ferry_offers_take_answer(ferry_exchange *exchange, ferry_work *work, const ferry_reply *reply,
                             ferry_error *error);

/* Adds the rows that the peer wants, and closes each offer that has none left. */
int ferry_offers_load_wanted(ferry_cargo *cargo, ferry_error *error);

/* Counts rows that need no more sending, for progress. */
void ferry_offers_count_done(ferry_exchange *exchange, uint64_t rows);

#endif
