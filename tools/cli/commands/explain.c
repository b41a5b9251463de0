#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/explanation.h"
#include "cli/usage/reading.h"

enum {
    /* A wide key has very many. The first is right unless a column has no type, or holds blobs. */
    MOST_READINGS = 4096
};

static bool finds_row(const ferry_explanation *answer)
{
    return answer->known || answer->held_here || answer->ground == FERRY_GROUND_LOCAL_TABLE;
}

/* Gives the answer for the first reading that names a row, or else for the likeliest. */
static cli_exit ask(const cli_args *args, ferry_node *node, cli_readings *readings,
                    ferry_explanation **best)
{
    size_t tries = 0;
    do {
        ferry_error error;
        ferry_explanation *answer = NULL;
        if (ferry_explain(node, args->rest.items[0], readings->key, readings->count,
                          cli_args_value(args, "--node"), &answer, &error) != FERRY_OK)
            return cli_report_error(&error);
        bool is_better = !*best || finds_row(answer);
        ferry_explanation_free(is_better ? *best : answer);
        if (is_better)
            *best = answer;
    } while (!finds_row(*best) && ++tries < MOST_READINGS && cli_readings_next(readings));
    return CLI_DONE;
}

static cli_exit explain(const cli_args *args, ferry_node *node)
{
    cli_readings readings;
    ferry_explanation *answer = NULL;
    cli_exit status = cli_readings_open(&readings, args->rest.items + 1, args->rest.count - 1)
                          ? ask(args, node, &readings, &answer)
                          : cli_report(CLI_FAILED, "out of memory");
    if (status == CLI_DONE && cli_args_value(args, "--json"))
        cli_explanation_print_json(answer);
    else if (status == CLI_DONE)
        cli_explanation_print(answer);
    ferry_explanation_free(answer);
    cli_readings_close(&readings);
    return status;
}

static cli_exit run(const cli_args *args)
{
    if (args->rest.count < 2)
        return cli_args_refuse(args, "explain needs TABLE and KEY");
    ferry_node *node = NULL;
    cli_exit status = cli_node_open(args, cli_report_warnings, &node);
    if (status == CLI_DONE)
        status = explain(args, node);
    cli_node_close(node);
    return status;
}

const cli_command cli_explain_command = {
    .name = "explain",
    .summary = "say why a row does or does not go to a node",
    .operands = {"DB"},
    .rest = "TABLE KEY...",
    .needs_rest = true,
    .flags =
        {
            {"--node", "NAME", "the member to ask about, by name or id", .required = true},
            {"--json", .help = "print the answer as JSON"},
        },
    .description =
        "Says whether the row goes to that member and why, how far its delivery or\n"
        "eviction has come, and whether WRITE lets the member change it. The answer is by\n"
        "this node's rules and data; it needs no connection, and sends or evicts nothing.\n"
        "Give each value of the key as 'ferry held' prints it, or bare.\n",
    .examples = "  ferry explain hub.db invoice 42 --node north\n"
                "  ferry explain hub.db stock 'north shed' 7 --node van --json\n",
    .run = run,
};
