#include "tests/simulation/world/report.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LINE_BYTES = 4096
};

static report *current;
static bool printing;

void report_start(report *into, bool tracing)
{
    current = into;
    current->digest = UINT64_C(0xcbf29ce484222325);
    printing = tracing;
}

void report_count(tally kind)
{
    current->tallies[kind]++;
}

void report_print(const report *totals)
{
    static const char *const names[TALLY_KINDS] = {
        [TALLY_TRANSACTIONS] = "transactions",
        [TALLY_MESSAGES] = "messages",
        [TALLY_CUTS] = "cuts",
        [TALLY_CRASHES] = "crashes",
        [TALLY_POWER_CUTS] = "power cuts",
        [TALLY_RESTORES] = "restores",
        [TALLY_COPIES] = "copies",
        [TALLY_STORAGE_ERRORS] = "storage errors",
        [TALLY_RETIREMENTS] = "retired devices",
        [TALLY_RETURNS] = "messages that recall rows from before the horizon",
        [TALLY_MIGRATIONS] = "migrations",
        [TALLY_DISCARDS] = "discarded rows",
        [TALLY_CONFLICTS] = "conflict entries",
        [TALLY_VALUES] = "traced values",
        [TALLY_DESTROYED] = "  exempt: destroyed by a restore or a power cut",
        [TALLY_FORGOTTEN] = "  exempt: beyond the runs that a row remembers",
        [TALLY_REVIVED] = "  exempt: revived by a backup or copy from before the horizon",
        [TALLY_GROUPS] = "ledger groups",
        [TALLY_TORN] = "  exempt: torn by a first load",
        [TALLY_HUB_EVICTIONS] = "eviction notices from hubs",
        [TALLY_PEER_EVICTIONS] = "eviction notices from peers",
        [TALLY_ENTRUSTED] = "  exempt: scoped values on a site that was then restored"};
    for (size_t i = 0; i < TALLY_KINDS; i++)
        printf("%10" PRIu64 " %s\n", totals->tallies[i], names[i]);
}

/* FNV-1a. */
void report_bytes(const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        current->digest = (current->digest ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
}

static void FERRY_PRINTF(2, 0) format_line(char *line, const char *format, va_list arguments)
{
    if (vsnprintf(line, LINE_BYTES, format, arguments) < 0)
        abort();
}

void report_step(const char *format, ...)
{
    char line[LINE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    format_line(line, format, arguments);
    va_end(arguments);
    report_bytes(line, strlen(line));
    if (printing)
        printf("%s\n", line);
}

void report_aside(const char *format, ...)
{
    if (!printing)
        return;
    char line[LINE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    format_line(line, format, arguments);
    va_end(arguments);
    printf("    %s\n", line);
}

void report_violation(const char *format, ...)
{
    char line[LINE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    format_line(line, format, arguments);
    va_end(arguments);
    printf("violated: %s\n", line);
    if (fflush(stdout) != 0)
        abort();
    _Exit(EXIT_FAILURE); /* without a leak check, since nothing has been closed */
}
