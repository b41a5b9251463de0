/* Text from users and peers, made safe to show. */
#ifndef FERRY_CLI_TEXT_H
#define FERRY_CLI_TEXT_H

#include <stdbool.h>
#include <stddef.h>

/* Room for `size` bytes once escaped, and a terminator. */
#define CLI_ESCAPED_BYTES(size) (4 * (size) + 1)

/*
 * Copies `text`, with \n, \r, \t or \xNN for each byte of a control character, a change of writing
 * direction or invalid UTF-8. The result is terminated, and cut between characters if it is too
 * long.
 */
void cli_text_escape(const char *text, size_t size, char *escaped, size_t capacity);

bool cli_text_is_utf8(const char *text, size_t size);

/* The longest start of `text` that has at most `limit` bytes and splits no character. */
size_t cli_text_prefix(const char *text, size_t size, size_t limit);

/* The terminal columns that escaped text takes. */
size_t cli_text_width(const char *escaped);

#endif
