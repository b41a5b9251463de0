#include "cli/output/value.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "cli/output/print.h"

bool cli_time_format(int64_t time_ms, char text[CLI_TIME_BYTES])
{
    time_t seconds = (time_t)(time_ms / 1000);
    struct tm parts;
    if (time_ms <= 0 || !gmtime_r(&seconds, &parts))
        return false;
    size_t size = strftime(text, CLI_TIME_BYTES, "%Y-%m-%dT%H:%M:%S", &parts);
    return size > 0 &&
           snprintf(text + size, CLI_TIME_BYTES - size, ".%03dZ", (int)(time_ms % 1000)) > 0;
}

/* The buffer has room for the longest literal, so nothing is ever cut here. */
static CLI_PRINTF(2) void append(char literal[CLI_LITERAL_BYTES], const char *format, ...)
{
    size_t used = strlen(literal);
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(literal + used, CLI_LITERAL_BYTES - used, format, arguments) < 0)
        literal[used] = '\0';
    va_end(arguments);
}

/* With the fewest digits that read back as the same number, and never looking like an integer. */
static void spell_real(double real, char literal[CLI_LITERAL_BYTES])
{
    if (isinf(real)) {
        append(literal, "%sInf", real < 0 ? "-" : "");
        return;
    }
    char text[32] = "";
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        if (snprintf(text, sizeof text, "%.*g", digits, real) > 0 && strtod(text, NULL) == real)
            break;
    }
    append(literal, "%s%s", text, strpbrk(text, ".e") ? "" : ".0");
}

/* These two return how many bytes they showed. */
static size_t spell_text(const char *text, size_t size, char literal[CLI_LITERAL_BYTES])
{
    size_t shown = cli_text_prefix(text, size, CLI_SHOWN_TEXT_BYTES);
    append(literal, "'");
    for (size_t at = 0; at < shown;) {
        const char *quote = memchr(text + at, '\'', shown - at);
        size_t end = quote ? (size_t)(quote - text) + 1 : shown;
        char escaped[CLI_ESCAPED_BYTES(CLI_SHOWN_TEXT_BYTES)];
        cli_text_escape(text + at, end - at, escaped, sizeof escaped);
        append(literal, "%s%s", escaped, quote ? "'" : "");
        at = end;
    }
    append(literal, "'");
    return shown;
}

static size_t spell_blob(const uint8_t *bytes, size_t size, char literal[CLI_LITERAL_BYTES])
{
    size_t shown = size < CLI_SHOWN_BLOB_BYTES ? size : CLI_SHOWN_BLOB_BYTES;
    append(literal, "x'");
    for (size_t i = 0; i < shown; i++)
        append(literal, "%02x", bytes[i]);
    append(literal, "'");
    return shown;
}

void cli_value_spell(const ferry_value *value, char literal[CLI_LITERAL_BYTES])
{
    literal[0] = '\0';
    if (value->type == FERRY_NULL) {
        append(literal, "NULL");
    } else if (value->type == FERRY_INTEGER) {
        append(literal, "%" PRId64, value->integer);
    } else if (value->type == FERRY_REAL) {
        spell_real(value->real, literal);
    } else {
        size_t shown = value->type == FERRY_TEXT ? spell_text(value->bytes, value->size, literal)
                                                 : spell_blob(value->bytes, value->size, literal);
        if (shown < value->size)
            append(literal, "... (%" PRIu32 " bytes)", value->size);
    }
}

void cli_print_columns(const ferry_record *record, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        cli_print("%s", i > first ? ", " : "");
        cli_print_escaped(record->names[i]);
        char literal[CLI_LITERAL_BYTES];
        cli_value_spell(&record->values[i], literal);
        cli_print(" = %s", literal);
    }
}
