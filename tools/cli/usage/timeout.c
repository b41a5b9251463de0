#include "cli/usage/timeout.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_TIMEOUT_S = UINT32_MAX / 1000
};

cli_exit cli_timeout_read(const cli_args *args, uint32_t *timeout_ms)
{
    const char *text = cli_args_value(args, "--timeout");
    if (!text)
        return CLI_DONE;
    char *end;
    double seconds = strtod(text, &end);
    /* strtod() alone would take "inf", "nan" and hexadecimal too. */
    if (*end || text[strspn(text, "0123456789.")] || seconds <= 0 || seconds > LONGEST_TIMEOUT_S)
        return cli_args_refuse(args,
                               "--timeout is a number of seconds above 0 and up to %d, not '%s'",
                               LONGEST_TIMEOUT_S, text);
    /* Never 0, which stands for the default. */
    *timeout_ms = seconds < 0.001 ? 1 : (uint32_t)(seconds * 1000 + 0.5);
    return CLI_DONE;
}
