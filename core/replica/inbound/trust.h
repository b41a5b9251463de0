/*
 * A trigger that validates a write judges it in the state of that moment, and a round brings only
 * the end state: an order's lines arrive after it has been closed. So where the sender has the same
 * triggers, and what they read is as the sender has it, their refusals are not repeated.
 */
#ifndef FERRY_CORE_REPLICA_INBOUND_TRUST_H
#define FERRY_CORE_REPLICA_INBOUND_TRUST_H

#include "core/replica/work.h"
#include "core/store/shelves.h"

int ferry_trust_judge(const ferry_work *work, const ferry_held *inbound, const ferry_row *local,
                      ferry_arena *arena, ferry_trust *trust, ferry_error *error);

/* Before a round is applied: completes the grounds with `in_step`, and makes them the work's. */
int ferry_trust_establish(ferry_work *work, ferry_trust_grounds grounds, ferry_error *error);

#endif
