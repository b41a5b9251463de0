#include "cli/output/print.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "cli/output/text.h"

enum {
    PIECE_BYTES = 256
};

static int failure;

void cli_print_fail(int cause)
{
    if (!failure)
        failure = cause ? cause : EIO;
}

int cli_print_failure(void)
{
    return failure;
}

int cli_print_flush(void)
{
    if (fflush(stdout) != 0)
        cli_print_fail(errno);
    return failure;
}

void cli_print(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!failure && vprintf(format, arguments) < 0)
        cli_print_fail(errno);
    va_end(arguments);
}

void cli_print_bytes(const char *bytes, size_t size)
{
    if (!failure && fwrite(bytes, 1, size, stdout) != size)
        cli_print_fail(errno);
}

/* Returns the columns that the text took. */
static size_t print_escaped(const char *text, size_t size)
{
    size_t width = 0;
    for (size_t at = 0; at < size;) {
        char escaped[CLI_ESCAPED_BYTES(PIECE_BYTES)];
        size_t length = cli_text_prefix(text + at, size - at, PIECE_BYTES);
        cli_text_escape(text + at, length, escaped, sizeof escaped);
        cli_print("%s", escaped);
        width += cli_text_width(escaped);
        at += length;
    }
    return width;
}

void cli_print_escaped_bytes(const char *text, size_t size)
{
    print_escaped(text, size);
}

void cli_print_escaped(const char *text)
{
    print_escaped(text, strlen(text));
}

void cli_print_padded(const char *text, size_t width)
{
    size_t taken = print_escaped(text, strlen(text));
    if (taken < width)
        cli_print("%*s", (int)(width - taken), "");
}

void cli_print_shell_word(const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_-+./:@,";
    if (*word && word[strspn(word, plain)] == '\0') {
        cli_print("%s", word);
        return;
    }
    cli_print("'");
    for (const char *quote; (quote = strchr(word, '\'')); word = quote + 1) {
        print_escaped(word, (size_t)(quote - word));
        cli_print("'\\''");
    }
    cli_print_escaped(word);
    cli_print("'");
}

const char *cli_plural(unsigned long long count)
{
    return count == 1 ? "" : "s";
}
