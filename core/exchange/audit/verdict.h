/* What it means that the peer has a row as it does, and putting that right. */
#ifndef FERRY_CORE_EXCHANGE_AUDIT_VERDICT_H
#define FERRY_CORE_EXCHANGE_AUDIT_VERDICT_H

#include "core/exchange/audit/request.h"
#include "core/exchange/audit/view.h"

/*
 * Without a request, this is for a suspicion: it reports nothing, and repairs only values. A repair
 * needs a writing transaction, may add to the changelog, and adds to `*written`.
 */
int ferry_verdict_give(const ferry_view *view, const ferry_portrait *theirs,
                       ferry_audit_request *request, int64_t now_ms, uint64_t *written,
                       ferry_error *error);

#endif
