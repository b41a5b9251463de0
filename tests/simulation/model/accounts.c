#include "tests/simulation/model/accounts.h"

#include <string.h>

#include "tests/simulation/model/history.h"
#include "tests/simulation/world/report.h"

enum {
    RUNS_REMEMBERED = 8 /* as the manual states it */
};

/* For each traced value. */
static bool banked[MAX_VALUES];
static bool destroyed[MAX_VALUES];
static bool forgotten[MAX_VALUES];
static bool accounted[MAX_VALUES];

static bool any_restored;

static const transaction *transaction_of(const edit *it)
{
    return &the_history.transactions[it->number];
}

static void mark_row(bool *marks, const row *it, const site *at)
{
    for (size_t i = 0; it->of && it->whole && i < TRACED; i++) {
        int64_t value = it->traced[i];
        const edit *writer = value > 0 && value < MAX_VALUES ? the_history.writers[value] : NULL;
        if (!writer || !view_same_key(&writer->after, it) || writer->after.traced[i] != value)
            report_violation("invented: %s shows %s, which nobody wrote", at->name, view_text(it));
        marks[value] = true;
    }
}

static void mark_listing(bool *marks, listing list, const site *at)
{
    for (size_t i = 0; i < list.count; i++)
        mark_row(marks, &list.entries[i].values, at);
}

void accounts_bank_conflicts(const site *at)
{
    accounts_check_conflicts(at);
    mark_listing(banked, view_conflicts(at), at);

    /* Other sites may have evicted these on this one's word. */
    static view seen;
    view_read(at, &seen);
    for (size_t i = 0; i < seen.count; i++) {
        if (seen.rows[i].of->to == TO_ALL)
            continue;
        mark_row(banked, &seen.rows[i], at);
        report_count(TALLY_ENTRUSTED);
    }
    any_restored = true;
}

/* Replacing a value accounts for it only if the replacement is accounted for in its turn. */
static void take_stock(void)
{
    static view seen;
    for (size_t i = 0; i <= the_history.value_count; i++)
        accounted[i] = banked[i] || forgotten[i];
    for (const site *at = the_fleet.sites; at < the_fleet.sites + the_fleet.count; at++) {
        view_read(at, &seen);
        for (size_t i = 0; i < seen.count; i++)
            mark_row(accounted, &seen.rows[i], at);
        mark_listing(accounted, view_held(at), at);
        mark_listing(accounted, view_conflicts(at), at);
    }
    for (size_t i = the_history.edit_count; i > 0; i--) {
        const edit *it = &the_history.edits[i - 1];
        for (size_t column = 0; it->before.whole && column < TRACED; column++)
            accounted[it->before.traced[column]] |=
                !it->after.whole || accounted[it->after.traced[column]];
    }
}

void accounts_excuse_destroyed(void)
{
    take_stock();
    for (size_t value = 1; value <= the_history.value_count; value++) {
        const edit *writer = the_history.writers[value];
        if (writer && transaction_of(writer)->undone && !accounted[value] && !destroyed[value]) {
            destroyed[value] = true;
            report_count(TALLY_DESTROYED);
        }
    }
}

/* Whether a restored or copied member has written the row in more runs than it remembers. */
static bool may_be_forgotten(const edit *lost)
{
    const transaction *own = transaction_of(lost);
    size_t last_run[MAX_SITES] = {0};
    size_t runs = 0;
    for (const edit *it = the_history.edits; it < the_history.edits + the_history.edit_count;
         it++) {
        const transaction *its = transaction_of(it);
        if (it == lost || its->author != own->author || !view_same_key(&it->after, &lost->after))
            continue;
        runs += last_run[its->origin->index] != its->run;
        last_run[its->origin->index] = its->run;
    }
    return own->origin->forked && runs >= RUNS_REMEMBERED;
}

