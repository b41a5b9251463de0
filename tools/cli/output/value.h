/* SQL values and times, spelled for people. */
#ifndef FERRY_CLI_VALUE_H
#define FERRY_CLI_VALUE_H

#include <ferry/ferry.h>

#define CLI_TIME_BYTES 48

/* ISO 8601 in UTC, to the millisecond. False for 0, which means never, and for no real date. */
bool cli_time_format(int64_t time_ms, char text[CLI_TIME_BYTES]);

/* Prints "name = literal, ..." for the columns from `first` up to `end`. Long values are cut. */
void cli_print_columns(const ferry_record *record, size_t first, size_t end);

#endif
