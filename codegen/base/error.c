#include "codegen/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Formats into a message, and marks one that had to be cut short. */
FERRY_PRINTF(2, 0)
static void format_message(char message[FERRY_ERROR_BYTES], const char *format, va_list arguments)
{
    static const char cut[] = "...";
    int length = vsnprintf(message, FERRY_ERROR_BYTES, format, arguments);
    if (length < 0)
        memcpy(message, cut, sizeof cut);
    else if (length >= FERRY_ERROR_BYTES)
        memcpy(message + FERRY_ERROR_BYTES - sizeof cut, cut, sizeof cut);
}

void ferry_error_set(ferry_error *error, ferry_code code, const char *format, ...)
{
    char message[FERRY_ERROR_BYTES]; /* the arguments may point into error->message */
    va_list arguments;
    va_start(arguments, format);
    format_message(message, format, arguments);
    va_end(arguments);
    error->code = code;
    memcpy(error->message, message, strlen(message) + 1);
}

void ferry_error_prefix(ferry_error *error, const char *format, ...)
{
    char context[FERRY_ERROR_BYTES];
    va_list arguments;
    va_start(arguments, format);
    format_message(context, format, arguments);
    va_end(arguments);
    ferry_error_set(error, error->code, "%s: %s", context, error->message);
}

void ferry_log_write(const ferry_log *log, ferry_log_level level, const char *format, ...)
{
    if (!log || !log->write)
        return;
    char message[FERRY_ERROR_BYTES];
    va_list arguments;
    va_start(arguments, format);
    format_message(message, format, arguments);
    va_end(arguments);
    log->write(log->context, level, message);
}
