#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/held.h"
#include "cli/output/json.h"
#include "cli/output/progress.h"

static const struct {
    const char *name;
    const char *warning;
} outcomes[] = {
    [FERRY_BUNDLE_TAKEN] = {"taken", NULL},
    [FERRY_BUNDLE_KNOWN] = {"known", NULL},
    [FERRY_BUNDLE_OUTDATED] =
        {"outdated", "the bundle's rows were not taken, because it is older than what this"
                     " node has heard from its maker, or its maker was restored. If rows"
                     " are missing, send a bundle back, and then make a new one"},
    [FERRY_BUNDLE_GAP] = {"gap", "the bundle's rows were not taken, because this node lacks earlier"
                                 " ones, as after a restore. Send a bundle back; the next one from"
                                 " there will hold them all"},
};

static void print_json(const ferry_bundle_result *result)
{
    cli_json_print(json_pack("{so ss sI sI}", "from", cli_json_member(&result->peer), "outcome",
                             outcomes[result->outcome].name, "received", (json_int_t)result->rows,
                             "held", (json_int_t)result->held));
    cli_print("\n");
}

static void print_text(const ferry_bundle_result *result, const cli_args *args)
{
    if (result->outcome == FERRY_BUNDLE_KNOWN)
        cli_print("Nothing new from ");
    else
        cli_print("Received %" PRIu64 " row%s from ", result->rows, cli_plural(result->rows));
    cli_print_escaped(result->peer.name);
    cli_print(". To answer:\n  ferry bundle ");
    cli_print_shell_word(args->operands[0]);
    cli_print(" --for ");
    cli_print_shell_word(result->peer.name);
    cli_print(" FILE\n");
    cli_held_print(result->held, args->operands[0]);
}

static cli_exit run(const cli_args *args)
{
    ferry_node *node;
    cli_exit status = cli_node_open_stoppable(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    ferry_bundle_options options = {.on_progress =
                                        cli_progress_wanted() ? cli_progress_draw : NULL};
    ferry_bundle_result result;
    ferry_error error;
    int code = ferry_unbundle(node, args->operands[1], &options, &result, &error);
    cli_progress_clear();
    cli_node_close(node);
    if (code != FERRY_OK)
        return cli_report_error(&error);
    if (outcomes[result.outcome].warning)
        cli_report_log(NULL, FERRY_LOG_WARNING, outcomes[result.outcome].warning);
    if (cli_args_value(args, "--json"))
        print_json(&result);
    else
        print_text(&result, args);
    return result.held > 0 ? CLI_ROWS_HELD : CLI_DONE;
}

const cli_command cli_unbundle_command = {
    .name = "unbundle",
    .summary = "take a file that another node has bundled for this one",
    .operands = {"DB", "FILE"},
    .flags = {{"--json", .help = "print the counts and the outcome as JSON"}},
    .description =
        "Checks the whole file, and then takes its rows and its acknowledgements. Exits 2,\n"
        "with nothing changed, if it is damaged or for another node, and 3 if rows between\n"
        "the two nodes are held. A bundle that is repeated or late does no harm, and it is\n"
        "safe to interrupt.\n",
    .examples = "  ferry unbundle depot.db /media/stick/to-depot.ferry\n",
    .run = run,
};
