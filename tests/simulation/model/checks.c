#include "tests/simulation/model/checks.h"

#include <string.h>

#include "core/replica/reports/status.h"
#include "tests/simulation/model/causes.h"
#include "tests/simulation/model/history.h"
#include "tests/simulation/model/ledger.h"
#include "tests/simulation/model/scopes.h"
#include "tests/simulation/world/report.h"

typedef struct sight {
    const site *at;
    view rows;
    listing held;
    const char *ledger;
} sight;

void checks_constraints(const site *at)
{
    scopes_check_authors(at);
    for (const table *of = the_schema.tables; of < the_schema.tables + the_schema.count; of++) {
        const char *orphans =
            of->parent && !scopes_excuse_orphans(at, of)
                ? node_query(at->at, mesh_text("PRAGMA foreign_key_check(%s)", of->name))
                : "";
        if (*orphans)
            report_violation("constraint: %s has orphans: %s", at->name, orphans);
        if (of->tallied &&
            !view_number(at,
                         "SELECT (n, total) = (SELECT count(*), ifnull(sum(a), 0) FROM %s)"
                         " FROM tally WHERE name = '%s'",
                         of->name, of->name))
            report_violation("trigger: the tally of %s on %s is wrong", of->name, at->name);
    }
}

static bool lists(const sight *side, ferry_entry_kind kind, const row *it, const sight *other)
{
    for (size_t i = 0; i < side->held.count; i++) {
        const entry *held = &side->held.entries[i];
        if (held->kind == kind && held->node_id == fleet_id(other->at) &&
            view_same_key(&held->values, it))
            return true;
    }
    return false;
}

static bool both_list(const sight *holder, const sight *sender, const row *it)
{
    return lists(holder, FERRY_HELD_HERE, it, sender) &&
           lists(sender, FERRY_HELD_BY_PEER, it, holder);
}

/* Otherwise the site may have evicted it on the word of a keeper that knows better, or worse. */
static bool keepers_would_send(const row *it, const site *to)
{
    static view rows;
    for (const site *at = the_fleet.sites; at < the_fleet.sites + the_fleet.count; at++) {
        if (!fleet_is_hub(at) &&
            !(the_schema.grants == GRANTS_EVERYWHERE && fleet_are_neighbours(at, to)))
            continue;
        view_read(at, &rows);
        const row *there = view_find(&rows, it->of, it->key);
        if (there && scopes_include(at, &rows, there, at) && !scopes_include(at, &rows, there, to))
            return false;
    }
    return true;
}

/* Whether the two must have the same row, unless they list it. */
static bool must_agree(const sight *own, const sight *other, const row *it, const row *theirs)
{
    /* A peer that may not overrule a row can still drop it, until a hub decides. */
    if (it->of->owned && history_is_overruled(it) && !fleet_is_hub(own->at) &&
        !fleet_is_hub(other->at))
        return false;
    return scopes_include(own->at, &own->rows, it, other->at) &&
           (theirs ? scopes_include(other->at, &other->rows, theirs, own->at)
                   : keepers_would_send(it, other->at));
}

static bool has_follower(const sight *own, const row *it)
{
    for (const row *child = own->rows.rows; child < own->rows.rows + own->rows.count; child++) {
        if (child->of->to == TO_PARENT && child->of->parent == it->of &&
            strcmp(child->parent, it->key) == 0)
            return true;
    }
    return false;
}

static void check_evicted(const sight *own, const sight *other, const row *it, const row *theirs)
{
    bool may_vouch = fleet_is_hub(other->at) || the_schema.grants == GRANTS_EVERYWHERE;
    if (may_vouch && own->held.count + other->held.count == 0 && view_same_values(it, theirs) &&
        !has_follower(own, it) && !scopes_include(own->at, &own->rows, it, own->at) &&
        !scopes_include(other->at, &other->rows, theirs, own->at) &&
        scopes_include(own->at, &own->rows, it, other->at) &&
        scopes_include(other->at, &other->rows, theirs, other->at))
        report_violation("not evicted: %s still has %s, which %s keeps", own->at->name,
                         view_text(it), other->at->name);
}

