#include "tests/simulation/model/jobs.h"

#include <inttypes.h>
#include <string.h>

#include "tests/simulation/model/history.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

const char *jobs_change(const site *at)
{
    const site *target = fleet_any_neighbour(at);
    if (!target ||
        !view_number(at, "SELECT 1 FROM ferry_node WHERE id = %" PRId64, fleet_id(target)))
        return "";
    size_t value = history_fresh_value();
    size_t key =
        (size_t)view_number(at, "SELECT max(k) FROM job WHERE source = %zu AND target = %zu",
                            at->member, target->member);
    const char *change = NULL;
    if (key == 0 || dice_percent(50)) {
        key = value;
        change = mesh_text("INSERT INTO job VALUES (%zu, %zu, %zu, %zu)", key, at->member,
                           target->member, value);
    } else if (dice_percent(70)) {
        change = mesh_text("UPDATE job SET a = %zu WHERE k = %zu", value, key);
    } else {
        change = mesh_text("DELETE FROM job WHERE k = %zu", key);
    }
    return mesh_text("%s; INSERT INTO ferry_tracker_job (k, ferry_destination)"
                     " VALUES (%zu, %" PRId64 ")",
                     change, key, fleet_id(target));
}

/* A processed tracker is gone, so nothing sends a job again to a site that was restored. */
static void check_pair(const site *source, const site *target)
{
    if (source->forked || target->forked)
        return;
    const char *query = mesh_text("SELECT k, a FROM job WHERE source = %zu AND target = %zu",
                                  source->member, target->member);
    const char *sent = node_query(source->at, query);
    const char *received = node_query(target->at, query);
    if (strcmp(sent, received) != 0)
        report_violation("undelivered: %s has jobs [%s] for %s, which has [%s]", source->name, sent,
                         target->name, received);
}

void jobs_check(void)
{
    if (!the_schema.has_jobs)
        return;
    for (const site *at = the_fleet.sites; at < the_fleet.sites + the_fleet.count; at++) {
        if (view_number(at, "SELECT 1 FROM job WHERE %zu NOT IN (source, target)", at->member))
            report_violation("misdelivered: %s has a job that is not its own", at->name);
        for (size_t i = 0; i < the_fleet.count; i++)
            check_pair(at, &the_fleet.sites[i]);
    }
}
