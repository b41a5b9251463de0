/* SQL values and times, spelled for people. */
#ifndef FERRY_CLI_VALUE_H
#define FERRY_CLI_VALUE_H

#include <ferry/ferry.h>

#include "cli/output/text.h"

enum {
    CLI_TIME_BYTES = 48,
    CLI_SHOWN_TEXT_BYTES = 200,
    CLI_SHOWN_BLOB_BYTES = 32,
    /* Escaped text, its quotes, and the size of what was cut. */
    CLI_LITERAL_BYTES = CLI_ESCAPED_BYTES(CLI_SHOWN_TEXT_BYTES) + 32
};

/* ISO 8601 in UTC, to the millisecond. False for 0, which means never, and for no real date. */
bool cli_time_format(int64_t time_ms, char text[CLI_TIME_BYTES]);

/* As a SQL literal that is safe to show. A long value is cut. */
void cli_value_spell(const ferry_value *value, char literal[CLI_LITERAL_BYTES]);

/* Prints "name = literal, ..." for the columns from `first` up to `end`. */
void cli_print_columns(const ferry_record *record, size_t first, size_t end);

#endif
