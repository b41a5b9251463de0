#include <inttypes.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"
#include "cli/output/json.h"
#include "cli/output/text.h"
#include "cli/output/value.h"

static json_t *peer_json(const ferry_peer_status *peer)
{
    json_t *json = cli_json_member(&peer->member);
    json_t *state =
        json_pack("{sb sb sb sI so so so}", "revoked", peer->revoked, "invited", peer->invited,
                  "connected", peer->connected, "pending", (json_int_t)peer->pending, "last_sync",
                  cli_json_time(peer->last_sync_ms), "last_error", cli_json_label(peer->last_error),
                  "clock_skew_ms", cli_json_integer(peer->clock_skew_ms));
    if (json_object_update_new(json, state) != 0) {
        json_decref(json);
        return NULL;
    }
    return json;
}

static json_t *load_json(const ferry_status *status)
{
    return json_pack("{sI so}", "rows", (json_int_t)status->loaded, "total",
                     status->load_total > 0 ? json_integer((json_int_t)status->load_total)
                                            : json_null());
}

/* A peer at a time, since a hub may know very many. */
static void print_json(const ferry_status *status)
{
    cli_print("{\"node\": ");
    cli_json_print(cli_json_member(&status->node));
    cli_print(", \"initialising\": %s, \"held\": %" PRIu64 ", \"conflicts\": %" PRIu64
              ", \"first_load\": ",
              status->initialising ? "true" : "false", status->held, status->conflicts);
    if (status->initialising)
        cli_json_print(load_json(status));
    else
        cli_print("null");
    cli_print(", \"unreached\": [");
    for (size_t i = 0; i < status->unreached_count; i++) {
        cli_print("%s", i > 0 ? ", " : "");
        cli_json_print(json_pack("{so so}", "address", cli_json_label(status->unreached[i].address),
                                 "error", cli_json_label(status->unreached[i].error)));
    }
    cli_print("], \"peers\": [");
    for (size_t i = 0; i < status->peer_count; i++) {
        cli_print("%s\n  ", i > 0 ? "," : "");
        cli_json_print(peer_json(&status->peers[i]));
    }
    cli_print("%s]}\n", status->peer_count > 0 ? "\n" : "");
}

static size_t name_width(const ferry_status *status)
{
    size_t widest = strlen("PEER");
    for (size_t i = 0; i < status->peer_count; i++) {
        const char *name = status->peers[i].member.name;
        char escaped[CLI_ESCAPED_BYTES(FERRY_NAME_BYTES)];
        cli_text_escape(name, strlen(name), escaped, sizeof escaped);
        size_t width = cli_text_width(escaped);
        widest = width > widest ? width : widest;
    }
    return widest;
}

/* Rounded, in the largest unit of which there are two. Less than a minute is not worth a line. */
static void print_skew(int64_t skew_ms)
{
    static const struct {
        const char *name;
        uint64_t ms;
    } units[] = {{"minute", 60000}, {"hour", 3600000}, {"day", 86400000}, {"year", 31557600000}};
    uint64_t size_ms = skew_ms < 0 ? 0 - (uint64_t)skew_ms : (uint64_t)skew_ms;
    if (size_ms < units[0].ms)
        return;
    size_t unit = sizeof units / sizeof *units - 1;
    while (unit > 0 && size_ms < 2 * units[unit].ms)
        unit--;
    uint64_t count = (size_ms + units[unit].ms / 2) / units[unit].ms;
    cli_print("  its clock was %" PRIu64 " %s%s %s this node's when they last met\n", count,
              units[unit].name, cli_plural(count), skew_ms > 0 ? "ahead of" : "behind");
}

static void print_peers(const ferry_status *status)
{
    size_t width = name_width(status);
    cli_print_padded("PEER", width);
    cli_print("  ROLE  CONNECTED     PENDING  LAST SYNC\n");
    for (size_t i = 0; i < status->peer_count; i++) {
        const ferry_peer_status *peer = &status->peers[i];
        char time[CLI_TIME_BYTES];
        const char *absence = peer->invited ? "invited" : "no";
        const char *connected = peer->connected ? "yes" : absence;
        cli_print_padded(peer->member.name, width);
        cli_print("  %-4s  %-9s  %10" PRIu64 "  %s\n", ferry_role_name(peer->member.role),
                  peer->revoked ? "revoked" : connected, peer->pending,
                  cli_time_format(peer->last_sync_ms, time) ? time : "never");
        print_skew(peer->clock_skew_ms);
        if (peer->last_error) {
            cli_print("  last error: ");
            cli_print_escaped(peer->last_error);
            cli_print("\n");
        }
    }
}

static void print_load(const ferry_status *status)
{
    if (status->loaded == 0 && status->load_total == 0)
        return;
    cli_print("Loaded     %" PRIu64, status->loaded);
    if (status->load_total > 0)
        cli_print(" of about %" PRIu64 " rows (%d%%)\n", status->load_total,
                  (int)(100.0 * (double)status->loaded / (double)status->load_total));
    else
        cli_print(" row%s so far\n", cli_plural(status->loaded));
}

static void print_text(const ferry_status *status)
{
    cli_print("Node       ");
    cli_print_escaped(status->node.name);
    cli_print(" (%s, id %" PRId64 ")\n", ferry_role_name(status->node.role), status->node.id);
    cli_print("State      %s\n",
              status->initialising ? "initialising: its first sync has not finished" : "ready");
    print_load(status);
    cli_print("Held       %" PRIu64 "\nConflicts  %" PRIu64 "\n\n", status->held,
              status->conflicts);
    if (status->peer_count > 0)
        print_peers(status);
    else
        cli_print("No other members yet. 'ferry invite' adds one.\n");
    for (size_t i = 0; i < status->unreached_count; i++) {
        cli_print("%sNot reached: ", i == 0 ? "\n" : "");
        cli_print_escaped(status->unreached[i].error);
        cli_print("\n");
    }
}

static cli_exit run(const cli_args *args)
{
    ferry_node *node;
    cli_exit outcome = cli_node_open(args, cli_report_warnings, &node);
    if (outcome != CLI_DONE)
        return outcome;

    ferry_status *status;
    ferry_error error;
    int code = ferry_status_read(node, &status, &error);
    cli_node_close(node);
    if (code != FERRY_OK)
        return cli_report_error(&error);

    if (cli_args_value(args, "--json"))
        print_json(status);
    else
        print_text(status);
    ferry_status_free(status);
    return CLI_DONE;
}

const cli_command cli_status_command = {
    .name = "status",
    .summary = "show the node, its peers, and what each is still owed",
    .operands = {"DB"},
    .flags = {{"--json", .help = "print the same as JSON"}},
    .description =
        "Shows who this node is, how many rows are held or lost a conflict, and for each\n"
        "other member: whether it is connected or revoked, the rows that it is not known\n"
        "to have, its last complete exchange, its last error, and how far its clock is\n"
        "off. A new node also shows how far its first load has come. It works while a\n"
        "node is serving.\n",
    .examples = "  ferry status van.db\n"
                "  ferry status hub.db --json\n",
    .run = run,
};
