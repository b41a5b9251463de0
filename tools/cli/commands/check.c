#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/entry.h"
#include "cli/output/findings.h"
#include "cli/output/json.h"

typedef struct outcome {
    cli_findings findings;
    ferry_check_result own;
    ferry_check_result compared;
    bool has_compared;
} outcome;

static uint64_t count_left(const outcome *found)
{
    return found->own.findings + found->compared.findings - found->compared.repaired;
}

static uint64_t count_unlisted(const outcome *found)
{
    return found->own.findings + found->compared.findings - found->findings.shown;
}

static void end_json(const outcome *found)
{
    const ferry_check_result *with = &found->compared;
    cli_print("%s], \"unlisted\": %" PRIu64 ", \"tables\": %" PRIu64 ", \"rows\": %" PRIu64
              ", \"comparison\": ",
              found->findings.shown > 0 ? "\n" : "", count_unlisted(found), found->own.tables,
              found->own.rows);
    if (found->has_compared)
        cli_json_print(json_pack("{so sI sI sI sI sI sI}", "peer", cli_json_member(&with->peer),
                                 "tables", (json_int_t)with->tables, "rows", (json_int_t)with->rows,
                                 "differences", (json_int_t)with->findings, "repaired",
                                 (json_int_t)with->repaired, "excused", (json_int_t)with->excused,
                                 "skipped", (json_int_t)with->skipped));
    else
        cli_print("null");
    cli_print(", \"ok\": %s}\n", count_left(found) == 0 ? "true" : "false");
}

static void print_extent(const char *verb, const ferry_check_result *result)
{
    cli_print("%s %" PRIu64 " row%s in %" PRIu64 " table%s", verb, result->rows,
              cli_plural(result->rows), result->tables, cli_plural(result->tables));
}

static void print_count(uint64_t count, const char *noun)
{
    if (count == 0)
        cli_print(": no %ss", noun);
    else
        cli_print(": %" PRIu64 " %s%s", count, noun, cli_plural(count));
}

static void end_text(const outcome *found)
{
    const ferry_check_result *with = &found->compared;
    if (count_unlisted(found) > 0)
        cli_print("... and %" PRIu64 " more, which --all lists.\n", count_unlisted(found));
    cli_print("%s", found->findings.shown > 0 ? "\n" : "");
    print_extent("Checked", &found->own);
    print_count(found->own.findings, "fault");
    cli_print(".\n");
    if (!found->has_compared)
        return;
    print_extent("Compared", with);
    cli_print(" with ");
    cli_print_member(&with->peer);
    print_count(with->findings, "difference");
    if (with->repaired > 0)
        cli_print(", %" PRIu64 " repaired", with->repaired);
    if (with->excused > 0)
        cli_print(", apart from %" PRIu64 " held, pending or out of scope", with->excused);
    cli_print(".\n");
    if (with->skipped > 0)
        cli_print("%" PRIu64 " table%s could not be compared.\n", with->skipped,
                  cli_plural(with->skipped));
}

/* A node that cannot sync, or whose file is damaged, is not compared. */
static bool may_sync(const cli_findings *findings)
{
    const uint64_t *counts = findings->counts;
    return counts[FERRY_FAULT_FILE] + counts[FERRY_FAULT_CAPTURE] + counts[FERRY_FAULT_VERSION] ==
           0;
}

static int check(ferry_node *node, const char *url, bool repair, outcome *found, ferry_error *error)
{
    int code = ferry_check(node, cli_findings_add, &found->findings, &found->own, error);
    if (code != FERRY_OK || !url)
        return code;
    if (!may_sync(&found->findings)) {
        cli_report_warnings(NULL, FERRY_LOG_WARNING,
                            "the node was not compared, because its own faults come first");
        return FERRY_OK;
    }
    ferry_compare_options options = {
        .repair = repair, .on_finding = cli_findings_add, .context = &found->findings};
    found->has_compared = true;
    return ferry_compare(node, url, &options, &found->compared, error);
}

static cli_exit run(const cli_args *args)
{
    const char *url = cli_args_value(args, "--peer");
    bool repair = cli_args_value(args, "--repair") != NULL;
    if (args->rest.count + (url != NULL) > 1)
        return cli_args_refuse(args, "check compares with one peer at a time");
    if (args->rest.count > 0)
        url = args->rest.items[0];
    if (repair && !url)
        return cli_args_refuse(args, "--repair needs --peer URL");
    ferry_node *node;
    cli_exit status = cli_node_open(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    outcome found = {.findings = {.json = cli_args_value(args, "--json") != NULL,
                                  .all = cli_args_value(args, "--all") != NULL}};
    ferry_error error;
    int code = check(node, url, repair, &found, &error);
    cli_node_close(node);
    /* Any JSON stays open, so that no reader takes it for the whole result. */
    if (code != FERRY_OK)
        return cli_report_error(&error);
    if (found.findings.json) {
        cli_print("%s", found.findings.shown > 0 ? "" : CLI_FINDINGS_START);
        end_json(&found);
    } else {
        end_text(&found);
    }
    return count_left(&found) == 0 ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_check_command = {
    .name = "check",
    .summary = "verify a node's bookkeeping, or compare its rows with a peer's",
    .operands = {"DB"},
    .rest = "URL",
    .flags =
        {
            {"--peer", "URL", .help = "then sync with this node, and compare contents"},
            {"--repair", .help = "where values differ unnoticed, make DB's the ones that count"},
            {"--all", .help = "list every finding, not only 20 of each kind"},
            {"--json", .help = "print the findings and the counts as JSON"},
        },
    .description =
        "Checks the file, the capture of writes, versions, seals, the log, members and\n"
        "keys, and gives a remedy for each fault. That only reads, so it is safe beside\n"
        "the application and 'ferry serve'. With a peer, it also finds rows that one\n"
        "side lacks or that differ. Exits 0 if nothing is wrong, and otherwise 1.\n",
    .examples = "  ferry check van.db\n"
                "  ferry check van.db --peer ws://hub.example.org:7400 --json\n",
    .run = run,
};
