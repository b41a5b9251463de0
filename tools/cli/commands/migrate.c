#include "cli/commands/commands.h"
#include "cli/commands/node.h"

static cli_exit run(const cli_args *args)
{
    (void)args;
    return cli_report(CLI_BAD_INPUT, "migrate is not available in this version");
}

const cli_command cli_migrate_command = {.name = "migrate",
                                         .summary = "",
                                         .operands = {"DB"},
                                         .description = "",
                                         .examples = "",
                                         .run = run};
