#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/json.h"
#include "cli/output/progress.h"

static void print_json(const ferry_bundle_result *result)
{
    cli_json_print(json_pack("{so sI sI sI}", "for", cli_json_member(&result->peer), "sent",
                             (json_int_t)result->rows, "held", (json_int_t)result->held, "bytes",
                             (json_int_t)result->bytes));
    cli_print("\n");
}

static void print_text(const ferry_bundle_result *result, const char *path)
{
    cli_print("Wrote %" PRIu64 " row%s for ", result->rows, cli_plural(result->rows));
    cli_print_escaped(result->peer.name);
    cli_print(" (%" PRIu64 " bytes). On that node, run:\n  ferry unbundle DB ", result->bytes);
    cli_print_shell_word(path);
    cli_print("\n");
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
    int code = ferry_bundle(node, cli_args_value(args, "--for"), args->operands[1], &options,
                            &result, &error);
    cli_progress_clear();
    cli_node_close(node);
    if (code != FERRY_OK)
        return cli_report_error(&error);
    if (cli_args_value(args, "--json"))
        print_json(&result);
    else
        print_text(&result, args->operands[1]);
    return CLI_DONE;
}

const cli_command cli_bundle_command = {
    .name = "bundle",
    .summary = "write what another node lacks to a file, sealed for that node",
    .operands = {"DB", "FILE"},
    .flags =
        {
            {"--for", "NAME", .help = "the member that is to take it, by name or id",
             .required = true},
            {"--json", .help = "print the counts as JSON"},
        },
    .description =
        "Writes every row that the member has not acknowledged, and this node's answer to\n"
        "the rows that it has had from there. Only that member can read the file. The\n"
        "rows stay pending until a bundle comes back, so one that is lost does no harm.\n"
        "FILE is replaced only if it is a bundle.\n",
    .examples = "  ferry bundle van.db --for depot /media/stick/to-depot.ferry\n",
    .run = run,
};
