/* What a run tells: its trace, its digest, its counts, and what it violated. */
#ifndef FERRY_SIMULATION_REPORT_H
#define FERRY_SIMULATION_REPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "codegen/base/error.h"

typedef enum tally {
    TALLY_TRANSACTIONS,
    TALLY_MESSAGES,
    TALLY_CUTS,
    TALLY_CRASHES,
    TALLY_POWER_CUTS,
    TALLY_RESTORES,
    TALLY_COPIES,
    TALLY_STORAGE_ERRORS,
    TALLY_RETIREMENTS,
    TALLY_RETURNS,
    TALLY_MIGRATIONS,
    TALLY_DISCARDS,
    TALLY_CONFLICTS,
    TALLY_VALUES,
    TALLY_DESTROYED,
    TALLY_FORGOTTEN,
    TALLY_REVIVED,
    TALLY_GROUPS,
    TALLY_TORN,
    TALLY_HUB_EVICTIONS,
    TALLY_PEER_EVICTIONS,
    TALLY_ENTRUSTED,
    TALLY_KINDS
} tally;

typedef struct report {
    uint64_t digest; /* of the latest run */
    uint64_t tallies[TALLY_KINDS];
} report;

void report_start(report *into, bool tracing);
void report_count(tally kind);
void report_print(const report *totals);

/* Adds to the digest. */
void report_bytes(const void *bytes, size_t size);

/* A line of the trace, which is part of the digest even when it is not printed. */
void report_step(const char *format, ...) FERRY_PRINTF(1, 2);

/* A line of the trace that may name a temporary file, and so stays out of the digest. */
void report_aside(const char *format, ...) FERRY_PRINTF(1, 2);

/* Ends the process. */
_Noreturn void report_violation(const char *format, ...) FERRY_PRINTF(1, 2);

#endif
