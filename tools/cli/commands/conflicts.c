#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/json.h"
#include "cli/output/listing.h"

typedef struct wanted {
    int64_t id;
    bool found;
} wanted;

typedef struct selection {
    wanted *ids;
    size_t count; /* 0 selects every conflict */
    cli_listing listing;
} selection;

static cli_exit read_ids(const cli_args *args, selection *self)
{
    const cli_values *words = cli_args_values(args, "--id");
    if (words->count == 0)
        return CLI_DONE;
    self->ids = calloc(words->count, sizeof *self->ids);
    if (!self->ids)
        return cli_report(CLI_FAILED, "out of memory");
    for (; self->count < words->count; self->count++) {
        const char *word = words->items[self->count];
        errno = 0;
        self->ids[self->count].id = strtoll(word, NULL, 10);
        if (errno != 0 || word[strspn(word, "0123456789")])
            return cli_args_refuse(args, "--id is the number of a conflict, not '%s'", word);
    }
    return CLI_DONE;
}

static bool is_selected(void *context, const ferry_entry *entry)
{
    const selection *self = context;
    for (size_t i = 0; i < self->count; i++) {
        if (self->ids[i].id == entry->id)
            return true;
    }
    return self->count == 0;
}

static bool note_found(void *context, const ferry_entry *entry)
{
    selection *self = context;
    for (size_t i = 0; i < self->count; i++)
        self->ids[i].found |= self->ids[i].id == entry->id;
    return true;
}

/* Beforehand, so that one mistyped id leaves the others as they are. */
static cli_exit check_ids(ferry_node *node, selection *self)
{
    ferry_error error;
    if (self->count > 0 && ferry_list_conflicts(node, note_found, self, &error) != FERRY_OK)
        return cli_report_error(&error);
    for (size_t i = 0; i < self->count; i++) {
        if (!self->ids[i].found)
            return cli_report(CLI_BAD_INPUT,
                              "this node's log has no conflict %" PRId64
                              "; each node numbers its own",
                              self->ids[i].id);
    }
    return CLI_DONE;
}

static bool print_selected(void *context, const ferry_entry *entry)
{
    selection *self = context;
    return !is_selected(self, entry) || cli_listing_add(&self->listing, entry);
}

static cli_exit list(ferry_node *node, selection *self)
{
    ferry_error error;
    if (ferry_list_conflicts(node, print_selected, self, &error) != FERRY_OK)
        return cli_report_error(&error);
    cli_listing_end(&self->listing, "No conflicts are logged on this node.");
    return CLI_DONE;
}

static cli_exit clear(ferry_node *node, selection *self)
{
    uint64_t count;
    ferry_error error;
    if (ferry_clear_conflicts(node, is_selected, self, &count, &error) != FERRY_OK)
        return cli_report_error(&error);
    if (self->listing.json)
        cli_json_print(json_pack("{sI}", "cleared", (json_int_t)count));
    else
        cli_print("Cleared %" PRIu64 " conflict%s.", count, cli_plural(count));
    cli_print("\n");
    return CLI_DONE;
}

static cli_exit run(const cli_args *args)
{
    selection self = {.listing.json = cli_args_value(args, "--json") != NULL};
    ferry_node *node = NULL;
    cli_exit status = read_ids(args, &self);
    if (status == CLI_DONE)
        status = cli_node_open(args, cli_report_warnings, &node);
    if (status == CLI_DONE)
        status = check_ids(node, &self);
    if (status == CLI_DONE)
        status = cli_args_value(args, "--clear") ? clear(node, &self) : list(node, &self);
    cli_node_close(node);
    free(self.ids);
    return status;
}

const cli_command cli_conflicts_command = {
    .name = "conflicts",
    .summary = "list or clear the writes that lost to a concurrent write",
    .operands = {"DB"},
    .flags =
        {
            {"--id", "N", "only this conflict; may be repeated", .repeats = true},
            {"--clear", .help = "remove them from the log instead of listing them"},
            {"--json", .help = "print JSON, with every value in full"},
        },
    .description =
        "Lists the losing side of each conflict, oldest first, with the author and time\n"
        "of both writes. A conflict is logged on a node that merged the two, which need\n"
        "not be the one that made either. Clearing changes no row and no other node's\n"
        "log, but the losing values may exist nowhere else.\n",
    .examples = "  ferry conflicts hub.db\n"
                "  ferry conflicts hub.db --clear --id 3 --id 4\n"
                "  ferry conflicts van.db --clear\n",
    .run = run,
};
