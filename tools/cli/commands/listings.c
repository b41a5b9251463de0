/* `ferry held` and `ferry conflicts`, which print each entry as it is read. */
#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/entry.h"

typedef int list_fn(ferry_node *node, ferry_entry_fn *visit, void *context, ferry_error *error);

typedef struct listing {
    bool json;
    bool started;
} listing;

static bool print_entry(void *context, const ferry_entry *entry)
{
    listing *self = context;
    if (self->json) {
        cli_print("%s\n  ", self->started ? "," : "[");
        cli_entry_print_json(entry);
    } else {
        cli_print("%s", self->started ? "\n" : "");
        cli_entry_print(entry, "");
    }
    self->started = true;
    return cli_print_failure() == 0;
}

static cli_exit run_listing(const cli_args *args, list_fn *list, const char *when_empty)
{
    ferry_node *node;
    cli_exit status = cli_node_open(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    listing self = {.json = cli_args_value(args, "--json") != NULL};
    ferry_error error;
    int code = list(node, print_entry, &self, &error);
    cli_node_close(node);
    /* After a failure the array stays open, so that no reader takes it for the whole list. */
    if (code != FERRY_OK)
        return cli_report_error(&error);

    if (self.json)
        cli_print("%s]\n", self.started ? "\n" : "[");
    else if (!self.started)
        cli_print("%s\n", when_empty);
    return CLI_DONE;
}

static cli_exit run_held(const cli_args *args)
{
    return run_listing(args, ferry_list_held, "No rows are held.");
}

static cli_exit run_conflicts(const cli_args *args)
{
    return run_listing(args, ferry_list_conflicts, "No conflicts are logged on this node.");
}

const cli_command cli_held_command = {
    .name = "held",
    .summary = "list the rows that a rule or a constraint refused",
    .operands = {"DB"},
    .flags = {{"--json", .help = "print a JSON array, with every value in full"}},
    .description = "Lists the rows that this node refused, and its own rows that peers refused,\n"
                   "each with the reason. A held row is tried again when other rows arrive and at\n"
                   "each connection: correct it or remove the cause, then sync.\n",
    .examples = "  ferry held van.db\n"
                "  ferry held hub.db --json\n",
    .run = run_held,
};

const cli_command cli_conflicts_command = {
    .name = "conflicts",
    .summary = "list the writes that lost to a concurrent write",
    .operands = {"DB"},
    .flags = {{"--json", .help = "print a JSON array, with every value in full"}},
    .description =
        "Lists the losing side of each conflict, oldest first. A conflict is logged on a\n"
        "node that merged the two writes, which need not be the one that made either.\n",
    .examples = "  ferry conflicts hub.db\n"
                "  ferry conflicts van.db --json\n",
    .run = run_conflicts,
};
