#include "cli/output/entry.h"

#include <inttypes.h>

#include "cli/output/json.h"
#include "cli/output/print.h"
#include "cli/output/value.h"

static void start_field(const char *indent, const char *label)
{
    cli_print("\n%s  %-9s", indent, label);
}

void cli_print_member(const ferry_member *member)
{
    if (member->name[0])
        cli_print_escaped(member->name);
    else
        cli_print("node %" PRId64, member->id);
}

static void print_holder(const ferry_entry *entry, const char *indent)
{
    start_field(indent, "held");
    cli_print("%s", entry->kind == FERRY_HELD_HERE ? "here, sent by " : "by ");
    cli_print_member(&entry->node);

    char time[CLI_TIME_BYTES];
    if (cli_time_format(entry->time_ms, time)) {
        start_field(indent, "written");
        cli_print("%s", time);
    }
}

static void print_author(const ferry_member *author, int64_t time_ms)
{
    char time[CLI_TIME_BYTES];
    cli_print_member(author);
    if (cli_time_format(time_ms, time))
        cli_print(", at %s", time);
}

static void print_authors(const ferry_entry *entry, const char *indent)
{
    start_field(indent, "conflict");
    cli_print("%" PRId64, entry->id);
    start_field(indent, "loser");
    print_author(&entry->node, entry->time_ms);
    start_field(indent, "winner");
    print_author(&entry->winner, entry->winner_time_ms);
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

    if (entry->kind == FERRY_CONFLICT)
        print_authors(entry, indent);
    else
        print_holder(entry, indent);

    if (row->deleted) {
        start_field(indent, "row");
        cli_print("deleted");
    } else if (row->count > row->key_count) {
        start_field(indent, "row");
        cli_print_columns(row, row->key_count, row->count);
    }
    cli_print("\n");
}

static json_t *fields_of_kind(const ferry_entry *entry)
{
    if (entry->kind != FERRY_CONFLICT)
        return json_pack("{ss}", "held_by", entry->kind == FERRY_HELD_HERE ? "self" : "peer");
    return json_pack("{so so so}", "id", cli_json_integer(entry->id), "winner",
                     cli_json_member(&entry->winner), "winner_time",
                     cli_json_time(entry->winner_time_ms));
}

void cli_entry_print_json(const ferry_entry *entry)
{
    const ferry_record *row = &entry->row;
    json_t *values = row->deleted ? json_null() : cli_json_columns(row, row->count);
    /* clang-format off */
    json_t *json = json_pack("{so so so so so so}",
                             "table", cli_json_label(row->table),
                             "key", cli_json_columns(row, row->key_count),
                             "reason", cli_json_label(entry->reason),
                             "row", values,
                             "node", cli_json_member(&entry->node),
                             "time", cli_json_time(entry->time_ms));
    /* clang-format on */
    if (json_object_update_new(json, fields_of_kind(entry)) != 0) {
        json_decref(json);
        json = NULL;
    }
    cli_json_print(json);
}
