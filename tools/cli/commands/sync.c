#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/json.h"
#include "cli/output/progress.h"

enum {
    LONGEST_TIMEOUT_S = UINT32_MAX / 1000
};

static cli_exit read_timeout(const cli_args *args, uint32_t *timeout_ms)
{
    const char *text = cli_args_value(args, "--timeout");
    if (!text)
        return CLI_DONE;
    char *end;
    double seconds = strtod(text, &end);
    /* strtod() alone would take "inf", "nan" and hexadecimal too. */
    if (*end || text[strspn(text, "0123456789.")] || seconds <= 0 || seconds > LONGEST_TIMEOUT_S)
        return cli_args_refuse(args,
                               "--timeout is a number of seconds above 0 and up to %d, not '%s'",
                               LONGEST_TIMEOUT_S, text);
    /* Never 0, which stands for the default. */
    *timeout_ms = seconds < 0.001 ? 1 : (uint32_t)(seconds * 1000 + 0.5);
    return CLI_DONE;
}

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
    if (result->held == 0)
        return;
    cli_print("%" PRIu64 " %s held. To see why: ferry held ", result->held,
              result->held == 1 ? "row is" : "rows are");
    cli_print_shell_word(database);
    cli_print("\n");
}

static cli_exit run(const cli_args *args)
{
    ferry_sync_options options = {.on_progress = cli_progress_wanted() ? cli_progress_draw : NULL};
    ferry_node *node;
    cli_exit status = read_timeout(args, &options.timeout_ms);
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
            {"--json", .help = "print the counts as JSON"},
        },
    .description =
        "Sends what the node at URL lacks, and receives what DB lacks. Exits 0 once both\n"
        "sides have everything on disk, or 3 if the exchange finished but rows between\n"
        "the two are held. It is safe to interrupt.\n",
    .examples = "  ferry sync van.db ws://hub.example.org:7400\n"
                "  ferry sync van.db 'ws://[::1]:7400' --timeout 2.5 --json\n",
    .run = run,
};
