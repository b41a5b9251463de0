#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/held.h"
#include "cli/output/json.h"
#include "cli/usage/timeout.h"

static void print_json(const ferry_wait_result *result)
{
    cli_json_print(json_pack("{so sI sI}", "hub", cli_json_member(&result->hub), "pending",
                             (json_int_t)result->pending, "held", (json_int_t)result->held));
    cli_print("\n");
}

static void print_text(const ferry_wait_result *result, const char *database)
{
    cli_print("%s reached ", result->held > 0 ? "All other writes have" : "All writes have");
    cli_print_escaped(result->hub.name);
    cli_print(".\n");
    cli_held_print(result->held, database);
}

static cli_exit run(const cli_args *args)
{
    uint32_t timeout_ms = 0;
    ferry_node *node;
    cli_exit status = cli_timeout_read(args, &timeout_ms);
    if (status == CLI_DONE)
        status = cli_node_open_stoppable(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    ferry_wait_result result;
    ferry_error error;
    int code = ferry_wait(node, timeout_ms, &result, &error);
    cli_node_close(node);
    bool counted = code == FERRY_OK || (code == FERRY_NETWORK && result.pending > 0);
    if (counted && cli_args_value(args, "--json"))
        print_json(&result);
    else if (code == FERRY_OK)
        print_text(&result, args->operands[0]);
    if (code != FERRY_OK)
        return cli_report_error(&error);
    return result.held > 0 ? CLI_ROWS_HELD : CLI_DONE;
}

const cli_command cli_wait_command = {
    .name = "wait",
    .summary = "wait until the writes made so far have reached a hub",
    .operands = {"DB"},
    .flags =
        {
            {"--timeout", "SECONDS", .help = "give up after so long (default: never)"},
            {"--json", .help = "print the hub and the counts as JSON"},
        },
    .description =
        "Exits 0 once a hub has acknowledged every write that was committed before the\n"
        "command began, 3 if the hub holds some of them, and 1 if time runs out. It sends\n"
        "nothing itself: run it beside 'ferry serve'. On a hub it returns at once.\n",
    .examples = "  ferry wait van.db --timeout 60 && echo safe to switch off\n",
    .run = run,
};
