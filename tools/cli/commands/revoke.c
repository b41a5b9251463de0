#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"

static cli_exit run(const cli_args *args)
{
    ferry_node *node;
    cli_exit status = cli_node_open(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    ferry_member revoked;
    ferry_error error;
    int code = ferry_revoke(node, args->operands[1], &revoked, &error);
    cli_node_close(node);
    if (code != FERRY_OK)
        return cli_report_error(&error);

    cli_print("Revoked '");
    cli_print_escaped(revoked.name);
    cli_print("' (id %" PRId64 ").\n"
              "This node refuses it from now on, and others will once they have synced.\n",
              revoked.id);
    if (revoked.role == FERRY_ROLE_HUB)
        cli_print("The members that it invited stay; 'ferry status' lists all members.\n");
    return CLI_DONE;
}

const cli_command cli_revoke_command = {
    .name = "revoke",
    .summary = "end a membership, or withdraw an invitation",
    .operands = {"DB", "NAME"},
    .description =
        "Shuts a member out for good, and ends its live connections. Other nodes follow\n"
        "as they sync. Only the founder and hubs may revoke, and neither the founder nor\n"
        "themselves. Where two members share a name, give the id from 'ferry status\n"
        "--json'. Revoking a fleet's name stops further joins, and leaves its members in.\n"
        "A revoked name can be invited again.\n",
    .examples = "  ferry revoke hub.db van\n"
                "  ferry revoke hub.db kiosk-7d2kq9xw04hm\n"
                "  ferry revoke hub.db 944502317760421893\n",
    .run = run,
};
