#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/json.h"

typedef struct plan {
    json_t *steps; /* with --json */
    bool as_json;
    size_t count;
} plan;

static void take_step(void *context, const ferry_migration_step *step)
{
    plan *self = context;
    self->count++;
    if (!self->as_json) {
        cli_print(step->drops_data ? "! " : "  ");
        cli_print_escaped(step->text);
        cli_print("\n");
        return;
    }
    json_t *entry = json_pack("{so so sb}", "object", cli_json_label(step->object), "text",
                              cli_json_label(step->text), "drops_data", step->drops_data);
    if (json_array_append_new(self->steps, entry) != 0) {
        json_decref(self->steps);
        self->steps = NULL; /* which fails the printing */
    }
}

static void print_outcome(const plan *self, bool dry_run)
{
    if (self->count == 0)
        cli_print("Nothing to do: the database has this schema already.\n");
    else if (dry_run)
        cli_print("That was a dry run; nothing has changed.\n");
    else
        cli_print("Migrated in %zu step%s.\n", self->count, cli_plural(self->count));
}

static cli_exit run(const cli_args *args)
{
    ferry_node *node;
    cli_exit status = cli_node_open(args, cli_report_warnings, &node);
    if (status != CLI_DONE)
        return status;

    bool as_json = cli_args_value(args, "--json") != NULL;
    plan self = {as_json ? json_array() : NULL, as_json, 0};
    ferry_migrate_options options = {.schema_file = cli_args_value(args, "--schema"),
                                     .dry_run = cli_args_value(args, "--dry-run") != NULL,
                                     .drop_data = cli_args_value(args, "--drop-data") != NULL,
                                     .on_step = take_step,
                                     .context = &self};
    ferry_error error;
    int code = ferry_migrate(node, &options, &error);
    cli_node_close(node);

    if (as_json && (code == FERRY_OK || self.count > 0)) {
        cli_json_print(json_pack("{sb sO}", "migrated",
                                 code == FERRY_OK && !options.dry_run && self.count > 0, "steps",
                                 self.steps));
        cli_print("\n");
    } else if (code == FERRY_OK) {
        print_outcome(&self, options.dry_run);
    } else if (self.count > 0) {
        cli_print("None of this was done.\n");
    }
    json_decref(self.steps);
    if (code == FERRY_OK)
        return CLI_DONE;
    (void)cli_print_flush(); /* so that the plan comes first; a failure is kept for the end */
    return cli_report_error(&error);
}

const cli_command cli_migrate_command = {
    .name = "migrate",
    .summary = "move a node to a changed schema file, or repair its capture",
    .operands = {"DB"},
    .flags = {{"--schema", "FILE", .help = "the whole new schema file", .required = true},
              {"--dry-run", .help = "show the steps, and change nothing"},
              {"--drop-data", .help = "allow the steps that drop data, which are marked with !"},
              {"--json", .help = "print the steps as JSON"}},
    .description =
        "Changes the tables, indexes, views, triggers and rules of DB to those of FILE,\n"
        "in one transaction, and keeps the rows that are unsent or held. Nodes can\n"
        "migrate one at a time. Run it too after the application has altered its tables\n"
        "itself. State a rename in the file, or it is a drop and an addition:\n"
        "  REPLICATE goods FORMERLY item RENAMED (colour FROM color);\n",
    .examples = "  ferry migrate van.db --schema schema.sql --dry-run\n"
                "  ferry migrate van.db --schema schema.sql\n",
    .run = run,
};
