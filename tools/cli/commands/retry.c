#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/json.h"

static cli_exit run(const cli_args *args)
{
    ferry_node *node;
    cli_exit status = cli_node_open(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    uint64_t applied;
    uint64_t left;
    ferry_error error;
    int code = ferry_retry(node, &applied, &left, &error);
    cli_node_close(node);
    if (code != FERRY_OK)
        return cli_report_error(&error);

    if (cli_args_value(args, "--json")) {
        cli_json_print(
            json_pack("{sI sI}", "applied", (json_int_t)applied, "left", (json_int_t)left));
        cli_print("\n");
    } else {
        cli_print("Applied %" PRIu64 " row%s; %" PRIu64 " %s still held here.\n"
                  "Rows that a peer holds are retried by that peer, at each connection.\n",
                  applied, cli_plural(applied), left, left == 1 ? "is" : "are");
    }
    return CLI_DONE;
}

const cli_command cli_retry_command = {
    .name = "retry",
    .summary = "try the rows that this node holds again",
    .operands = {"DB"},
    .flags = {{"--json", .help = "print the counts as JSON"}},
    .description =
        "Applies each row held here whose cause is gone, and counts those that are left.\n"
        "It needs no connection. Rows that a peer holds are retried by that peer, at each\n"
        "connection.\n",
    .examples = "  ferry retry hub.db\n"
                "  ferry retry hub.db --json\n",
    .run = run,
};
