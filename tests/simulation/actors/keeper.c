#include "tests/simulation/actors/keeper.h"

#include "core/replica/upkeep/tidy.h"
#include "tests/exchange/support/upkeep.h"
#include "tests/simulation/actors/application.h"
#include "tests/simulation/actors/faults.h"
#include "tests/simulation/actors/network.h"
#include "tests/simulation/actors/upgrader.h"
#include "tests/simulation/model/view.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

enum {
    WRITES_WHILE_LOST = 24
};

void keeper_calm(void)
{
    if (the_fleet.copy)
        return;
    faults_unlock();
    network_settle(the_fleet.lost);
}

void keeper_bring_back(void)
{
    site *it = the_fleet.lost;
    if (!it)
        return;
    report_step("%s turns up, and joins again", it->name);
    faults_unlock();
    node_rejoin(it->at, it->name);
    it->backed_up = false; /* that would be the old member */
    it->run++;
    it->renamed = true;
    the_fleet.lost = NULL;
}

static void tidy_all(void)
{
    for (site *at = the_fleet.sites; at < the_fleet.sites + the_fleet.count; at++) {
        ferry_error error;
        ferry_tidying tidying = {0};
        MUST(ferry_tidy_run(&at->at->replica, node_now(at->at), &tidying, &error));
    }
}

/* So that it misses deletes, and the others have time to forget them. */
static void go_on_without(const site *lost)
{
    for (size_t writes = dice_below(WRITES_WHILE_LOST); writes > 0; writes--) {
        site *at = fleet_any();
        if (at != lost)
            application_write(at);
    }
    network_settle(lost);
    tidy_all();
    network_settle(lost);
}

/* Rules and jobs name the members, and the model does not follow one to a new id. */
void keeper_toggle_loss(void)
{
    site *it = fleet_any();
    if (the_fleet.lost) {
        keeper_bring_back();
    } else if (it->index != 0 && !the_fleet.copy && the_schema.grants == NO_GRANTS &&
               !the_schema.has_jobs) {
        report_step("%s is lost, and retired", it->name);
        report_count(TALLY_RETIREMENTS);
        faults_unlock();
        /* Eras wait for a member that is yet to join, or has another schema. */
        if (dice_percent(70)) {
            while (the_fleet.members < the_fleet.planned)
                fleet_join();
            upgrader_migrate_all();
            network_settle(NULL);
        }
        fleet_gather();
        network_cut_all();
        node_retire(the_fleet.sites[0].at, it->at);
        the_fleet.sites[0].backed_up = false;
        the_fleet.lost = it;
        network_settle(it);
        go_on_without(it);
    }
}

static const site *find_tombstones(void)
{
    for (const site *at = the_fleet.sites; at < the_fleet.sites + the_fleet.count; at++) {
        for (const table *of = the_schema.tables; of < the_schema.tables + the_schema.count; of++) {
            if (view_number(at, "SELECT (SELECT count(*) FROM ferry_version_%s) - count(*) FROM %s",
                            of->name, of->name) != 0)
                return at;
        }
    }
    return NULL;
}

/* Some tombstones must age, and a site can be sent one again while the eras go round. */
void keeper_finish(void)
{
    for (size_t turns = 0; find_tombstones(); turns++) {
        if (turns == 4)
            report_violation("debris: %s keeps tombstones", find_tombstones()->name);
        for (site *at = the_fleet.sites; turns > 0 && at < the_fleet.sites + the_fleet.count; at++)
            at->at->skew_ms += (FERRY_AGING_DAYS + 1) * INT64_C(86400000);
        /* Tombstones wait for a round that one of two connections has left unfinished. */
        if (turns == 2)
            network_cut_all();
        tidy_all();
        network_settle(NULL);
    }
}
