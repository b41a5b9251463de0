#include "tests/simulation/healing.h"

#include "tests/simulation/actors/courier.h"
#include "tests/simulation/actors/faults.h"
#include "tests/simulation/actors/keeper.h"
#include "tests/simulation/actors/network.h"
#include "tests/simulation/actors/operator.h"
#include "tests/simulation/actors/upgrader.h"
#include "tests/simulation/model/accounts.h"
#include "tests/simulation/model/checks.h"
#include "tests/simulation/model/jobs.h"
#include "tests/simulation/model/ledger.h"
#include "tests/simulation/model/scopes.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

enum {
    EDITING_PASSES = 8,
    MENDING_PASSES = 60
};

static size_t settle(const site *absent)
{
    network_settle(absent);
    return checks_settled(absent);
}

/* A copy and its original must each get all their rows across before anything tells them apart. */
static void take_turns_with_copy(void)
{
    settle(&the_fleet.sites[the_fleet.copy->member]);
    settle(the_fleet.copy);
    jobs_check();
    accounts_check_writes();
    fleet_reidentify_copy();
}

static void mend(size_t held)
{
    bool edits = dice_percent(70);
    for (size_t pass = 0; held > 0; pass++) {
        if (pass == MENDING_PASSES)
            report_violation("held for good: %zu entries outlast the operator", held);
        /* Two connections at once can leave a refusal listed that has healed, until the next one.
         */
        if (pass == MENDING_PASSES / 2) {
            network_cut_all();
            network_settle(NULL);
        }
        /* One site at a time: discards on both ends of a clash would only trade the rows. */
        size_t first = dice_below(the_fleet.count);
        for (size_t i = 0; i < the_fleet.count; i++) {
            site *at = &the_fleet.sites[(first + i) % the_fleet.count];
            if (view_held(at).count == 0)
                continue;
            operator_mend(at, edits && pass < EDITING_PASSES);
            network_settle(NULL);
        }
        held = checks_settled(NULL);
    }
}

/* A new connection finds nothing to send either. */
static void check_silence(void)
{
    network_cut_all();
    site *from = fleet_any();
    site *to = fleet_any_neighbour(from);
    ferry_progress progress = network_sync(from, to);
    if (progress.sent != 0 || progress.received != 0)
        report_violation("silence: %s and %s still exchange rows", from->name, to->name);
}

void healing_run(void)
{
    static view final;
    static view meant;
    faults_unlock();
    keeper_bring_back();
    while (the_fleet.members < the_fleet.planned)
        fleet_join();
    upgrader_migrate_all();
    bool has_copy = the_fleet.copy != NULL;
    if (has_copy)
        take_turns_with_copy();
    size_t held = settle(NULL);
    if (!has_copy)
        jobs_check();
    accounts_check_writes();
    if (the_schema.grants != NO_GRANTS) {
        fleet_gather();
        held = settle(NULL);
        accounts_check_writes();
    }
    mend(held);
    courier_finish();
    keeper_finish();
    check_silence();

    const site *first = &the_fleet.sites[0];
    view_read(first, &final);
    for (const site *at = first; at < first + the_fleet.count; at++) {
        scopes_filter(first, &final, at, &meant);
        checks_rows(at, &meant, "diverged");
        checks_at_rest(at);
        accounts_check_conflicts(at);
    }
    accounts_check_writes();
    accounts_check_deletes(first);
    ledger_check_complete(first);
    upgrader_finish();
}