void accounts_check_writes(void)
{
    take_stock();
    for (size_t value = the_history.value_count; value > 0; value--) {
        const edit *writer = the_history.writers[value];
        if (!writer || accounted[value] || destroyed[value])
            continue;
        if (!may_be_forgotten(writer))
            report_violation("vanished: value %zu, which %s wrote in transaction %zu as %s", value,
                             transaction_of(writer)->origin->name, writer->number,
                             view_text(&writer->after));
        forgotten[value] = true;
        report_count(TALLY_FORGOTTEN);
        take_stock();
    }
}

/* Ferry writes to such rows itself, unknown to the history. Runs made in turn cover them. */
static bool has_other_writers(const table *of)
{
    /* And a site that inserts a key which it has evicted has forgotten its own earlier writes. */
    return of->checked || of->to != TO_ALL ||
           (of->parent && (of->on_delete != NO_ACTION || of->follows_key));
}

static bool may_be_by(const edit *it, int64_t id)
{
    return transaction_of(it)->author == id || transaction_of(it)->origin->renamed;
}

static bool was_contested(const entry *conflict)
{
    const edit *end = the_history.edits + the_history.edit_count;
    for (const edit *loser = the_history.edits; loser < end; loser++) {
        if (!view_same_key(&loser->after, &conflict->values))
            continue;
        /* Under WRITE, a hub's own write may have let another insert outlive a delete. */
        if (loser->overruled || transaction_of(loser)->repeated ||
            (loser->after.of->owned && !loser->after.whole))
            return true;
        for (const edit *winner = the_history.edits; winner < end; winner++) {
            if (winner != loser && view_same_key(&winner->after, &loser->after) &&
                !history_follows(winner, loser) && !history_follows(loser, winner) &&
                may_be_by(loser, conflict->node_id) &&
                (may_be_by(winner, conflict->winner_id) || the_fleet.left_behind))
                return true;
        }
    }
    return false;
}

void accounts_check_conflicts(const site *at)
{
    listing list = view_conflicts(at);
    for (const entry *it = list.entries; it < list.entries + list.count; it++) {
        /* Once a delete is forgotten, nothing shows that the key's next insert had seen it. */
        bool untold = the_fleet.left_behind && strstr(it->text, "deleted and inserted again");
        if (it->values.of && !has_other_writers(it->values.of) && !untold && !was_contested(it))
            report_violation("false conflict: %s lists %s", at->name, it->text);
    }
}

static bool is_back(const row *now, const edit *deletion, size_t column)
{
    int64_t value = now->traced[column];
    const edit *writer = the_history.writers[value];
    /* A discard writes the row that it keeps anew, which can beat a concurrent delete. */
    if (value != deletion->before.traced[column] || transaction_of(writer)->repeated ||
        writer->overruled)
        return false;
    /* A backup or a copy may have the row as one that nobody else is known to have had. */
    if (!the_fleet.left_behind || !the_fleet.forked)
        return true;
    report_count(TALLY_REVIVED);
    return false;
}

/* Letting an insert outlive a tombstone that it never saw is a write, which can beat a delete. */
static bool may_have_been_revived(const edit *deletion)
{
    for (const edit *it = the_history.edits; it < the_history.edits + the_history.edit_count;
         it++) {
        if (it != deletion && !it->after.whole && view_same_key(&it->after, &deletion->after))
            return true;
    }
    return false;
}

void accounts_check_deletes(const site *at)
{
    static view seen;
    view_read(at, &seen);
    for (const edit *it = the_history.edits; it < the_history.edits + the_history.edit_count;
         it++) {
        const row *now = view_find(&seen, it->after.of, it->after.key);
        if (it->after.whole || !now || it->overruled || transaction_of(it)->undone ||
            (now->of->to != TO_ALL && any_restored) ||
            ((now->of->to != TO_ALL || now->of->owned) && may_have_been_revived(it)))
            continue;
        if (is_back(now, it, 0) || is_back(now, it, 1))
            report_violation("resurrected: %s, which %s deleted in transaction %zu", view_text(now),
                             transaction_of(it)->origin->name, it->number);
    }
}
