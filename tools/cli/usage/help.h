/* The help pages, printed from the commands' own descriptions. */
#ifndef FERRY_CLI_HELP_H
#define FERRY_CLI_HELP_H

#include "cli/usage/command.h"

/* NULL ends `commands`. */
void cli_help_overview(const cli_command *const *commands);

void cli_help_command(const cli_command *command);

#endif
