#include "tests/simulation/model/traffic.h"

#include "tests/simulation/model/scopes.h"
#include "tests/simulation/world/frames.h"
#include "tests/simulation/world/report.h"

enum {
    MAX_KEYS = 4096
};

/* For each key, a bit for each member that it was ever meant for, or that has had it. */
static struct {
    row key;
    uint32_t members;
} known[MAX_KEYS];
static size_t known_count;

static uint32_t *members_of(const row *it)
{
    size_t i = 0;
    while (i < known_count && !view_same_key(&known[i].key, it))
        i++;
    assert_true(i < MAX_KEYS);
    if (i == known_count)
        known[known_count++].key = *it;
    return &known[i].members;
}

/* A copy that becomes a member of its own knows all that its original did. */
static uint32_t bit_of(const site *at)
{
    return 1U << at->member | 1U << at->origin;
}

void traffic_note_rows(const site *at, const view *rows)
{
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->rows[i].of->to != TO_ALL)
            *members_of(&rows->rows[i]) |= bit_of(at);
    }
}

typedef struct passage {
    const site *from;
    const site *to;
    view meant;
} passage;

static void check_mention(void *context, const ferry_record *record, mention kind)
{
    static const char *const names[] = {"row", "delete", "eviction", "notice", "bound"};
    const passage *way = context;
    row it = view_row(record);
    if (!it.of || it.of->to == TO_ALL)
        return;
    report_aside("%s %s(%s)", names[kind], it.of->name, it.key);
    if (kind == MENTION_EVICTION)
        report_count(fleet_is_hub(way->from) ? TALLY_HUB_EVICTIONS : TALLY_PEER_EVICTIONS);
    bool allowed = kind == MENTION_ROW ? view_find(&way->meant, it.of, it.key) != NULL
                                       : (*members_of(&it) & bit_of(way->to)) != 0;
    bool knows_all_keys = kind != MENTION_ROW && fleet_is_hub(&the_fleet.sites[way->to->origin]);
    if (!allowed && !knows_all_keys)
        report_violation("leak: %s tells %s of %s(%s)", way->from->name, way->to->name, it.of->name,
                         it.key);
}

void traffic_check(const site *from, const site *to, ferry_bytes frame)
{
    static view rows;
    static passage way;
    if (the_schema.grants == NO_GRANTS)
        return;
    way.from = from;
    way.to = to;
    view_read(from, &rows);
    /* A hub routes for all of its live peers at once. */
    for (const site *other = the_fleet.sites;
         fleet_is_hub(from) && other < the_fleet.sites + the_fleet.count; other++) {
        const ferry_recipient *recipient =
            ferry_roster_find(&from->at->replica.roster, fleet_id(other));
        if (recipient && recipient->routed_seq > 0) {
            scopes_filter(from, &rows, other, &way.meant);
            traffic_note_rows(other, &way.meant);
        }
    }
    scopes_filter(from, &rows, to, &way.meant);
    traffic_note_rows(to, &way.meant);
    if (frame.size > 0)
        frames_visit(from->at, frame, check_mention, &way);
}
