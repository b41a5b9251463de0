#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/json.h"

static void print_json(const char *file, const ferry_backup_result *result)
{
    cli_json_print(json_pack("{so sI sb}", "file", cli_json_label(file), "bytes",
                             (json_int_t)result->bytes, "key", result->has_key));
    cli_print("\n");
}

static void print_text(const cli_args *args, const ferry_backup_result *result)
{
    const char *file = args->operands[1];
    cli_print("Wrote %" PRIu64 " bytes to ", result->bytes);
    cli_print_escaped(file);
    if (result->has_key) {
        cli_print(".\nThe node's secret key is in ");
        cli_print_escaped(file);
        cli_print(".key: keep the two together, and private.\n");
        return;
    }
    cli_print(".\nIt has no key. To restore it you also need ");
    cli_node_print_key_file(args);
    cli_print(", or else a new invitation for 'ferry reidentify'.\n");
}

static cli_exit run(const cli_args *args)
{
    ferry_node *node;
    cli_exit status = cli_node_open_stoppable(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    ferry_backup_options options = {.replace = cli_args_value(args, "--force") != NULL,
                                    .without_key = cli_args_value(args, "--no-key") != NULL};
    ferry_backup_result result;
    ferry_error error;
    int code = ferry_backup(node, args->operands[1], &options, &result, &error);
    cli_node_close(node);
    if (code != FERRY_OK)
        return cli_report_error(&error);

    if (cli_args_value(args, "--json"))
        print_json(args->operands[1], &result);
    else
        print_text(args, &result);
    return CLI_DONE;
}

const cli_command cli_backup_command = {
    .name = "backup",
    .summary = "make a consistent copy of a node, even while it serves",
    .operands = {"DB", "FILE"},
    .flags =
        {
            {"--force", .help = "replace FILE if it exists"},
            {"--no-key", .help = "do not save the secret key as FILE.key"},
            {"--json", .help = "print the result as JSON"},
        },
    .description = "Copies DB as it stands at one moment, without holding up the application or\n"
                   "'ferry serve'. FILE appears whole or not at all. To restore it, stop both,\n"
                   "delete DB-wal and DB-shm, and copy FILE over DB. The next sync notices, and\n"
                   "fetches what the backup lacks.\n",
    .examples = "  ferry backup hub.db backups/monday.db\n"
                "  ferry backup van.db /media/stick/van.db --force --no-key\n",
    .run = run,
};
