#include "cli/usage/token.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    INPUT_BYTES = CLI_TOKEN_BYTES / 2 /* two bytes of UTF-16 may become three */
};

/* By the byte order mark, or else by the zero half of a first character in ASCII. */
static bool is_utf16(const uint8_t *input, size_t size, bool *big_endian)
{
    if (size < 2 || size % 2 != 0)
        return false;
    *big_endian = input[0] == 0 || (input[0] == 0xfe && input[1] == 0xff);
    return *big_endian || input[1] == 0 || (input[0] == 0xff && input[1] == 0xfe);
}

/* No token has a surrogate, so pairs need no joining: the library refuses either form. */
static size_t put_utf8(unsigned unit, char *text)
{
    if (unit < 0x80) {
        text[0] = (char)unit;
        return 1;
    }
    size_t size = unit < 0x800 ? 2 : 3;
    for (size_t i = size - 1; i > 0; i--, unit >>= 6)
        text[i] = (char)(0x80 | (unit & 0x3f));
    text[0] = (char)((size == 2 ? 0xc0 : 0xe0) | unit);
    return size;
}

/* Windows PowerShell's `>` writes UTF-16. The library skips byte order marks and white space. */
static size_t to_utf8(const uint8_t *input, size_t size, char text[CLI_TOKEN_BYTES])
{
    bool big_endian;
    if (!is_utf16(input, size, &big_endian)) {
        memcpy(text, input, size);
        return size;
    }
    size_t used = 0;
    for (size_t at = 0; at < size; at += 2)
        used +=
            put_utf8((unsigned)input[at + !big_endian] << 8 | input[at + big_endian], text + used);
    return used;
}

static cli_exit read_token(const cli_args *args, char token[CLI_TOKEN_BYTES])
{
    /* From a pipe, all of it: a token that went through mail may have been wrapped. */
    char input[INPUT_BYTES];
    size_t size;
    if (isatty(STDIN_FILENO)) {
        cli_report(CLI_DONE, "paste the token from 'ferry invite', and press Enter");
        size = fgets(input, sizeof input, stdin) ? strlen(input) : 0;
    } else {
        size = fread(input, 1, sizeof input, stdin);
    }
    if (ferror(stdin))
        return cli_report(CLI_FAILED, "cannot read standard input: %s", strerror(errno));

    size_t length = to_utf8((const uint8_t *)input, size, token);
    token[length] = '\0';
    if (size == sizeof input || strlen(token) != length)
        return cli_args_refuse(args, "standard input is not a token from 'ferry invite'");
    if (strspn(token, " \t\r\n") == length)
        return cli_args_refuse(args, "--join - found no token on standard input");
    return CLI_DONE;
}

cli_exit cli_token_get(const cli_args *args, char room[CLI_TOKEN_BYTES], const char **token)
{
    *token = cli_args_value(args, "--join");
    if (!*token || strcmp(*token, "-") != 0)
        return CLI_DONE;
    *token = room;
    return read_token(args, room);
}
