#include "tests/simulation/actors/faults.h"

#include <inttypes.h>

#include "tests/simulation/actors/network.h"
#include "tests/simulation/model/accounts.h"
#include "tests/simulation/model/checks.h"
#include "tests/simulation/model/history.h"
#include "tests/simulation/model/ledger.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

#define DAY_MS INT64_C(86400000)

static site *locked;

void faults_unlock(void)
{
    if (!locked)
        return;
    report_step("%s is unlocked", locked->name);
    node_sql(locked->at, "COMMIT");
    locked->locked = false;
    locked = NULL;
}

void faults_toggle_lock(void)
{
    if (locked) {
        faults_unlock();
        return;
    }
    locked = fleet_any();
    locked->locked = true;
    report_step("%s is locked", locked->name);
    node_sql(locked->at, "BEGIN IMMEDIATE");
}

/* With a broken disk, closing cannot tidy up, and leaves the files as kill -9 would. */
static void kill_site(site *victim)
{
    faults_unlock();
    network_drop(victim);
    view_release(victim);
    disk_arm(DISK_BROKEN, 0);
    node_stop(victim->at);
    disk_disarm();
}

static void reboot(site *victim)
{
    victim->at->device.copy += MAX_SITES;
}

static void crash(site *victim)
{
    report_step("%s crashes", victim->name);
    report_count(TALLY_CRASHES);
    kill_site(victim);
    node_start(victim->at);
    fleet_resume(victim, true);
}

void faults_crash(void)
{
    crash(fleet_any());
}

static void review_rollback(site *victim)
{
    the_fleet.rolled_back = true;
    history_roll_back(victim);
    accounts_excuse_destroyed();
    ledger_excuse_first_loads();
}

static void cut_power(site *victim)
{
    report_step("%s loses power", victim->name);
    report_count(TALLY_POWER_CUTS);
    kill_site(victim);
    disk_lose_power(victim->at->path);
    reboot(victim);
    node_start(victim->at);
    fleet_resume(victim, true);
    review_rollback(victim);
}

void faults_cut_power(void)
{
    cut_power(fleet_any());
}

void faults_cut_power_after_sync(void)
{
    static view acknowledged;
    site *ends[2] = {fleet_any(), NULL};
    ends[1] = fleet_any_neighbour(ends[0]);
    if (!ends[1])
        return;
    faults_unlock();
    network_sync(ends[0], ends[1]);
    site *victim = ends[dice_below(2)];
    view_read(victim, &acknowledged);
    cut_power(victim);
    checks_rows(victim, &acknowledged, "not durable after a sync");
}

void faults_back_up(void)
{
    site *it = fleet_any();
    report_step("%s is backed up", it->name);
    node_backup(it->at);
    it->backed_up = true;
}

void faults_restore(void)
{
    site *victim = fleet_any();
    if (!victim->backed_up)
        return;
    bool serving = dice_percent(30) && !the_schema.evolves; /* or `serve` would open it anew */
    report_step("%s is restored%s", victim->name, serving ? " while Ferry runs" : "");
    report_count(TALLY_RESTORES);
    faults_unlock();
    accounts_bank_conflicts(victim);
    if (serving) {
        node_restore_while_open(victim->at);
    } else {
        network_drop(victim);
        view_release(victim);
        if (dice_percent(50))
            reboot(victim);
        node_restore(victim->at);
    }
    victim->forked = true;
    the_fleet.forked = true;
    history_fork(victim);
    fleet_resume(victim, !serving && dice_percent(70));
    review_rollback(victim);
}

void faults_copy(void)
{
    if (the_fleet.copy || the_fleet.lost)
        return;
    report_count(TALLY_COPIES);
    const site *copy = fleet_copy(fleet_any());
    report_step("%s is made", copy->name);
    history_fork(copy);
}

void faults_skew(void)
{
    site *victim = fleet_any();
    victim->at->skew_ms = 0;
    const int64_t skews_ms[] = {0, 50, -200, 365 * DAY_MS, -DAY_MS, 1000 - node_now(victim->at)};
    victim->at->skew_ms = skews_ms[dice_below(FERRY_COUNT(skews_ms))];
    report_step("the clock of %s is off by %" PRId64 " ms", victim->name, victim->at->skew_ms);
}

void faults_fail_storage(void)
{
    site *victim = network_move_into((disk_fault)(DISK_GLITCH + dice_below(DISK_FULL)));
    if (!victim)
        return;
    report_count(TALLY_STORAGE_ERRORS);
    if (dice_percent(30))
        crash(victim);
}
