#include "tests/simulation/actors/operator.h"

#include "core/replica/inbound/retry.h"
#include "core/replica/reports/listing.h"
#include "core/replica/reports/status.h"
#include "tests/simulation/actors/application.h"
#include "tests/simulation/model/causes.h"
#include "tests/simulation/model/history.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

/* Chooses the held versions of the row that is given, or for NULL any entries. */
static bool choose(void *wanted, const ferry_entry *listed)
{
    row values = view_row(&listed->row);
    if (wanted ? listed->kind != FERRY_HELD_HERE || !view_same_key(wanted, &values)
               : dice_percent(50))
        return false;
    report_step("  discards %s, %s %s", view_text(&values),
                listed->kind == FERRY_HELD_HERE ? "from" : "refused by", listed->node.name);
    report_count(TALLY_DISCARDS);
    history_overrule(&values);
    return true;
}

static void command(const site *at, ferry_replica *replica)
{
    ferry_error error;
    uint64_t done = 0;
    uint64_t left = 0;
    ferry_status *status = NULL;
    size_t choice = dice_below(3);
    if (choice == 0) {
        report_step("the operator of %s retries", at->name);
        MUST(ferry_retry_now(replica, node_now(at->at), &done, &left, &error));
    } else if (choice == 1) {
        report_step("the operator of %s looks for rows to discard", at->name);
        MUST(ferry_listing_discard(replica, node_now(at->at), choose, NULL, &done, &error));
    } else {
        report_step("the operator of %s asks for the status", at->name);
        MUST(ferry_status_gather(replica, node_now(at->at), &status, &error));
        ferry_status_free(status);
    }
}

void operator_meddle(void)
{
    site *at = fleet_any();
    if (at->locked)
        return;
    if (dice_percent(75)) {
        command(at, &at->at->replica);
        return;
    }
    /* As the command line does it: in a process of its own, beside the one that serves. */
    ferry_error error;
    ferry_replica other;
    MUST(ferry_replica_open(&other, at->at->path, at->at->device, NULL, &error));
    ferry_replica_take_key(&other, &at->at->identity);
    command(at, &other);
    ferry_replica_close(&other);
    at->run += 2;
}

static bool remove_cause(site *at, const view *rows, listing held, const entry *it, bool may_edit)
{
    cause found = causes_find(at, rows, held, it);
    const row *local = view_find(rows, it->values.of, it->values.key);
    if (may_edit && found.kind == CAUSE_CLASH)
        return application_edit(at, found.obstacle, "u = NULL");
    if (may_edit && found.kind == CAUSE_CHILD)
        return application_edit(at, found.obstacle, "p = NULL");
    /* ACCEPT refuses even the delete of a row that breaks it, so only an edit can mend that. */
    return found.kind == CAUSE_GATE && local && local->lo < 0 &&
           application_edit(at, local, "lo = 0, hi = max(hi, 0)");
}

void operator_mend(site *at, bool may_edit)
{
    static view rows;
    listing held = view_held(at);
    view_read(at, &rows);
    for (entry *it = held.entries; it < held.entries + held.count; it++) {
        if (it->kind != FERRY_HELD_HERE || remove_cause(at, &rows, held, it, may_edit))
            continue;
        ferry_error error;
        uint64_t count = 0;
        report_step("the operator of %s gives up", at->name);
        MUST(ferry_listing_discard(&at->at->replica, node_now(at->at), choose, &it->values, &count,
                                   &error));
    }
}
