#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/held.h"
#include "cli/output/json.h"
#include "cli/output/progress.h"
#include "cli/usage/timeout.h"

static void print_json(const ferry_progress *result)
{
    cli_json_print(json_pack("{sI sI sI}", "sent", (json_int_t)result->sent, "received",
                             (json_int_t)result->received, "held", (json_int_t)result->held));
    cli_print("\n");
}

static void print_text(const ferry_progress *result, const char *database)
{
    cli_print("Sent %" PRIu64 " row%s, received %" PRIu64 ".\n", result->sent,
              cli_plural(result->sent), result->received);
    cli_held_print(result->held, database);
}

static cli_exit run(const cli_args *args)
{
    ferry_sync_options options = {.on_progress = cli_progress_wanted() ? cli_progress_draw : NULL,
                                  .ca_file = cli_args_value(args, "--ca-file")};
    ferry_node *node;
    cli_exit status = cli_timeout_read(args, &options.timeout_ms);
    if (status == CLI_DONE)
        status = cli_node_open_stoppable(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    ferry_progress result;
    ferry_error error;
    int code = ferry_sync(node, args->operands[1], &options, &result, &error);
    cli_progress_clear();
    cli_node_close(node);
    if (code == FERRY_STOPPED)
        return cli_report(CLI_FAILED, "stopped before the exchange was complete; nothing is lost, "
                                      "and the next sync carries on");
    if (code != FERRY_OK)
        return cli_report_error(&error);

    if (cli_args_value(args, "--json"))
        print_json(&result);
    else
        print_text(&result, args->operands[0]);
    return result.held > 0 ? CLI_ROWS_HELD : CLI_DONE;
}

const cli_command cli_sync_command = {
    .name = "sync",
    .summary = "exchange rows once with a node that is serving",
    .operands = {"DB", "URL"},
    .flags =
        {
            {"--timeout", "SECONDS",
             .help = "give up after so long with no progress (default: 30)"},
            {"--ca-file", "FILE", .help = "for wss://, also trust the authorities in this file"},
            {"--json", .help = "print the counts as JSON"},
        },
    .description =
        "Sends what the node at URL lacks, and receives what DB lacks. Exits 0 once both\n"
        "sides have everything on disk, or 3 if the exchange finished but rows between\n"
        "the two are held. It is safe to interrupt. URL is reached through http_proxy or\n"
        "https_proxy, unless no_proxy lists it.\n",
    .examples = "  ferry sync van.db ws://hub.example.org:7400\n"
                "  ferry sync van.db wss://example.org/ferry --ca-file our-ca.pem\n"
                "  ferry sync van.db 'ws://[::1]:7400' --timeout 2.5 --json\n",
    .run = run,
};
