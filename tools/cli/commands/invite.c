#include <stdlib.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"

static cli_exit read_lifetime(const cli_args *args, uint32_t *lifetime_s)
{
    static const struct {
        const char *suffix;
        uint32_t seconds;
    } units[] = {{"s", 1}, {"m", 60}, {"h", 3600}, {"d", 86400}};
    const char *text = cli_args_value(args, "--expires");
    *lifetime_s = text ? FERRY_NEVER_EXPIRES : 0;
    if (!text || strcmp(text, "never") == 0)
        return CLI_DONE;

    size_t digits = strspn(text, "0123456789");
    unsigned long long count = digits > 0 ? strtoull(text, NULL, 10) : 0; /* saturates */
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        if (strcmp(text + digits, units[i].suffix) == 0 && count > 0 &&
            count <= (FERRY_NEVER_EXPIRES - 1) / units[i].seconds) {
            *lifetime_s = (uint32_t)count * units[i].seconds;
            return CLI_DONE;
        }
    }
    return cli_args_refuse(
        args, "--expires takes a time such as 30m, 12h or 7d, or never, not '%s'", text);
}

static cli_exit run(const cli_args *args)
{
    ferry_invite_options options = {.fleet = cli_args_value(args, "--fleet") != NULL};
    ferry_node *node;
    cli_exit status = cli_node_role(args, &options.role);
    if (status == CLI_DONE)
        status = read_lifetime(args, &options.lifetime_s);
    if (status == CLI_DONE)
        status = cli_node_open(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    char *token;
    ferry_error error;
    if (ferry_invite_with(node, cli_args_value(args, "--name"), &options, &token, &error) ==
        FERRY_OK) {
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
            {"--expires", "TIME", .help = "such as 12h or 7d, or never (default: 30d)"},
            {"--fleet", .help = "for any number of peers, each named NAME-xxxxxxxxxxxx"},
        },
    .description =
        "Prints a token on one line, for 'ferry init --join' on the new node. Only the\n"
        "founder and hubs may invite. Whoever has the token can join, so carry it as\n"
        "you would a password. It serves one node, which must sync before it expires.\n"
        "A --fleet token serves any number, also with 'ferry reidentify --join' on copies\n"
        "of one disk image. 'ferry revoke' withdraws either kind.\n",
    .examples = "  ferry invite hub.db --name van > van.token\n"
                "  ferry invite hub.db --name depot --role hub --expires 12h\n"
                "  ferry invite hub.db --name kiosk --fleet --expires never > kiosk.token\n",
    .run = run,
};
