#include "cli/output/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "cli/output/progress.h"
#include "cli/output/text.h"

enum {
    MESSAGE_BYTES = 2 * FERRY_ERROR_BYTES
};

static void write_line(const char *label, const char *message)
{
    char escaped[CLI_ESCAPED_BYTES(MESSAGE_BYTES)];
    cli_text_escape(message, strlen(message), escaped, sizeof escaped);
    cli_progress_clear();
    /* A failure here has nowhere to be reported, and must not stop a node. */
    (void)fprintf(stderr, "ferry: %s%s\n", label, escaped);
}

cli_exit cli_report(cli_exit status, const char *format, ...)
{
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    write_line("", size < 0 ? format : message);
    return status;
}

cli_exit cli_report_error(const ferry_error *error)
{
    write_line("", error->message);
    return error->code == FERRY_INVALID ? CLI_BAD_INPUT : CLI_FAILED;
}

void cli_report_log(void *context, ferry_log_level level, const char *message)
{
    (void)context;
    write_line(level == FERRY_LOG_WARNING ? "warning: " : "", message);
}

void cli_report_warnings(void *context, ferry_log_level level, const char *message)
{
    if (level == FERRY_LOG_WARNING)
        cli_report_log(context, level, message);
}
