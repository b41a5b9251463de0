#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/usage/token.h"

static void print_outcome(const cli_args *args, const ferry_member *node, bool joined)
{
    cli_print_escaped(args->operands[0]);
    cli_print(" is %s '", joined ? "now the new member" : "still");
    cli_print_escaped(node->name);
    cli_print("' (%s, id %" PRId64 ")", ferry_role_name(node->role), node->id);
    if (joined) {
        cli_print(".\nIts new secret key is in ");
        cli_node_print_key_file(args);
        cli_print(": keep that private, and back it up.\n");
    } else {
        cli_print(", now on this hardware.\nDo not use the database on the old hardware again.\n");
    }
    cli_print("\nIts unsent rows are kept. Next, exchange rows with any member that is serving:\n");
    cli_node_print_step(args, "sync", "ws://HOST:PORT");
}

static cli_exit run(const cli_args *args)
{
    if (!cli_args_value(args, "--join") == !cli_args_value(args, "--moved"))
        return cli_args_refuse(args, "reidentify needs either --join TOKEN, for a copy, or "
                                     "--moved, if this device replaces the old one");
    char room[CLI_TOKEN_BYTES];
    const char *token;
    ferry_node *node;
    cli_exit outcome = cli_token_get(args, room, &token);
    if (outcome == CLI_DONE)
        outcome = cli_node_open(args, cli_report_warnings, &node);
    if (outcome != CLI_DONE)
        return outcome;

    ferry_status *status;
    ferry_error error;
    if (ferry_reidentify(node, token, &error) == FERRY_OK &&
        ferry_status_read(node, &status, &error) == FERRY_OK) {
        print_outcome(args, &status->node, token != NULL);
        ferry_status_free(status);
    } else {
        outcome = cli_report_error(&error);
    }
    cli_node_close(node);
    return outcome;
}

const cli_command cli_reidentify_command = {
    .name = "reidentify",
    .summary = "make a copy a new member, or move a member to this hardware",
    .operands = {"DB"},
    .flags =
        {
            {"--join", "TOKEN", .help = "become the member that the token invites; - reads stdin"},
            {"--moved", .help = "stay the same member, on this hardware"},
        },
    .description =
        "A database that finds itself on other hardware refuses to sync. If the original\n"
        "is still in use, --join makes this copy a new member with a new key; the old key\n"
        "is kept as DB.key.old. If this device replaces the original, use --moved. Both\n"
        "keep the unsent rows, and need no connection.\n",
    .examples = "  ferry reidentify van.db --join - < van2.token\n"
                "  ferry reidentify van.db --moved\n",
    .run = run,
};
