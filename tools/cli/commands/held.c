#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/listing.h"

static cli_exit run(const cli_args *args)
{
    ferry_node *node;
    cli_exit status = cli_node_open(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    cli_listing listing = {.json = cli_args_value(args, "--json") != NULL};
    ferry_error error;
    int code = ferry_list_held(node, cli_listing_add, &listing, &error);
    cli_node_close(node);
    if (code != FERRY_OK)
        return cli_report_error(&error);

    cli_listing_end(&listing, "No rows are held.");
    if (listing.started && !listing.json) {
        cli_print(
            "\nRemove the cause and sync. Or try the rows held here again, or give one up:\n");
        cli_node_print_step(args, "retry", "");
        cli_node_print_step(args, "discard", "TABLE KEY...");
    }
    return CLI_DONE;
}

const cli_command cli_held_command = {
    .name = "held",
    .summary = "list the rows that a rule or a constraint refused",
    .operands = {"DB"},
    .flags = {{"--json", .help = "print a JSON array, with every value in full"}},
    .description = "Lists the rows that this node refused, and its own rows that peers refused,\n"
                   "each with the reason. A held row is tried again when other rows arrive and at\n"
                   "each connection: correct it or remove the cause, then sync. 'ferry retry'\n"
                   "tries at once, and 'ferry discard' gives a row up.\n",
    .examples = "  ferry held van.db\n"
                "  ferry held hub.db --json\n",
    .run = run,
};
