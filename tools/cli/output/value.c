#include "cli/output/value.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "cli/output/print.h"
#include "cli/output/text.h"

enum {
    SHOWN_TEXT_BYTES = 200,
    SHOWN_BLOB_BYTES = 32
};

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

/* With the fewest digits that read back as the same number, and never looking like an integer. */
static void print_real(double real)
{
    if (isinf(real)) {
        cli_print("%sInf", real < 0 ? "-" : "");
        return;
    }
    char text[32] = "";
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        if (snprintf(text, sizeof text, "%.*g", digits, real) > 0 && strtod(text, NULL) == real)
            break;
    }
    cli_print("%s%s", text, strpbrk(text, ".e") ? "" : ".0");
}

/* These two return how many bytes they showed. */
static size_t print_text(const char *text, size_t size)
{
    size_t shown = cli_text_prefix(text, size, SHOWN_TEXT_BYTES);
    cli_print("'");
    for (size_t at = 0; at < shown;) {
        const char *quote = memchr(text + at, '\'', shown - at);
        size_t end = quote ? (size_t)(quote - text) + 1 : shown;
        cli_print_escaped_bytes(text + at, end - at);
        if (quote)
            cli_print("'");
        at = end;
    }
    cli_print("'");
    return shown;
}

static size_t print_blob(const uint8_t *bytes, size_t size)
{
    size_t shown = size < SHOWN_BLOB_BYTES ? size : SHOWN_BLOB_BYTES;
    cli_print("x'");
    for (size_t i = 0; i < shown; i++)
        cli_print("%02x", bytes[i]);
    cli_print("'");
    return shown;
}

static void print_value(const ferry_value *value)
{
    if (value->type == FERRY_NULL) {
        cli_print("NULL");
    } else if (value->type == FERRY_INTEGER) {
        cli_print("%" PRId64, value->integer);
    } else if (value->type == FERRY_REAL) {
        print_real(value->real);
    } else {
        size_t shown = value->type == FERRY_TEXT ? print_text(value->bytes, value->size)
                                                 : print_blob(value->bytes, value->size);
        if (shown < value->size)
            cli_print("... (%" PRIu32 " bytes)", value->size);
    }
}

void cli_print_columns(const ferry_record *record, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        cli_print("%s", i > first ? ", " : "");
        cli_print_escaped(record->names[i]);
        cli_print(" = ");
        print_value(&record->values[i]);
    }
}
