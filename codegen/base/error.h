/* Filling in errors, and writing to the log. */
#ifndef FERRY_BASE_ERROR_H
#define FERRY_BASE_ERROR_H

#include <ferry/error.h>

#define FERRY_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#define FERRY_COUNT(array) (sizeof(array) / sizeof((array)[0]))

void ferry_error_set(ferry_error *error, ferry_code code, const char *format, ...)
    FERRY_PRINTF(3, 4);

/* Puts "CONTEXT: " before the message, and keeps the code. */
void ferry_error_prefix(ferry_error *error, const char *format, ...) FERRY_PRINTF(2, 3);

/* Sets the error and yields its code. A macro, so that analysers see that the result is not 0. */
#define FERRY_FAIL(error, code, ...) (ferry_error_set((error), (code), __VA_ARGS__), (int)(code))
#define FERRY_FAIL_NOMEM(error) FERRY_FAIL((error), FERRY_NOMEM, "out of memory")

/* Returns from the caller if `call` fails. Only for functions that have nothing to release. */
#define FERRY_TRY(call)                                                                            \
    do {                                                                                           \
        int try_result = (call);                                                                   \
        if (try_result != FERRY_OK)                                                                \
            return try_result;                                                                     \
    } while (0)

/* Where notices go. With no function they are dropped. */
typedef struct ferry_log {
    ferry_log_fn *write;
    void *context;
} ferry_log;

void ferry_log_write(const ferry_log *log, ferry_log_level level, const char *format, ...)
    FERRY_PRINTF(3, 4);

#endif
