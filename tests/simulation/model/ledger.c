#include "tests/simulation/model/ledger.h"

#include "tests/simulation/model/history.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

#define LEDGER                                                                                     \
    "(SELECT g, part, parts, mark FROM debit UNION ALL SELECT g, part, parts, mark FROM credit)"

/* By the number of the transaction that inserts it. */
static struct {
    bool inserted;
    bool deleted;
    bool torn; /* a first load showed part of it, on a site that could keep or pass on that part */
} groups[MAX_TRANSACTIONS];

const char *ledger_insert(bool large)
{
    size_t group = history_next_number();
    size_t each = 1 + dice_below(2);
    size_t pad_bytes = 0;
    if (large && dice_percent(3)) {
        each = FERRY_BATCH_ROWS / 2 + 100;
    } else if (large) {
        each++;
        pad_bytes = FERRY_BATCH_BYTES / 2;
    }
    groups[group].inserted = true;
    report_count(TALLY_GROUPS);
    const char *rows =
        mesh_text("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %zu)"
                  " SELECT %zu, i, %zu, 0, zeroblob(%zu) FROM n",
                  each, group, 2 * each, pad_bytes);
    return mesh_text("INSERT INTO debit %s; INSERT INTO credit %s", rows, rows);
}

/* The first group past `after` that the site shows only part of, or 0. */
static size_t next_partial(const site *at, size_t after)
{
    return (size_t)view_number(at,
                               "SELECT g FROM " LEDGER " WHERE g > %zu GROUP BY g"
                               " HAVING count(*) <> max(parts) OR min(mark) <> max(mark)",
                               after);
}

const char *ledger_change(const site *at)
{
    size_t group = (size_t)view_number(at, "SELECT min(g) FROM debit WHERE g >= %zu",
                                       dice_below(history_next_number()));
    if (group == 0 || next_partial(at, group - 1) == group)
        return ledger_insert(false);
    if (dice_percent(60)) {
        size_t mark = history_fresh_value();
        return mesh_text("UPDATE debit SET mark = %zu WHERE g = %zu;"
                         " UPDATE credit SET mark = %zu WHERE g = %zu",
                         mark, group, mark, group);
    }
    groups[group].deleted = true;
    return mesh_text("DELETE FROM debit WHERE g = %zu; DELETE FROM credit WHERE g = %zu", group,
                     group);
}

static void tear(size_t group)
{
    if (!groups[group].torn)
        report_count(TALLY_TORN);
    groups[group].torn = true;
}

/* Asking for the status would drain the changelog, and so change the run. */
static void observe(site *at, bool stranding)
{
    if (!the_schema.has_ledger)
        return;
    bool has_met_several = (at->met & (at->met - 1)) != 0;
    bool may_tear = stranding || has_met_several;
    for (size_t group = next_partial(at, 0); group != 0; group = next_partial(at, group)) {
        /* Two nodes can each tell one that is behind of part of a delete. */
        bool recalled = the_fleet.left_behind && the_fleet.count > 2 && groups[group].deleted;
        if (!groups[group].torn && !recalled &&
            !view_number(at, "SELECT initialising FROM ferry_state"))
            report_violation("half a transaction: %s shows part of ledger group %zu", at->name,
                             group);
        if (may_tear)
            tear(group);
    }
    /* A load that has brought only some of a group's tombstones shows nothing yet. */
    if (!may_tear || !view_number(at, "SELECT loading_from FROM ferry_state"))
        return;
    for (size_t group = 1; group <= the_history.transaction_count; group++) {
        if (groups[group].deleted)
            tear(group);
    }
}

void ledger_observe(site *at)
{
    observe(at, false);
}

void ledger_excuse_first_loads(void)
{
    for (size_t i = 0; i < the_fleet.count; i++)
        observe(&the_fleet.sites[i], true);
}

const char *ledger_summary(const site *at)
{
    if (!the_schema.has_ledger)
        return "";
    return node_query(at->at, "SELECT g, count(*), sum(part), sum(mark), sum(length(pad)) FROM"
                              " (SELECT * FROM debit UNION ALL SELECT * FROM credit) GROUP BY g");
}

void ledger_check_complete(const site *at)
{
    for (size_t group = 1; group <= the_history.transaction_count; group++) {
        if (groups[group].inserted && !groups[group].deleted &&
            !the_history.transactions[group].undone &&
            !view_number(at, "SELECT count(*) = max(parts) FROM " LEDGER " WHERE g = %zu", group))
            report_violation("vanished: ledger group %zu is not whole on %s", group, at->name);
    }
}
