#include <inttypes.h>
#include <sys/stat.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/usage/token.h"

static void print_outcome(const cli_args *args, const ferry_member *node, bool adopted)
{
    const char *database = args->operands[0];
    bool joined = cli_args_value(args, "--join") != NULL;

    cli_print("%s ", adopted ? "Adopted" : "Created");
    cli_print_escaped(database);
    cli_print(" and %s as '", joined ? "joined the network" : "founded a network");
    cli_print_escaped(node->name);
    cli_print("' (%s, id %" PRId64 ").\nIts secret key is in ", ferry_role_name(node->role),
              node->id);
    cli_node_print_key_file(args);
    cli_print(": keep that private, and back it up.\n\n");

    if (joined) {
        cli_print("Next, exchange rows with any member that is serving:\n");
        cli_node_print_step(args, "sync", "ws://HOST:PORT");
    } else {
        cli_print("Next, make a token for each other device, and let them connect:\n");
        cli_node_print_step(args, "invite", "--name NAME");
        cli_node_print_step(args, "serve", "--listen HOST:PORT");
    }
}

static cli_exit describe(const cli_args *args, bool adopted)
{
    /* With no log, since init has given every warning that opening would repeat. */
    ferry_node *node;
    cli_exit outcome = cli_node_open(args, NULL, &node);
    if (outcome != CLI_DONE)
        return outcome;

    ferry_status *status;
    ferry_error error;
    if (ferry_status_read(node, &status, &error) == FERRY_OK) {
        print_outcome(args, &status->node, adopted);
        ferry_status_free(status);
    } else {
        outcome = cli_report_error(&error);
    }
    cli_node_close(node);
    return outcome;
}

static cli_exit run(const cli_args *args)
{
    ferry_init_options init = {
        .schema_file = cli_args_value(args, "--schema"),
        .token = cli_args_value(args, "--join"),
        .name = cli_args_value(args, "--name"),
    };
    if (init.token && (init.name || cli_args_value(args, "--role")))
        return cli_args_refuse(args, "--join cannot go with %s: the token fixes the name and role",
                               init.name ? "--name" : "--role");

    ferry_options options;
    char token[CLI_TOKEN_BYTES];
    cli_exit status = cli_node_options(args, cli_report_log, &options);
    if (status == CLI_DONE)
        status = cli_node_role(args, &init.role);
    if (status == CLI_DONE)
        status = cli_token_get(args, token, &init.token);
    if (status != CLI_DONE)
        return status;

    struct stat file;
    bool existed = stat(args->operands[0], &file) == 0 && file.st_size > 0;
    ferry_error error;
    if (ferry_init(args->operands[0], &init, &options, &error) != FERRY_OK)
        return cli_report_error(&error);
    return describe(args, existed);
}

const cli_command cli_init_command = {
    .name = "init",
    .summary = "make a database a node, of a new network or of an existing one",
    .operands = {"DB"},
    .flags =
        {
            {"--schema", "FILE", "the tables, and their REPLICATE statements", .required = true},
            {"--name", "NAME", .help = "the founder's name (default: the host name)"},
            {"--role", "hub|peer", .help = "the founder's role (default: peer)"},
            {"--join", "TOKEN", .help = "join with a token from 'ferry invite'; - reads stdin"},
        },
    .description = "Creates DB, or adopts an existing database with all its rows. If that fails,\n"
                   "nothing has changed. Without --join the node founds a new network; joining\n"
                   "one needs no connection. The node's secret key is written to DB.key.\n",
    .examples = "  ferry init hub.db --schema schema.sql --name office --role hub\n"
                "  ferry init van.db --schema schema.sql --join - < van.token\n",
    .run = run,
};