static void check_neighbour(const sight *own, const sight *other)
{
    bool disputed = false;
    for (const row *it = own->rows.rows; it < own->rows.rows + own->rows.count; it++) {
        const row *theirs = view_find(&other->rows, it->of, it->key);
        check_evicted(own, other, it, theirs);
        disputed |= !theirs && it->of->to != TO_ALL &&
                    scopes_include(own->at, &own->rows, it, other->at) &&
                    !keepers_would_send(it, other->at);
        if (!view_same_values(it, theirs) && must_agree(own, other, it, theirs) &&
            !both_list(own, other, it) && !both_list(other, own, it))
            report_violation("diverged: %s has %s and %s has %s, and they do not both list it",
                             own->at->name, view_text(it), other->at->name, view_text(theirs));
    }
    if (strcmp(own->ledger, other->ledger) != 0)
        report_violation("diverged: the ledger of %s is [%s], and that of %s is [%s]",
                         own->at->name, own->ledger, other->at->name, other->ledger);
    uint64_t pending = node_pending(own->at->at, other->at->at);
    /* A member has one watermark, which is that of the copy that said hello last. */
    if (pending != 0 && !disputed &&
        !(the_fleet.copy && the_fleet.copy->member == other->at->member))
        report_violation("pending: %s says that it owes %s %llu rows", own->at->name,
                         other->at->name, (unsigned long long)pending);
}

static void check_causes(const sight *own)
{
    for (const entry *it = own->held.entries; it < own->held.entries + own->held.count; it++) {
        if (it->kind == FERRY_HELD_HERE &&
            causes_find(own->at, &own->rows, own->held, it).kind == CAUSE_NONE)
            report_violation("held without cause: %s holds %s", own->at->name, it->text);
    }
}

size_t checks_settled(const site *absent)
{
    static sight sights[MAX_SITES];
    sight *end = sights;
    size_t held = 0;
    for (const site *at = the_fleet.sites; at < the_fleet.sites + the_fleet.count; at++) {
        if (at == absent)
            continue;
        end->at = at;
        end->held = view_held(at);
        end->ledger = ledger_summary(at);
        view_read(at, &end->rows);
        for (size_t i = 0; i < end->rows.count; i++)
            report_aside("%s has %s", at->name, view_text(&end->rows.rows[i]));
        for (size_t i = 0; i < end->held.count; i++)
            report_aside("%s lists %s", at->name, end->held.entries[i].text);
        held += end++->held.count;
    }
    for (const sight *own = sights; own < end; own++) {
        checks_constraints(own->at);
        check_causes(own);
        for (const sight *other = sights; other < end; other++) {
            if (fleet_are_neighbours(own->at, other->at))
                check_neighbour(own, other);
        }
    }
    return held;
}

void checks_rows(const site *at, const view *expected, const char *promise)
{
    static view seen;
    view_read(at, &seen);
    for (const row *it = expected->rows; it < expected->rows + expected->count; it++) {
        const row *found = view_find(&seen, it->of, it->key);
        if (!view_same_values(it, found))
            report_violation("%s: %s has %s instead of %s", promise, at->name, view_text(found),
                             view_text(it));
    }
    if (seen.count != expected->count)
        report_violation("%s: %s has %zu rows instead of %zu", promise, at->name, seen.count,
                         expected->count);
}

void checks_at_rest(const site *at)
{
    const char *integrity = node_query(at->at, "PRAGMA integrity_check");
    if (strcmp(integrity, "'ok'") != 0)
        report_violation("constraint: on %s, %s", at->name, integrity);
    if (view_number(at, "SELECT count(*) FROM ferry_buffer") != 0)
        report_violation("debris: the sync buffer of %s is not empty", at->name);

    ferry_error error;
    ferry_status *status = NULL;
    MUST(ferry_status_gather(&at->at->replica, node_now(at->at), &status, &error));
    if (status->initialising || status->held != 0)
        report_violation("status: %s is still initialising, or counts held rows", at->name);
    for (uint64_t i = 0; i < status->conflicts; i++)
        report_count(TALLY_CONFLICTS);
    ferry_status_free(status);
}
