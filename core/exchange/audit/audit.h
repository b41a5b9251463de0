/* Comparing contents with the peer, once the rows have been exchanged. */
#ifndef FERRY_CORE_EXCHANGE_AUDIT_AUDIT_H
#define FERRY_CORE_EXCHANGE_AUDIT_AUDIT_H

#include "core/exchange/state.h"

/* As the parts in state.h. It is called only when the other parts have nothing to send. */
int ferry_audit_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                     ferry_error *error);
int ferry_audit_take(ferry_exchange *exchange, ferry_work *work, ferry_bytes body,
                     ferry_error *error);

/* Whether the exchange must not end yet. */
bool ferry_audit_is_busy(const ferry_exchange *exchange);

void ferry_audit_close(ferry_exchange *exchange);

#endif
