#include "cli/output/entry.h"

#include <inttypes.h>

#include "cli/output/json.h"
#include "cli/output/print.h"
#include "cli/output/value.h"

static void start_field(const char *indent, const char *label)
{
    cli_print("\n%s  %-9s", indent, label);
}

static void print_member(const ferry_member *member)
{
    if (member->name[0])
        cli_print_escaped(member->name);
    else
        cli_print("node %" PRId64, member->id);
}

void cli_entry_print(const ferry_entry *entry, const char *indent)
{
    const ferry_record *row = &entry->row;
    cli_print("%s", indent);
    cli_print_escaped(row->table);
    cli_print(" (");
    cli_print_columns(row, 0, row->key_count);
    cli_print(")");

    start_field(indent, "reason");
    cli_print_escaped(entry->reason);

    start_field(indent, entry->kind == FERRY_CONFLICT ? "author" : "held");
    if (entry->kind != FERRY_CONFLICT)
        cli_print("%s", entry->kind == FERRY_HELD_HERE ? "here, sent by " : "by ");
    print_member(&entry->node);

    char time[CLI_TIME_BYTES];
    if (cli_time_format(entry->time_ms, time)) {
        start_field(indent, "written");
        cli_print("%s", time);
    }

    if (row->deleted) {
        start_field(indent, "row");
        cli_print("deleted");
    } else if (row->count > row->key_count) {
        start_field(indent, "row");
        cli_print_columns(row, row->key_count, row->count);
    }
    cli_print("\n");
}

void cli_entry_print_json(const ferry_entry *entry)
{
    const ferry_record *row = &entry->row;
    const char *side = entry->kind == FERRY_HELD_HERE ? "self" : "peer";
    json_t *values = row->deleted ? json_null() : cli_json_columns(row, row->count);
    /* clang-format off */
    cli_json_print(json_pack("{so so so so so so ss*}",
                             "table", cli_json_label(row->table),
                             "key", cli_json_columns(row, row->key_count),
                             "reason", cli_json_label(entry->reason),
                             "row", values,
                             "node", cli_json_member(&entry->node),
                             "time", cli_json_time(entry->time_ms),
                             "held_by", entry->kind == FERRY_CONFLICT ? NULL : side));
    /* clang-format on */
}
