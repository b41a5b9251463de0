#include "tests/simulation/actors/upgrader.h"

#include <inttypes.h>
#include <string.h>

#include "core/replica/reports/listing.h"
#include "tests/exchange/support/migration.h"
#include "tests/simulation/actors/faults.h"
#include "tests/simulation/actors/network.h"
#include "tests/simulation/model/view.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

enum {
    FIRST_VALUE = 1000,
    MAX_WRITES = 1000
};

static const char *const columns[EDITIONS][EDITIONS] = {{"a"}, {"a", "x"}, {"b", "x", "y"}};

/* For each value from FIRST_VALUE on: it is in a table or a listing, or a write has seen it go. */
static bool accounted[MAX_WRITES];
static size_t written;

static void account_for(int64_t value)
{
    if (value >= FIRST_VALUE && value < FIRST_VALUE + MAX_WRITES)
        accounted[value - FIRST_VALUE] = true;
}

/* From the database, which a restore may have taken back. */
static size_t edition_of(const site *at)
{
    return (size_t)view_number(at, "SELECT count(*) - 2 FROM pragma_table_info('wide')");
}

static void migrate(site *at, size_t edition)
{
    report_step("%s migrates to edition %zu", at->name, edition);
    report_count(TALLY_MIGRATIONS);
    faults_unlock();
    network_drop(at);
    view_release(at);
    node_migrate(at->at, schema_edition(edition));
    node_restart(at->at);
    fleet_resume(at, true);
    at->run++;
}

void upgrader_migrate_any(void)
{
    site *at = fleet_any();
    size_t edition = the_schema.evolves ? edition_of(at) + 1 + dice_percent(25) : EDITIONS;
    if (edition < EDITIONS)
        migrate(at, edition);
}

void upgrader_migrate_all(void)
{
    for (site *at = the_fleet.sites; the_schema.evolves && at < the_fleet.sites + the_fleet.count;
         at++) {
        if (edition_of(at) + 1 < EDITIONS)
            migrate(at, EDITIONS - 1);
    }
}

static void account_for_row(const site *at, size_t edition, int64_t key)
{
    for (size_t i = 0; i <= edition; i++)
        account_for(
            view_number(at, "SELECT %s FROM wide WHERE k = %" PRId64, columns[edition][i], key));
}

/* Only a site that shows every column deletes, since the model cannot see what others carry. */
void upgrader_write(void)
{
    site *at = fleet_any();
    if (!the_schema.evolves || at->locked || written == MAX_WRITES)
        return;
    size_t edition = edition_of(at);
    const char *column = columns[edition][dice_below(edition + 1)];
    int64_t key =
        view_number(at, "SELECT k FROM wide ORDER BY k LIMIT 1 OFFSET %zu", dice_below(4));
    size_t value = FIRST_VALUE + written++;
    const char *sql = NULL;
    if (edition > 0 && dice_percent(10)) {
        sql = mesh_text("INSERT INTO newer (a) VALUES (%zu)", value);
    } else if (key == 0) {
        sql = mesh_text("INSERT INTO wide (%s) VALUES (%zu)", column, value);
    } else if (edition + 1 == EDITIONS && dice_percent(15)) {
        account_for_row(at, edition, key);
        account_for((int64_t)value);
        sql = mesh_text("DELETE FROM wide WHERE k = %" PRId64, key);
    } else {
        account_for(view_number(at, "SELECT %s FROM wide WHERE k = %" PRId64, column, key));
        sql = mesh_text("UPDATE wide SET %s = %zu WHERE k = %" PRId64, column, value, key);
    }
    report_step("%s runs %s", at->name, sql);
    node_sql(at->at, "%s", sql);
}

static bool account_for_entry(void *unused, const ferry_entry *listed)
{
    (void)unused;
    for (size_t i = 1; strcmp(listed->row.table, "wide") == 0 && i < listed->row.count; i++)
        account_for(listed->row.values[i].type == FERRY_INTEGER ? listed->row.values[i].integer
                                                                : 0);
    return true;
}

void upgrader_finish(void)
{
    if (!the_schema.evolves)
        return;
    const char *query = "SELECT * FROM wide UNION ALL SELECT *, 0, 0 FROM newer ORDER BY 1, 2";
    const site *first = the_fleet.sites;
    for (const site *at = first; at < first + the_fleet.count; at++) {
        ferry_error error;
        if (strcmp(node_query(at->at, query), node_query(first->at, query)) != 0)
            report_violation("diverged: after the migrations %s has %s, and %s has %s", at->name,
                             node_query(at->at, query), first->name, node_query(first->at, query));
        MUST(ferry_listing_conflicts(&at->at->replica, account_for_entry, NULL, &error));
    }
    for (size_t i = 0; i < written && !the_fleet.rolled_back && !the_fleet.forked; i++) {
        if (!accounted[i] &&
            !view_number(
                first,
                "SELECT 1 FROM wide WHERE %zu IN (b, x, y) UNION ALL SELECT 1 FROM newer WHERE a = %zu",
                FIRST_VALUE + i, FIRST_VALUE + i))
            report_violation("vanished: value %zu, among the migrations", FIRST_VALUE + i);
    }
}
