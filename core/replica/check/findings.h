/* Counting findings, and handing them to whoever asked for the check. */
#ifndef FERRY_CORE_REPLICA_CHECK_FINDINGS_H
#define FERRY_CORE_REPLICA_CHECK_FINDINGS_H

#include "core/store/inspection.h"

typedef struct ferry_findings {
    ferry_finding_fn *visit; /* or NULL */
    void *context;
    ferry_check_result result;
} ferry_findings;

int ferry_findings_add(ferry_findings *findings, const ferry_damage *damage, bool repaired,
                       ferry_error *error);

/* The same as a ferry_damage_visitor, for what is not repaired. */
int ferry_findings_take(void *findings, const ferry_damage *damage, ferry_error *error);

#endif
