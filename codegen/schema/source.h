/* The text of a schema file, and messages that point into it. */
#ifndef FERRY_CODEGEN_SOURCE_H
#define FERRY_CODEGEN_SOURCE_H

#include "codegen/base/error.h"
#include "codegen/schema/token.h"

typedef struct ferry_source {
    const char *name;
    const char *text;
} ferry_source;

/* Puts "FILE:LINE:COLUMN: " before the message. `at` points into the text. */
void ferry_source_locate(const ferry_source *source, const char *at, ferry_error *error);

/* Sets a FERRY_INVALID error at this place, and yields that code. */
#define FERRY_FAIL_AT(source, at, error, ...)                                                      \
    (ferry_error_set((error), FERRY_INVALID, __VA_ARGS__),                                         \
     ferry_source_locate((source), (at), (error)), (int)FERRY_INVALID)

/* Sets the error to "expected WHAT, but found TOKEN". */
void ferry_source_expected(const ferry_source *source, ferry_token found, const char *what,
                           ferry_error *error);

#define FERRY_FAIL_EXPECTED(source, found, what, error)                                            \
    (ferry_source_expected((source), (found), (what), (error)), (int)FERRY_INVALID)

void ferry_source_warn(const ferry_source *source, const char *at, const ferry_log *log,
                       const char *format, ...) FERRY_PRINTF(4, 5);

#endif
