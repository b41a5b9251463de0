/* Sending a new node a table in the order of its keys. Keys that come at random, as UUIDs do in
 * the log, would have it rewrite most of its indexes for every message. */
#ifndef FERRY_EXCHANGE_OUTBOUND_SWEEP_H
#define FERRY_EXCHANGE_OUTBOUND_SWEEP_H

#include "core/exchange/outbound/cargo.h"

/* As a round begins: starts a sweep of the table, if that is the better way. */
int ferry_sweep_begin(ferry_exchange *exchange, const ferry_table *table, int64_t head,
                      ferry_error *error);

/* Adds the sweep's next rows. If room is left it is over, and the stream has moved past it. */
int ferry_sweep_load(ferry_cargo *cargo, const ferry_table *table, ferry_error *error);

void ferry_sweep_end(ferry_sweep *sweep);

#endif
