#include "core/exchange/audit/audit.h"

int ferry_audit_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                     ferry_error *error)
{
    (void)exchange;
    (void)work;
    (void)draft;
    (void)error;
    return FERRY_OK;
}

int ferry_audit_take(ferry_exchange *exchange, ferry_work *work, ferry_bytes body,
                     ferry_error *error)
{
    (void)exchange;
    (void)work;
    (void)body;
    return FERRY_FAIL(error, FERRY_PROTOCOL, "this node cannot compare contents");
}

bool ferry_audit_is_busy(const ferry_exchange *exchange)
{
    (void)exchange;
    return false;
}

void ferry_audit_close(ferry_exchange *exchange)
{
    (void)exchange;
}
