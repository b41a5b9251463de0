#include "tests/simulation/actors/application.h"

#include "tests/simulation/actors/statements.h"
#include "tests/simulation/model/history.h"
#include "tests/simulation/model/jobs.h"
#include "tests/simulation/model/ledger.h"
#include "tests/simulation/model/traffic.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

habits the_habits;
static view before;
static view after;

static bool try_sql(const site *at, const char *sql)
{
    /* The clock stands still within a transaction, so its rows win or lose conflicts together. */
    int code = sqlite3_exec(at->at->application, sql, NULL, NULL, NULL);
    if (code != SQLITE_OK && code != SQLITE_CONSTRAINT)
        report_violation("application: on %s, %s: %s", at->name, sql,
                         sqlite3_errmsg(at->at->application));
    report_step("  %s%s", sql, code == SQLITE_OK ? "" : " -- refused");
    return code == SQLITE_OK;
}

static void begin(const site *at)
{
    report_step("%s begins transaction %zu", at->name, history_next_number());
    node_sql(at->at,
             "BEGIN IMMEDIATE; INSERT INTO journal"
             " VALUES (%zu, NOT EXISTS (SELECT 1 FROM ferry_changelog))",
             history_next_number());
    view_read(at, &before);
}

static bool breaks_deferred_keys(const site *at)
{
    int broken = 0;
    int unused = 0;
    assert_int_equal(
        sqlite3_db_status(at->at->application, SQLITE_DBSTATUS_DEFERRED_FKS, &broken, &unused, 0),
        SQLITE_OK);
    return broken != 0;
}

static void commit(const site *at)
{
    assert_true(try_sql(at, "COMMIT"));
    view_read(at, &after);
    history_commit(at, &before, &after);
    traffic_note_rows(at, &after);
}

void application_write(site *at)
{
    if (at->locked)
        return;
    begin(at);
    for (size_t left = dice_percent(60) ? 1 : 2 + dice_below(4); left > 0; left--) {
        view_read(at, &after);
        try_sql(at, statements_pick(&after));
    }
    if (breaks_deferred_keys(at)) {
        assert_true(try_sql(at, "ROLLBACK"));
        return;
    }
    if (the_schema.has_ledger && the_habits.large_left > 0 && dice_percent(10)) {
        the_habits.large_left--;
        assert_true(try_sql(at, ledger_insert(true)));
    } else if (the_schema.has_ledger && dice_percent(25)) {
        assert_true(try_sql(at, dice_percent(40) ? ledger_insert(false) : ledger_change(at)));
    }
    if (the_schema.has_jobs && dice_percent(30))
        assert_true(try_sql(at, jobs_change(at)));
    commit(at);
}

bool application_edit(site *at, const row *target, const char *assignment)
{
    begin(at);
    bool allowed = try_sql(at, statements_update(target, assignment));
    assert_true(allowed || target->of->owned);
    commit(at);
    return allowed;
}

static void toggle_grant(site *at, size_t member, size_t zone)
{
    const char *name = mesh_text("n%zu", member);
    bool granted =
        view_number(at, "SELECT 1 FROM grants WHERE site = '%s' AND zone = %zu", name, zone);
    assert_true(
        try_sql(at, mesh_text(granted ? "DELETE FROM grants WHERE (site, zone) = ('%s', %zu)"
                                      : "INSERT INTO grants VALUES ('%s', %zu)",
                              name, zone)));
}

void application_grant_at_first(void)
{
    for (size_t i = ZONES; the_schema.grants != NO_GRANTS && i < the_fleet.planned * ZONES; i++) {
        if (dice_percent(65))
            toggle_grant(the_fleet.sites, i / ZONES, 1 + i % ZONES);
    }
}

void application_change_grants(void)
{
    site *at =
        the_schema.grants != GRANTS_ON_HUB && dice_percent(50) ? fleet_any() : the_fleet.sites;
    if (at->locked)
        return;
    report_step("%s changes grants", at->name);
    for (size_t left = 1 + dice_below(2); left > 0; left--) {
        size_t member = 1 + dice_below(the_fleet.planned - 1);
        toggle_grant(at, member, 1 + dice_below(ZONES));
    }
}
