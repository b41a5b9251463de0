#include "codegen/schema/source.h"

#include <stdarg.h>
#include <stdio.h>

void ferry_source_locate(const ferry_source *source, const char *at, ferry_error *error)
{
    size_t line = 1;
    size_t column = 1;
    for (const char *byte = source->text; byte < at && *byte; byte++) {
        if (*byte == '\n') {
            line++;
            column = 1;
        } else if (((unsigned char)*byte & 0xC0) != 0x80) {
            column++; /* in characters, as editors count */
        }
    }
    ferry_error_prefix(error, "%s:%zu:%zu", source->name, line, column);
}

void ferry_source_expected(const ferry_source *source, ferry_token found, const char *what,
                           ferry_error *error)
{
    if (found.kind == FERRY_TOKEN_END)
        ferry_error_set(error, FERRY_INVALID, "expected %s, but the file ends", what);
    else
        ferry_error_set(error, FERRY_INVALID, "expected %s, but found \"%.*s\"", what,
                        FERRY_SPAN(found));
    ferry_source_locate(source, found.start, error);
}

void ferry_source_warn(const ferry_source *source, const char *at, const ferry_log *log,
                       const char *format, ...)
{
    if (!log)
        return;
    ferry_error notice = {.code = FERRY_OK};
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(notice.message, sizeof notice.message, format, arguments);
    va_end(arguments);
    if (length < 0)
        return;
    ferry_source_locate(source, at, &notice);
    ferry_log_write(log, FERRY_LOG_WARNING, "%s", notice.message);
}
