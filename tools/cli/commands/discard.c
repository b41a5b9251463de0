/*
 * One run takes rows of one kind only. A UNIQUE clash is listed as an own write and a row held
 * here, and giving up both would delete both rows.
 */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/entry.h"
#include "cli/output/listing.h"
#include "cli/usage/key.h"

typedef struct choice {
    bool all;
    cli_key key;
    bool has_own; /* among the rows that were named, whatever --incoming says */
    bool has_incoming;
    ferry_entry_kind kind;
    uint64_t count;
    ferry_member peer; /* the other end of the chosen rows; its id is 0 if there are several */
    cli_listing listing;
} choice;

static bool is_named(const choice *self, const ferry_entry *entry)
{
    return self->all || cli_key_names(&self->key, &entry->row);
}

static bool offer_key(void *key, const ferry_entry *entry)
{
    cli_key_offer(key, &entry->row);
    return true;
}

static bool note_kind(void *context, const ferry_entry *entry)
{
    choice *self = context;
    if (is_named(self, entry))
        *(entry->kind == FERRY_HELD_HERE ? &self->has_incoming : &self->has_own) = true;
    return true;
}

/* Prints nothing, since a slow reader would then keep the database locked. */
static bool choose(void *context, const ferry_entry *entry)
{
    choice *self = context;
    if (entry->kind != self->kind || !is_named(self, entry))
        return false;
    if (self->count++ == 0)
        self->peer = entry->node;
    else if (self->peer.id != entry->node.id)
        self->peer.id = 0;
    return true;
}

static bool print_chosen(void *context, const ferry_entry *entry)
{
    choice *self = context;
    return !choose(self, entry) || cli_listing_add(&self->listing, entry);
}

static cli_exit find_key(ferry_node *node, cli_key *key)
{
    const char *table = key->words->items[0];
    ferry_error error;
    if (ferry_list_held(node, offer_key, key, &error) != FERRY_OK)
        return cli_report_error(&error);
    if (key->out_of_memory)
        return cli_report(CLI_FAILED, "out of memory");
    if (key->columns == 0)
        return cli_report(CLI_BAD_INPUT, "no row of '%s' is held (see 'ferry held')", table);
    if (key->columns != key->words->count - 1)
        return cli_report(CLI_BAD_INPUT, "the key of '%s' takes %zu value%s, not %zu", table,
                          key->columns, cli_plural(key->columns), key->words->count - 1);
    if (!key->values)
        return cli_report(CLI_BAD_INPUT, "no held row of '%s' has that key (see 'ferry held')",
                          table);
    if (key->ambiguous)
        return cli_report(CLI_BAD_INPUT,
                          "that key fits several held rows of '%s'; give text in full and without "
                          "quotes, and a blob as x'00ff' (see 'ferry held --json')",
                          table);
    return CLI_DONE;
}

static cli_exit refuse_no_match(const choice *self)
{
    if (self->kind == FERRY_HELD_HERE && self->has_own)
        return cli_report(CLI_BAD_INPUT, "no such row is held here; to give up this node's own "
                                         "refused write, leave out --incoming");
    if (self->kind == FERRY_HELD_BY_PEER && self->has_incoming)
        return cli_report(CLI_BAD_INPUT, "no peer holds a write of this node's; to give up the "
                                         "rows held here, add --incoming");
    return cli_report(CLI_BAD_INPUT, "no rows are held, so there is nothing to discard");
}

static void print_outcome(const choice *self, bool dry_run)
{
    bool own = self->kind == FERRY_HELD_BY_PEER;
    cli_print("%s %" PRIu64 " %s%s ", dry_run ? "\nWould discard" : "Discarded", self->count,
              own ? "write" : "row", cli_plural(self->count));
    cli_print("%s", own ? "of this node's, held by " : "held here, sent by ");
    if (self->peer.id != 0)
        cli_print_member(&self->peer);
    else
        cli_print("several peers");
    cli_print(".\n%s version replaces the row on every node; if it has none, the row is\n"
              "deleted. The discarded values go to %s conflict log.\n%s\n",
              own ? "That peer's" : "This node's", own ? "that peer's" : "this node's",
              own ? "This takes effect at the next sync with that peer."
                  : "The other nodes follow as they sync.");
    if (dry_run)
        cli_print("Nothing has changed: this was a dry run.\n");
}

static cli_exit discard(const cli_args *args, ferry_node *node, choice *self)
{
    ferry_error error;
    if (ferry_list_held(node, note_kind, self, &error) != FERRY_OK)
        return cli_report_error(&error);
    bool incoming = cli_args_value(args, "--incoming") || (!self->all && !self->has_own);
    self->kind = incoming ? FERRY_HELD_HERE : FERRY_HELD_BY_PEER;

    bool dry_run = cli_args_value(args, "--dry-run") != NULL;
    uint64_t count;
    int code = dry_run ? ferry_list_held(node, print_chosen, self, &error)
                       : ferry_discard(node, choose, self, &count, &error);
    if (code != FERRY_OK)
        return cli_report_error(&error);
    if (self->count == 0)
        return refuse_no_match(self);
    print_outcome(self, dry_run);
    return CLI_DONE;
}

static cli_exit run(const cli_args *args)
{
    choice self = {.all = cli_args_value(args, "--all") != NULL, .key.words = &args->rest};
    if (self.all && args->rest.count > 0)
        return cli_args_refuse(args, "--all cannot go with a table or a key");
    if (!self.all && args->rest.count < 2)
        return cli_args_refuse(args, "discard needs TABLE and KEY, or --all");

    ferry_node *node = NULL;
    cli_exit status = cli_node_open(args, cli_report_warnings, &node);
    if (status == CLI_DONE && !self.all)
        status = find_key(node, &self.key);
    if (status == CLI_DONE)
        status = discard(args, node, &self);
    cli_key_close(&self.key);
    cli_node_close(node);
    return status;
}

const cli_command cli_discard_command = {
    .name = "discard",
    .summary = "give up a held row, and take the refusing node's version",
    .operands = {"DB"},
    .rest = "TABLE KEY...",
    .flags =
        {
            {"--all", .help = "every write of this node's that a peer refused"},
            {"--incoming", .help = "rows held here, instead of this node's own writes"},
            {"--dry-run", .help = "list what would be discarded, and change nothing"},
        },
    .description =
        "Gives up the row with that key: this node's own refused write if there is one,\n"
        "or else the row held here. Give each value of the key as 'ferry held' prints it,\n"
        "or bare. The refusing node's version replaces the row on every node; if it has\n"
        "none, the row is deleted. The discarded values go to that node's conflict log.\n"
        "For an own write, this takes effect at the next sync with that peer.\n"
        "Of the two rows in a UNIQUE clash, discard one: the other then applies.\n",
    .examples = "  ferry discard van.db part 11\n"
                "  ferry discard van.db stock 'north shed' 42 --incoming\n"
                "  ferry discard van.db --all --dry-run\n",
    .run = run,
};
