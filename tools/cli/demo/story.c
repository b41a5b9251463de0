/* `ferry demo`: what happens, what is said about it, and the checks that it did happen. */
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <sqlite3.h>
#include <string.h>
#include <time.h>

#include "cli/commands/commands.h"
#include "cli/demo/application.h"
#include "cli/demo/fleet.h"
#include "cli/demo/server.h"
#include "cli/output/entry.h"

#define INDENT "     "

enum {
    HUB,
    VAN,
    SHOP
};

static const char *const names[DEMO_NODES] = {"hub", "van", "shop"};

static const char schema[] =
    "CREATE TABLE stock (id INTEGER PRIMARY KEY, item TEXT, qty INT, shelf TEXT);\n"
    "REPLICATE stock;\n";

static const char table_query[] =
    "SELECT printf('%18s  %-8s %4s  %s', 'id', 'item', 'qty', 'shelf') UNION ALL SELECT * FROM"
    " (SELECT printf('%18d  %-8s %4d  %s', id, item, qty, shelf) FROM stock ORDER BY id)";

static void print_lines(const char *text)
{
    while (*text) {
        size_t size = strcspn(text, "\n");
        cli_print(INDENT "%.*s\n", (int)size, text);
        text += size + (text[size] == '\n');
    }
}

static bool edit(const demo_node *node, const char *sql)
{
    cli_print(INDENT "%s>%*s%s\n", node->name, 5 - (int)strlen(node->name), "", sql);
    /* Each edit gets a millisecond of its own, so that "later" means what the story says. */
    const struct timespec pause = {.tv_nsec = 2 * 1000 * 1000};
    while (nanosleep(&pause, NULL) != 0 && errno == EINTR)
        continue;
    return demo_application_write(node->database, sql);
}

/* The hub serves only for as long as these devices take to sync with it, one after another. */
static bool meet_hub(const demo_fleet *fleet, const int *devices, size_t count)
{
    demo_server server;
    if (!demo_server_start(&server, fleet->nodes[HUB].node))
        return false;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        const demo_node *device = &fleet->nodes[devices[i]];
        ferry_progress moved;
        ferry_error error;
        ok = ferry_sync(device->node, server.url, NULL, &moved, &error) == FERRY_OK;
        if (ok)
            cli_print(INDENT "%-4s <-> hub at %s: sent %" PRIu64 ", received %" PRIu64 "\n",
                      device->name, server.url, moved.sent, moved.received);
        else
            cli_report_error(&error);
    }
    return demo_server_stop(&server) && ok;
}

static bool show_agreement(const demo_fleet *fleet)
{
    char *hub_rows = demo_application_read(fleet->nodes[HUB].database, table_query);
    bool ok = hub_rows != NULL;
    for (size_t i = VAN; ok && i < DEMO_NODES; i++) {
        char *rows = demo_application_read(fleet->nodes[i].database, table_query);
        ok = rows && strcmp(rows, hub_rows) == 0;
        if (rows && !ok)
            cli_report(CLI_FAILED, "the demo failed: %s differs from the hub", names[i]);
        sqlite3_free(rows);
    }
    if (ok) {
        cli_print("\n   Read back with SQLite, all three databases hold the same rows:\n\n");
        print_lines(hub_rows);
    }
    sqlite3_free(hub_rows);
    return ok;
}

/* Makes the claim only if `query` bears it out, by giving 1. */
static bool confirm(const demo_fleet *fleet, const char *query, const char *claim)
{
    char *answer = demo_application_read(fleet->nodes[HUB].database, query);
    bool ok = answer && strcmp(answer, "1\n") == 0;
    if (ok)
        cli_print("   - %s\n", claim);
    else if (answer)
        cli_report(CLI_FAILED, "the demo failed, since this is not so: %s", claim);
    sqlite3_free(answer);
    return ok;
}

static bool print_conflict(void *found, const ferry_entry *entry)
{
    *(bool *)found = true;
    cli_entry_print(entry, INDENT);
    return true;
}

static bool set_up(const demo_fleet *fleet)
{
    cli_print("1. A hub founds a network, and two devices join it: a van and a shop.\n"
              "   Each has its own SQLite database, made from this schema file:\n\n");
    print_lines(schema);
    cli_print("\n2. The hub is stocked, and the devices fetch its rows.\n\n");
    const demo_node *hub = &fleet->nodes[HUB];
    return edit(hub, "INSERT INTO stock VALUES (1, 'bolts', 100, 'A1')") &&
           edit(hub, "INSERT INTO stock VALUES (2, 'nuts', 250, 'A2')") &&
           edit(hub, "INSERT INTO stock VALUES (3, 'rivets', 40, 'B1')") &&
           meet_hub(fleet, (const int[]){VAN, SHOP}, 2) && show_agreement(fleet);
}

