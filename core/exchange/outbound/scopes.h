/* What TO rules add to sending: routing before rows are read, and telling of this node's evictions.
 */
#ifndef FERRY_CORE_EXCHANGE_OUTBOUND_SCOPES_H
#define FERRY_CORE_EXCHANGE_OUTBOUND_SCOPES_H

#include "core/exchange/outbound/cargo.h"

/*
 * As ferry_work_begin_current() for reading, and with the peer's holdings up to date in the same
 * snapshot, so that no row can leave which is out of scope by then.
 */
int ferry_scopes_begin(ferry_exchange *exchange, ferry_work *work, ferry_error *error);

/* As ferry_work_end(). From then on a hub routes for a live peer together with its others. */
int ferry_scopes_end(ferry_exchange *exchange, ferry_work *work, int result, ferry_error *error);

/* Completes an eviction notice that is about to go, or takes this node's word out of it. */
int ferry_scopes_vouch(const ferry_exchange *exchange, const ferry_table *table, ferry_row *notice,
                       ferry_error *error);

/* Adds the table's partings, and the conflict entries that are left to the peer. */
int ferry_scopes_load_partings(ferry_cargo *cargo, const ferry_table *table, ferry_error *error);

#endif
