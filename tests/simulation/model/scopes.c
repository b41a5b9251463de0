#include "tests/simulation/model/scopes.h"

#include <inttypes.h>
#include <string.h>

#include "tests/simulation/model/history.h"
#include "tests/simulation/world/report.h"

bool scopes_include(const site *judge, const view *rows, const row *it, const site *other)
{
    if (fleet_is_hub(other))
        return true;
    while (it && it->of->to == TO_PARENT)
        it = view_find(rows, it->of->parent, it->parent);
    if (!it || it->of->to == TO_ALL)
        return it != NULL;
    return view_number(judge, "SELECT 1 FROM grants WHERE site = '%s' AND zone = %" PRId64,
                       other->at->replica.self.member.name, it->zone);
}

void scopes_filter(const site *judge, const view *rows, const site *other, view *into)
{
    into->count = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (scopes_include(judge, rows, &rows->rows[i], other))
            into->rows[into->count++] = rows->rows[i];
    }
}

bool scopes_excuse_orphans(const site *at, const table *of)
{
    return !fleet_is_hub(at) && of->parent && of->parent->to != TO_ALL && of->to != TO_PARENT;
}

void scopes_check_authors(const site *at)
{
    static view seen;
    const site *rogue = &the_fleet.sites[1];
    if (!the_schema.has_rogue || strncmp(at->name, ROGUE_NAME, strlen(ROGUE_NAME)) == 0 ||
        strcmp(rogue->name ? rogue->name : "", ROGUE_NAME) != 0)
        return;
    view_read(at, &seen);
    for (const row *it = seen.rows; it < seen.rows + seen.count; it++) {
        for (size_t i = 0; it->of->owned && i < TRACED; i++) {
            const edit *writer = the_history.writers[it->traced[i]];
            if (the_history.transactions[writer->number].origin == rogue && !rogue->forked)
                report_violation("forged: %s has applied %s, which %s may not write", at->name,
                                 view_text(it), rogue->name);
        }
    }
}