static bool work_offline(const demo_fleet *fleet)
{
    const demo_node *van = &fleet->nodes[VAN];
    const demo_node *shop = &fleet->nodes[SHOP];
    cli_print("\n3. The hub goes offline. Both devices keep working, in plain SQL.\n\n"
              "   They change different columns of one row:\n");
    if (!edit(van, "UPDATE stock SET qty = 80 WHERE item = 'bolts'") ||
        !edit(shop, "UPDATE stock SET shelf = 'C4' WHERE item = 'bolts'"))
        return false;
    cli_print("   Each adds a row without choosing a key, and one deletes a row:\n");
    if (!edit(van, "INSERT INTO stock (item, qty, shelf) VALUES ('washers', 500, 'A3')") ||
        !edit(shop, "INSERT INTO stock (item, qty, shelf) VALUES ('hinges', 12, 'D2')") ||
        !edit(shop, "DELETE FROM stock WHERE item = 'rivets'"))
        return false;
    cli_print("   And both change the same value, which is a real conflict:\n");
    return edit(van, "UPDATE stock SET qty = 240 WHERE item = 'nuts'") &&
           edit(shop, "UPDATE stock SET qty = 199 WHERE item = 'nuts'");
}

static bool converge(const demo_fleet *fleet)
{
    cli_print("\n4. The hub is back. The van syncs, then the shop, then the van again.\n\n");
    if (!meet_hub(fleet, (const int[]){VAN, SHOP, VAN}, 3) || !show_agreement(fleet))
        return false;
    cli_print("\n");
    return confirm(fleet, "SELECT count(*) FROM stock WHERE id = 1 AND qty = 80 AND shelf = 'C4'",
                   "The bolts have the van's count and the shop's shelf.") &&
           confirm(fleet, "SELECT count(*) = 2 FROM stock WHERE item IN ('washers', 'hinges')",
                   "Both new rows arrived, under keys that each device made on its own.") &&
           confirm(fleet, "SELECT count(*) = 0 FROM stock WHERE item = 'rivets'",
                   "The rivets are gone everywhere.") &&
           confirm(fleet, "SELECT count(*) FROM stock WHERE item = 'nuts' AND qty = 199",
                   "For the nuts, the later edit won.");
}

static bool show_conflict(const demo_fleet *fleet)
{
    cli_print("\n5. The edit that lost is kept. 'ferry conflicts' shows it:\n\n");
    bool found = false;
    for (size_t i = 0; !found && i < DEMO_NODES; i++) {
        ferry_error error;
        if (ferry_list_conflicts(fleet->nodes[i].node, print_conflict, &found, &error)) {
            cli_report_error(&error);
            return false;
        }
    }
    if (!found)
        cli_report(CLI_FAILED, "the demo failed: no node logged the conflict");
    return found;
}

static cli_exit run(const cli_args *args)
{
    (void)args;
    /* The demo is brief, so a signal can wait until the folder is removed. */
    sigset_t signals;
    sigset_t before;
    if (sigemptyset(&signals) || sigaddset(&signals, SIGINT) || sigaddset(&signals, SIGTERM) ||
        sigaddset(&signals, SIGHUP) || pthread_sigmask(SIG_BLOCK, &signals, &before))
        return cli_report(CLI_FAILED, "cannot block signals");

    demo_fleet fleet;
    bool ok = demo_fleet_open(&fleet, schema, names) && set_up(&fleet) && work_offline(&fleet) &&
              converge(&fleet) && show_conflict(&fleet);
    ok = demo_fleet_close(&fleet) && ok;
    if (ok)
        cli_print("\nThe three nodes converged, and their temporary folder is removed.\n"
                  "To do this with your own database, follow docs/getting-started.md.\n");
    if (pthread_sigmask(SIG_SETMASK, &before, NULL))
        return cli_report(CLI_FAILED, "cannot unblock signals");
    return ok ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_demo_command = {
    .name = "demo",
    .summary = "watch a hub and two devices edit offline and converge",
    .description =
        "Runs a hub and two devices on loopback. The devices edit offline, then sync, and\n"
        "the three databases are read back and compared. Everything is kept in a folder\n"
        "under TMPDIR, which is removed afterwards.\n",
    .examples = "  ferry demo\n",
    .run = run,
};
