/* Damaging nodes behind Ferry's back, and checking and comparing them. */
#ifndef FERRY_TESTS_AUDITOR_H
#define FERRY_TESTS_AUDITOR_H

#include "core/exchange/audit/request.h"
#include "tests/exchange/support/wire.h"

typedef struct audit {
    const char *found; /* "kind:table:key " for each finding, with a "+" first if it was repaired */
    const char *texts; /* a line for each, with its problem and its remedy */
    ferry_check_result result;
    uint64_t bytes; /* both ways, in a comparison */
} audit;

/* Ranges so small that a few hundred rows are narrowed in several steps, with pauses. */
extern const ferry_thresholds audit_small_ranges;

/* Runs SQL with no trigger firing. */
void audit_tamper(node *at, const char *sql);

/* As a migration does for a table whose capture was off. */
void audit_suspect(node *at, const char *table);

audit audit_check(node *at);

/* `meanwhile`, unless NULL, is called between the steps of the exchange. */
audit audit_compare_with(node *at, node *peer, bool repair, void (*meanwhile)(wire *link));

static inline audit audit_compare(node *at, node *peer)
{
    return audit_compare_with(at, peer, false, NULL);
}

#endif
