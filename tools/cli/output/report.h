/* Standard error, where errors and logs go, and the exit status that goes with them. */
#ifndef FERRY_CLI_REPORT_H
#define FERRY_CLI_REPORT_H

#include <ferry/ferry.h>

#include "cli/output/print.h"

typedef enum cli_exit {
    CLI_DONE = 0,
    CLI_FAILED = 1,
    CLI_BAD_INPUT = 2,
    CLI_ROWS_HELD = 3
} cli_exit;

/* Writes "ferry: MESSAGE" as one line, escaped, and returns `status`. */
cli_exit cli_report(cli_exit status, const char *format, ...) CLI_PRINTF(2);

/* Reports a failed call of the library, and returns the status that its code stands for. */
cli_exit cli_report_error(const ferry_error *error);

/* Log callbacks: one that shows every message, and one that shows only warnings. */
void cli_report_log(void *context, ferry_log_level level, const char *message);
void cli_report_warnings(void *context, ferry_log_level level, const char *message);

#endif
