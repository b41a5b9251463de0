#include "tests/simulation/model/history.h"

#include <string.h>

#include "tests/simulation/world/report.h"

history the_history;

size_t history_fresh_value(void)
{
    assert_true(the_history.value_count + 1 < MAX_VALUES);
    return ++the_history.value_count;
}

size_t history_next_number(void)
{
    assert_true(the_history.transaction_count + 1 < MAX_TRANSACTIONS);
    return the_history.transaction_count + 1;
}

bool history_follows(const edit *later, const edit *earlier)
{
    return later->follows[earlier->number / 8] >> (earlier->number % 8) & 1U;
}

static bool shows(const row *seen, const edit *earlier)
{
    for (size_t i = 0; seen->whole && i < TRACED; i++) {
        if (the_history.writers[seen->traced[i]] == earlier)
            return true;
    }
    return false;
}

/* An edit follows those whose values it saw, those of its own site, and all that they follow. */
static void inherit(edit *it, const site *origin)
{
    for (const edit *earlier = the_history.edits; earlier < it; earlier++) {
        const transaction *its = &the_history.transactions[earlier->number];
        if (!view_same_key(&earlier->after, &it->after) ||
            !(shows(&it->before, earlier) || (its->origin == origin && !its->undone)))
            continue;
        for (size_t i = 0; i < sizeof it->follows; i++)
            it->follows[i] |= earlier->follows[i];
        it->follows[earlier->number / 8] |= (uint8_t)(1U << (earlier->number % 8));
    }
}

static row key_of(const row *it)
{
    row key = {.of = it->of};
    memcpy(key.key, it->key, sizeof key.key);
    return key;
}

static void add_edit(const site *origin, row before, row after)
{
    assert_true(the_history.edit_count < MAX_EDITS);
    edit *it = &the_history.edits[the_history.edit_count++];
    *it = (edit){.number = the_history.transaction_count, .before = before, .after = after};
    report_aside("%s", view_text(&after));
    inherit(it, origin);
    for (size_t i = 0; after.whole && i < TRACED; i++) {
        if (after.traced[i] == before.traced[i])
            continue;
        assert_null(the_history.writers[after.traced[i]]);
        the_history.writers[after.traced[i]] = it;
        report_count(TALLY_VALUES);
    }
}

void history_commit(const site *origin, const view *before, const view *after)
{
    the_history.transactions[++the_history.transaction_count] =
        (transaction){origin, fleet_id(origin), .run = origin->run};
    report_count(TALLY_TRANSACTIONS);
    for (const row *it = after->rows; it < after->rows + after->count; it++) {
        const row *was = view_find(before, it->of, it->key);
        if (!view_same_values(was, it))
            add_edit(origin, was ? *was : key_of(it), *it);
    }
    for (const row *was = before->rows; was < before->rows + before->count; was++) {
        if (!view_find(after, was->of, was->key))
            add_edit(origin, *was, key_of(was));
    }
}

void history_fork(const site *at)
{
    size_t read = (size_t)view_number(at, "SELECT max(number) FROM journal WHERE was_current");
    size_t last = (size_t)view_number(at, "SELECT max(number) FROM journal");
    if (!view_number(at, "SELECT count(*) FROM ferry_changelog"))
        return;
    for (size_t i = read; i <= last; i++)
        the_history.transactions[i].repeated |= the_history.transactions[i].author == fleet_id(at);
}

void history_roll_back(const site *origin)
{
    size_t kept = (size_t)view_number(origin, "SELECT max(number) FROM journal");
    report_step("%s has its transactions up to %zu", origin->name, kept);
    for (size_t i = kept + 1; i <= the_history.transaction_count; i++)
        the_history.transactions[i].undone |= the_history.transactions[i].origin == origin;
}

void history_overrule(const row *discarded)
{
    for (size_t i = 0; i < the_history.edit_count; i++)
        the_history.edits[i].overruled |= view_same_key(&the_history.edits[i].after, discarded);
}

bool history_is_overruled(const row *it)
{
    for (size_t i = 0; i < the_history.edit_count; i++) {
        if (the_history.edits[i].overruled && view_same_key(&the_history.edits[i].after, it))
            return true;
    }
    return false;
}
