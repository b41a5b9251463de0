#include <ferry/tidy.h>
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/json.h"
#include "cli/output/text.h"

enum {
    NAMED_MEMBERS = 20
};

typedef struct awaited {
    ferry_member members[NAMED_MEMBERS];
    size_t count;
} awaited;

static void note_awaited(void *context, const ferry_member *member)
{
    awaited *list = context;
    if (list->count < NAMED_MEMBERS)
        list->members[list->count++] = *member;
}

static void print_json(const ferry_tidy_result *result, const awaited *list)
{
    json_t *names = json_array();
    for (size_t i = 0; names && i < list->count; i++) {
        if (json_array_append_new(names, json_string(list->members[i].name)) != 0) {
            json_decref(names);
            names = NULL;
        }
    }
    cli_json_print(json_pack("{sI sI sI so}", "dropped", (json_int_t)result->dropped, "kept",
                             (json_int_t)result->kept, "awaited", (json_int_t)result->awaited,
                             "names", names));
    cli_print("\n");
}

static void print_text(const ferry_tidy_result *result, const awaited *list)
{
    cli_print("Dropped %" PRIu64 " tombstone%s; about %" PRIu64 " kept.\n", result->dropped,
              cli_plural(result->dropped), result->kept);
    if (result->awaited == 0)
        return;
    cli_print("Waiting to hear, by way of any sync, from %" PRIu64 " member%s:\n", result->awaited,
              cli_plural(result->awaited));
    for (size_t i = 0; i < list->count; i++) {
        cli_print("  ");
        cli_print_escaped(list->members[i].name);
        cli_print("\n");
    }
    cli_print("%sIf one is lost, retire it with 'ferry revoke'.\n",
              result->awaited > list->count ? "  ...\n" : "");
}

static cli_exit run(const cli_args *args)
{
    ferry_node *node;
    cli_exit status = cli_node_open(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    awaited list = {.count = 0};
    ferry_tidy_result result;
    ferry_error error;
    int code = ferry_tidy(node, &(ferry_tidy_options){note_awaited, &list}, &result, &error);
    cli_node_close(node);
    if (code != FERRY_OK)
        return cli_report_error(&error);
    (cli_args_value(args, "--json") ? print_json : print_text)(&result, &list);
    return CLI_DONE;
}

const cli_command cli_tidy_command = {
    .name = "tidy",
    .summary = "drop the tombstones that every member has",
    .operands = {"DB"},
    .flags = {{"--json", .help = "print the counts as JSON"}},
    .description =
        "Drops what is remembered of deleted rows, where every member is known to have the\n"
        "delete, and names the members that it waits for. sync and serve do this by\n"
        "themselves once there are about a thousand; this asks for it however few there are.\n",
    .examples = "  ferry tidy hub.db\n",
    .run = run,
};
