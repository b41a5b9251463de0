#include "tests/simulation/run.h"

#include "tests/exchange/support/world.h"
#include "tests/simulation/actors/application.h"
#include "tests/simulation/actors/courier.h"
#include "tests/simulation/actors/faults.h"
#include "tests/simulation/actors/keeper.h"
#include "tests/simulation/actors/network.h"
#include "tests/simulation/actors/operator.h"
#include "tests/simulation/actors/upgrader.h"
#include "tests/simulation/healing.h"
#include "tests/simulation/model/accounts.h"
#include "tests/simulation/model/checks.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

/* A run has few rows, so most runs treat a few as many. */
static const ferry_thresholds thresholds[] = {
    {.set = 1,
     .summary = 0,
     .comparison = 1,
     .widest_range = 4,
     .narrowest_range = 1,
     .routed = 4096},
    {.set = 2, .summary = 2, .comparison = 2, .widest_range = 2, .narrowest_range = 2, .routed = 3},
    {.set = 16,
     .summary = 256,
     .comparison = 512,
     .widest_range = 8192,
     .narrowest_range = 32,
     .routed = 4096}};

/* In such a run a site writes only once it has every other site's writes. */
static bool in_turn;
static site *writer;
static view written;

/* Writes made in turn must arrive exactly as they are, with nothing held and no conflict. */
static void end_turn(void)
{
    faults_unlock();
    network_settle(NULL);
    checks_settled(NULL);
    for (const site *at = the_fleet.sites; at < the_fleet.sites + the_fleet.count; at++) {
        checks_rows(at, &written, "in turn");
        listing held = view_held(at);
        listing listed = held.count > 0 ? held : view_conflicts(at);
        if (listed.count > 0)
            report_violation("in turn: %s lists %s", at->name, listed.entries[0].text);
    }
}

static void write_somewhere(void)
{
    site *next = !writer || dice_percent(in_turn ? 15 : 70) ? fleet_any() : writer;
    if (in_turn && writer && next != writer)
        end_turn();
    writer = next;
    application_write(writer);
    if (in_turn)
        view_read(writer, &written);
}

static void join_late(void)
{
    if (the_fleet.members < the_fleet.planned && !the_fleet.sites[0].locked)
        fleet_join();
}

static void audit(void)
{
    const site *at = fleet_any();
    checks_constraints(at);
    accounts_check_conflicts(at);
}

static const struct {
    void (*act)(void);
    size_t weight;
    size_t percent_of_runs; /* faults show more when they do not all come at once */
    bool spoils_turns;      /* it can undo a write, or make a concurrent one */
} events[] = {
    {write_somewhere, 90, 100, false},
    {network_move_some, 70, 100, false},
    {network_dial_any, 24, 100, false},
    {join_late, 3, 100, false},
    {audit, 4, 100, false},
    {network_cut_any, 8, 80, false},
    {network_toggle_partition, 2, 30, false},
    {faults_crash, 2, 40, false},
    {faults_skew, 3, 40, false},
    {faults_toggle_lock, 4, 30, false},
    {faults_fail_storage, 6, 35, false},
    {faults_cut_power, 3, 30, true},
    {faults_cut_power_after_sync, 1, 30, true},
    {faults_back_up, 4, 100, true},
    {faults_restore, 4, 35, true},
    {faults_copy, 2, 15, true},
    {operator_meddle, 8, 40, true},
    {courier_act, 20, 40, false},
    {keeper_calm, 3, 50, false},
    {keeper_toggle_loss, 5, 40, true},
    {upgrader_migrate_any, 6, 100, true},
    {upgrader_write, 30, 100, true},
};

static void pick_weights(size_t *weights)
{
    for (size_t i = 0; i < FERRY_COUNT(events); i++) {
        bool happens = dice_percent(events[i].percent_of_runs);
        weights[i] = happens && !(in_turn && events[i].spoils_turns)
                         ? events[i].weight * (1 + dice_below(3))
                         : 0;
    }
}

/* A relay can pass such a delete on before it has had the rest of the transaction. */
static bool has_cascade_across_levels(void)
{
    for (const table *it = the_schema.tables; it < the_schema.tables + the_schema.count; it++) {
        if (it->parent && it->parent->early != it->early && it->on_delete != NO_ACTION)
            return true;
    }
    return false;
}

void run_seed(uint64_t seed)
{
    dice_start(seed);
    world_start(seed);
    disk_start();
    bool with_rules = seed % 2 == 1;
    static ferry_thresholds picked;
    picked = thresholds[seed / 2 % FERRY_COUNT(thresholds)];
    picked.buried = dice_percent(50) ? 1 : 1024;
    mesh_thresholds = &picked;
    in_turn = dice_percent(20) && !with_rules;
    the_habits.keys = 3 + dice_below(6);
    the_habits.large_left = dice_percent(50) ? 1 + dice_below(2) : 0;
    the_habits.breaks_gates = !in_turn;
    report_step("seed %llu%s", (unsigned long long)seed, in_turn ? ", writing in turn" : "");

    fleet_found(seed, schema_pick(with_rules));
    application_grant_at_first();
    in_turn &= !has_cascade_across_levels();
    for (size_t late = dice_below(2); the_fleet.members + late < the_fleet.planned;)
        fleet_join();
    if (dice_percent(70))
        network_settle(NULL);

    size_t weights[FERRY_COUNT(events)];
    pick_weights(weights);
    for (size_t left = 40 + dice_below(dice_percent(93) ? 140 : 600); left > 0; left--) {
        if (with_rules && dice_percent(6))
            application_change_grants();
        events[dice_weighted(weights, FERRY_COUNT(events))].act();
    }
    if (in_turn)
        end_turn();
    healing_run();
    for (size_t i = 0; i < the_fleet.count; i++)
        view_release(&the_fleet.sites[i]);
    assert_int_equal(mesh_close(NULL), 0);
}
