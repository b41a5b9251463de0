/* The --timeout flag. */
#ifndef FERRY_CLI_TIMEOUT_H
#define FERRY_CLI_TIMEOUT_H

#include "cli/usage/command.h"

/* Reports a bad value. Leaves `timeout_ms` alone if the flag was not given, and never sets 0. */
cli_exit cli_timeout_read(const cli_args *args, uint32_t *timeout_ms);

#endif
