/*
 * Standard output, where results go. The first failed write is remembered and ends the command with
 * a failure, so a caller need only ask where it could save work.
 */
#ifndef FERRY_CLI_PRINT_H
#define FERRY_CLI_PRINT_H

#include <stdbool.h>
#include <stddef.h>

#define CLI_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

/* For our own text. Anyone else's goes through cli_print_escaped(). */
void cli_print(const char *format, ...) CLI_PRINTF(1);

void cli_print_bytes(const char *bytes, size_t size);

void cli_print_escaped(const char *text);
void cli_print_escaped_bytes(const char *text, size_t size);

/* Escaped, and followed by the spaces that bring it to `width` columns. */
void cli_print_padded(const char *text, size_t width);

/* Escaped, and quoted if a shell would not take it as one word. */
void cli_print_shell_word(const char *word);

/* Notes that a result is incomplete, for the reason that the errno value `cause` gives. */
void cli_print_fail(int cause);

/* The errno value of the first failure, or 0. */
int cli_print_failure(void);

/* Writes out what is buffered, and returns cli_print_failure(). */
int cli_print_flush(void);

/* "s", unless `count` is 1. */
const char *cli_plural(unsigned long long count);

#endif
