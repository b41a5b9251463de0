/* A person's request to compare all tables with the next peer. Set it as the replica's. */
#ifndef FERRY_CORE_EXCHANGE_AUDIT_REQUEST_H
#define FERRY_CORE_EXCHANGE_AUDIT_REQUEST_H

#include "core/replica/check/findings.h"

typedef struct ferry_audit_request {
    ferry_findings findings;
    bool repair;
    bool finished;
} ferry_audit_request;

/* Counts a table that is not compared, and logs why. */
static inline void ferry_audit_request_skip(ferry_audit_request *request, const ferry_log *log,
                                            const ferry_table *table, const char *reason)
{
    request->findings.result.skipped++;
    ferry_log_write(log, FERRY_LOG_WARNING, "%s is not compared, because %s", table->name, reason);
}

#endif
