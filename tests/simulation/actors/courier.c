#include "tests/simulation/actors/courier.h"

#include <inttypes.h>
#include <string.h>

#include "tests/exchange/support/stick.h"
#include "tests/simulation/actors/network.h"
#include "tests/simulation/model/checks.h"
#include "tests/simulation/model/ledger.h"
#include "tests/simulation/model/traffic.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"

enum {
    BAG_SIZE = 8,
    /* Enough for each side to own up to a restore, and then for rows and their acknowledgement. */
    ROUND_TRIPS = 8
};

typedef struct parcel {
    site *from;
    site *to;
    int64_t from_id; /* either may have become another member since */
    int64_t to_id;
    ferry_bytes bytes;
    size_t number;
} parcel;

/* A bundle stays here after it is delivered, until a later one pushes it out. */
static parcel bag[BAG_SIZE];
static size_t made;

typedef struct errand {
    site *at;
    site *other;
    bool making;
    bool disturbed; /* the network moves between its steps, and it may be cut short */
} errand;

static int on_step(void *context, const ferry_bundle_step *step, ferry_error *error)
{
    const errand *it = context;
    if (it->making) {
        report_bytes(step->frame.data, step->frame.size);
        traffic_check(it->at, it->other, step->frame);
    } else {
        ledger_observe(it->at);
    }
    if (it->disturbed && !it->making && dice_percent(30))
        network_move_some();
    if (it->disturbed && dice_percent(4))
        return FERRY_FAIL(error, FERRY_STOPPED, "it is interrupted");
    return FERRY_OK;
}

static void begin_errand(const errand *it)
{
    it->at->run += ferry_roster_count(&it->at->at->replica.roster) == 0;
    it->at->met |= 1U << it->other->index;
}

static bool went_through(const errand *it, int code, const ferry_error *error)
{
    if (it->at->at->log.size > 0)
        report_aside("%s logs: %s", it->at->name, node_log(it->at->at));
    if (code == FERRY_OK)
        return true;
    report_aside("%s fails: %s", it->at->name, error->message);
    bool overtaken = it->disturbed && code == FERRY_PROTOCOL && strstr(error->message, "overtaken");
    bool behind = strstr(error->message, "forgotten") != NULL;
    if (code != FERRY_STOPPED && !overtaken && !behind)
        report_violation("bundle: %s failed for no reason: %s", it->at->name, error->message);
    return false;
}

static bool knows(const site *from, const site *to)
{
    return view_number(from, "SELECT 1 FROM ferry_member WHERE id = %" PRId64, fleet_id(to)) != 0;
}

static const parcel *make(site *from, site *to, bool disturbed)
{
    errand job = {from, to, true, disturbed};
    parcel next = {from, to, fleet_id(from), fleet_id(to), .number = made + 1};
    ferry_bundle_result result;
    ferry_error error;
    report_step("%s makes bundle %zu, for %s", from->name, next.number, to->name);
    begin_errand(&job);
    int code = stick_try_make(from->at, to->at, &(stick_watcher){on_step, &job}, &next.bytes,
                              &result, &error);
    if (!went_through(&job, code, &error))
        return NULL;
    bag[made % BAG_SIZE] = next;
    return &bag[made++ % BAG_SIZE];
}

static bool deliver(const parcel *it, bool disturbed, ferry_bundle_outcome *outcome)
{
    errand job = {it->to, it->from, false, disturbed};
    ferry_bundle_result result;
    ferry_error error;
    report_step("%s takes bundle %zu", it->to->name, it->number);
    begin_errand(&job);
    int code =
        stick_try_take(it->to->at, it->bytes, &(stick_watcher){on_step, &job}, &result, &error);
    if (!went_through(&job, code, &error))
        return false;
    report_step("its outcome is %d, with %" PRIu64 " rows", (int)result.outcome, result.rows);
    *outcome = result.outcome;
    return true;
}

static void refuse(site *at, ferry_bytes bytes, const char *kind)
{
    ferry_bundle_result result;
    ferry_error error;
    report_step("%s is given a bundle that is %s", at->name, kind);
    int64_t version = view_number(at, "PRAGMA data_version");
    if (stick_try_take(at->at, bytes, NULL, &result, &error) != FERRY_INVALID ||
        view_number(at, "PRAGMA data_version") != version)
        report_violation("bundle: %s has not refused one that is %s", at->name, kind);
}

static void spoil(const parcel *it)
{
    site *other = fleet_any();
    size_t at = 1 + dice_below(it->bytes.size - 1);
    if (dice_percent(30) && fleet_id(other) != it->to_id && !other->locked) {
        refuse(other, it->bytes, "for another");
    } else if (dice_percent(50)) {
        refuse(it->to, (ferry_bytes){it->bytes.data, at}, "torn");
    } else {
        uint8_t *byte = (uint8_t *)it->bytes.data + at;
        *byte ^= 1;
        refuse(it->to, it->bytes, "altered");
        *byte ^= 1;
    }
}

static bool are_members(const site *a, const site *b)
{
    return a != the_fleet.lost && b != the_fleet.lost;
}

static bool can_deliver(const parcel *it)
{
    return it && !it->to->locked && are_members(it->from, it->to) &&
           fleet_id(it->from) == it->from_id && fleet_id(it->to) == it->to_id;
}

static const parcel *any_in_bag(void)
{
    return made > 0 ? &bag[dice_below(made < BAG_SIZE ? made : BAG_SIZE)] : NULL;
}

static const parcel *make_any(void)
{
    const parcel *answered = dice_percent(50) ? any_in_bag() : NULL;
    site *from = answered ? answered->to : fleet_any();
    site *to = answered ? answered->from : fleet_any_neighbour(from);
    if (!to || from->locked || !are_members(from, to) || !knows(from, to))
        return NULL;
    return make(from, to, dice_percent(30));
}

/* Whatever has gone before, bundles alone must bring two sites to where neither owes anything. */
static void shuttle(site *a, site *b)
{
    site *const ends[2] = {a, b};
    for (size_t trips = 0; trips < ROUND_TRIPS; trips++) {
        bool taken = true;
        for (size_t end = 0; end < 2; end++) {
            const parcel *it = make(ends[end], ends[!end], false);
            ferry_bundle_outcome outcome = FERRY_BUNDLE_TAKEN;
            if (!it || !deliver(it, false, &outcome))
                return;
            taken &= outcome == FERRY_BUNDLE_TAKEN;
        }
        if (taken && node_pending(a->at, b->at) == 0 && node_pending(b->at, a->at) == 0)
            return;
    }
    report_violation("bundle: %s and %s are never done", a->name, b->name);
}

void courier_act(void)
{
    bool fresh = dice_percent(60);
    const parcel *it = fresh ? make_any() : any_in_bag();
    ferry_bundle_outcome outcome = FERRY_BUNDLE_TAKEN;
    if (!can_deliver(it) || (fresh && dice_percent(40)))
        return;
    if (dice_percent(15))
        spoil(it);
    else if (dice_percent(8) && !it->from->locked && knows(it->from, it->to) &&
             !the_schema.evolves) /* or a table may stay pending */
        shuttle(it->from, it->to);
    else
        deliver(it, dice_percent(30), &outcome);
}

void courier_finish(void)
{
    if (made == 0)
        return;
    site *from = fleet_any();
    shuttle(from, fleet_any_neighbour(from));
    network_settle(NULL);
    if (checks_settled(NULL) > 0)
        report_violation("bundle: rows are held after a round trip that had none to bring");
}
