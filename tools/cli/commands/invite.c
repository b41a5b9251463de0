#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"

static cli_exit run(const cli_args *args)
{
    ferry_role role;
    ferry_node *node;
    cli_exit status = cli_node_role(args, &role);
    if (status == CLI_DONE)
        status = cli_node_open(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    char *token;
    ferry_error error;
    if (ferry_invite(node, cli_args_value(args, "--name"), role, &token, &error) == FERRY_OK) {
        cli_print("%s\n", token);
        free(token);
    } else {
        status = cli_report_error(&error);
    }
    cli_node_close(node);
    return status;
}

const cli_command cli_invite_command = {
    .name = "invite",
    .summary = "print a token that lets one more node join",
    .operands = {"DB"},
    .flags =
        {
            {"--name", "NAME", "the new node's name", .required = true},
            {"--role", "hub|peer", .help = "its role (default: peer); a hub may invite others"},
        },
    .description = "Prints a token on one line, for 'ferry init --join' on the new node. Only the\n"
                   "founder and hubs may invite. Whoever has the token can join, so carry it as\n"
                   "you would a password, and use it for one node only.\n",
    .examples = "  ferry invite hub.db --name van > van.token\n"
                "  ferry invite hub.db --name depot --role hub\n",
    .run = run,
};
