#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"

enum {
    TOKEN_BYTES = 16 * 1024 /* well above the longest chain of invitations */
};

static cli_exit read_token(const cli_args *args, char token[TOKEN_BYTES])
{
    /* From a pipe, all of it: a token that went through mail may have been wrapped. */
    size_t size;
    if (isatty(STDIN_FILENO)) {
        cli_report(CLI_DONE, "paste the token from 'ferry invite', and press Enter");
        size = fgets(token, TOKEN_BYTES, stdin) ? strlen(token) : 0;
    } else {
        size = fread(token, 1, TOKEN_BYTES, stdin);
    }
    if (ferror(stdin))
        return cli_report(CLI_FAILED, "cannot read standard input: %s", strerror(errno));
    if (size == TOKEN_BYTES || memchr(token, '\0', size))
        return cli_args_refuse(args, "standard input is not a token from 'ferry invite'");

    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        if (!strchr(" \t\r\n", token[i]))
            token[kept++] = token[i];
    }
    token[kept] = '\0';
    if (kept == 0)
        return cli_args_refuse(args, "--join - found no token on standard input");
    return CLI_DONE;
}

static void print_step(const char *command, const char *database, const char *rest)
{
    cli_print("  ferry %s ", command);
    cli_print_shell_word(database);
    cli_print(" %s\n", rest);
}

static void print_outcome(const cli_args *args, const ferry_options *options,
                          const ferry_member *node, bool adopted)
{
    const char *database = args->operands[0];
    bool joined = cli_args_value(args, "--join") != NULL;

    cli_print("%s ", adopted ? "Adopted" : "Created");
    cli_print_escaped(database);
    cli_print(" and %s as '", joined ? "joined the network" : "founded a network");
    cli_print_escaped(node->name);
    cli_print("' (%s, id %" PRId64 ").\nIts secret key is in ", ferry_role_name(node->role),
              node->id);
    cli_print_escaped(options->key_file ? options->key_file : database);
    cli_print("%s: keep that private, and back it up.\n\n", options->key_file ? "" : ".key");

    if (joined) {
        cli_print("Next, exchange rows with any member that is serving:\n");
        print_step("sync", database, "ws://HOST:PORT");
    } else {
        cli_print("Next, make a token for each other device, and let them connect:\n");
        print_step("invite", database, "--name NAME");
        print_step("serve", database, "--listen HOST:PORT");
    }
}

static cli_exit describe(const cli_args *args, const ferry_options *options, bool adopted)
{
    /* With no log, since init has given every warning that opening would repeat. */
    ferry_node *node;
    cli_exit outcome = cli_node_open(args, NULL, &node);
    if (outcome != CLI_DONE)
        return outcome;

    ferry_status *status;
    ferry_error error;
    if (ferry_status_read(node, &status, &error) == FERRY_OK) {
        print_outcome(args, options, &status->node, adopted);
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
    char token[TOKEN_BYTES];
    cli_exit status = cli_node_options(args, cli_report_log, &options);
    if (status == CLI_DONE)
        status = cli_node_role(args, &init.role);
    if (status == CLI_DONE && init.token && strcmp(init.token, "-") == 0) {
        status = read_token(args, token);
        init.token = token;
    }
    if (status != CLI_DONE)
        return status;

    struct stat file;
    bool existed = stat(args->operands[0], &file) == 0 && file.st_size > 0;
    ferry_error error;
    if (ferry_init(args->operands[0], &init, &options, &error) != FERRY_OK)
        return cli_report_error(&error);
    return describe(args, &options, existed);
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
