#include "cli/commands/commands.h"
#include "cli/commands/node.h"

static cli_exit run(const cli_args *args)
{
    (void)args;
    return cli_report(CLI_BAD_INPUT, "check is not available in this version");
}

const cli_command cli_check_command = {.name = "check",
                                       .summary = "",
                                       .operands = {"DB"},
                                       .description = "",
                                       .examples = "",
                                       .run = run};
