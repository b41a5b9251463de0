#include "cli/commands/commands.h"
#include "cli/commands/node.h"

static cli_exit run(const cli_args *args)
{
    (void)args;
    return cli_report(CLI_BAD_INPUT, "backup is not available in this version");
}

const cli_command cli_backup_command = {.name = "backup",
                                        .summary = "",
                                        .operands = {"DB"},
                                        .description = "",
                                        .examples = "",
                                        .run = run};
