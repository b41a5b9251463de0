/* The token of --join, from the command line or from standard input. */
#ifndef FERRY_CLI_TOKEN_H
#define FERRY_CLI_TOKEN_H

#include "cli/usage/command.h"

enum {
    CLI_TOKEN_BYTES = 32 * 1024 /* well above the longest chain of invitations */
};

/* Reports any failure. `*token` is NULL without --join, and may point into `room`. */
cli_exit cli_token_get(const cli_args *args, char room[CLI_TOKEN_BYTES], const char **token);

#endif
