#include "tests/simulation/actors/network.h"

#include <string.h>

#include "tests/exchange/support/wire.h"
#include "tests/simulation/model/ledger.h"
#include "tests/simulation/model/traffic.h"
#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/frames.h"
#include "tests/simulation/world/report.h"

enum {
    MAX_LINKS = 60,
    MOVES = 4, /* each end can send, and have its oldest message delivered */
    SILENCE_SWEEPS = 2000,
    REDIALS = 8
};

typedef struct connection {
    wire *link;
    site *ends[2];
    bool once;
    size_t number;
} connection;

static connection connections[MAX_LINKS];
static size_t count;
static size_t dialled;
static bool partition;

static connection *dial(site *from, site *to, bool once)
{
    assert_true(count < MAX_LINKS);
    from->run += ferry_roster_count(&from->at->replica.roster) == 0;
    to->run += ferry_roster_count(&to->at->replica.roster) == 0;
    from->met |= 1U << to->index;
    to->met |= 1U << from->index;
    wire *link = wire_open(from->at, to->at, once ? FERRY_EXCHANGE_ONCE : FERRY_EXCHANGE_LIVE);
    connections[count] = (connection){link, {from, to}, once, ++dialled};
    report_step("#%zu: %s dials %s%s", dialled, from->name, to->name, once ? ", once" : "");
    return &connections[count++];
}

static void hang_up(connection *it)
{
    report_step("#%zu ends", it->number);
    wire_cut(it->link);
    *it = connections[--count];
}

static bool is_whole(const connection *it)
{
    return it->link->ends[0].exchange && it->link->ends[1].exchange;
}

static bool are_connected(const site *a, const site *b)
{
    for (const connection *it = connections; it < connections + count; it++) {
        if (is_whole(it) &&
            ((it->ends[0] == a && it->ends[1] == b) || (it->ends[0] == b && it->ends[1] == a)))
            return true;
    }
    return false;
}

static site *mover(const connection *it, size_t move)
{
    return it->ends[move < 2 ? move : 3 - move];
}

/* Not while a fault is armed, which would strike the model's own reading. */
static void inspect(const connection *it, size_t move, uint64_t sent_before, uint64_t generation)
{
    const wire_end *from = &it->link->ends[move % 2];
    bool sent = from->sent > sent_before;
    if (move < 2 && (sent || generation != from->at->replica.generation))
        traffic_check(it->ends[move], it->ends[!move],
                      sent ? ferry_buffer_bytes(&from->queue[sent_before % WIRE_QUEUE])
                           : (ferry_bytes){0});
}

static bool make_move(const connection *it, size_t move, bool *struck)
{
    int end = (int)(move % 2);
    const wire_end *from = &it->link->ends[end];
    uint64_t before = from->sent;
    uint64_t generation = from->at->replica.generation;
    bool read_ahead = frames_are_waiting(from);
    bool moved = move < 2 ? wire_send(it->link, end) : wire_deliver(it->link, end);
    if (struck)
        *struck = disk_disarm();
    if (from->sent > before) {
        const ferry_buffer *message = &from->queue[before % WIRE_QUEUE];
        report_count(TALLY_MESSAGES);
        report_bytes(message->data, message->size);
        report_step("#%zu: %s sends message %llu, of %zu bytes", it->number, it->ends[end]->name,
                    (unsigned long long)from->sent, message->size);
    } else if (moved && move >= 2) {
        report_step("#%zu: %s takes message %llu", it->number, it->ends[!end]->name,
                    (unsigned long long)from->delivered);
    }
    if (!read_ahead)
        inspect(it, move, before, generation);
    return moved;
}

/* Looks at what a move has left, and gives whether the connection is over. */
static bool review(const connection *it, size_t move, bool moved, bool struck)
{
    site *actor = mover(it, move);
    const wire *link = it->link;
    const char *logged = actor->at->log.size > 0 ? node_log(actor->at) : NULL;
    if (logged)
        report_aside("%s logs: %s", actor->name, logged);
    the_fleet.left_behind |= logged && strstr(logged, "has been away");
    if (moved && move >= 2)
        ledger_observe(actor);
    if (!link->failure)
        return it->once && link->ends[0].exchange &&
               ferry_exchange_is_settled(link->ends[0].exchange);
    report_aside("%s fails: %s", actor->name, link->error.message);
    bool overtaken = link->failure == FERRY_PROTOCOL && strstr(link->error.message, "overtaken");
    bool restored = actor->forked && strstr(link->error.message, "an earlier state");
    bool stale = strstr(link->error.message, "forgotten") ||
                 strstr(link->error.message, "part of a large row");
    if (strstr(link->error.message, "must sync with a hub first"))
        the_fleet.edges[actor->member][0] = the_fleet.edges[0][actor->member] = true;
    if (!overtaken && !restored && !stale && !(struck && link->failure == FERRY_STORAGE))
        report_violation("exchange: %s failed for no reason: %s", actor->name, link->error.message);
    return true;
}

static bool step(connection *it, size_t move)
{
    bool moved = make_move(it, move, NULL);
    if (!review(it, move, moved, false))
        return moved;
    hang_up(it);
    return true;
}

void network_dial_any(void)
{
    site *from = fleet_any();
    site *to = fleet_any_neighbour(from);
    if (to && count < MAX_LINKS / 3 && !(partition && from->partitioned != to->partitioned) &&
        (!are_connected(from, to) || dice_percent(25)))
        dial(from, to, dice_percent(40));
}

void network_cut_any(void)
{
    if (count == 0)
        return;
    connection *it = &connections[dice_below(count)];
    report_count(TALLY_CUTS);
    if (!is_whole(it) || dice_percent(70)) {
        hang_up(it);
        return;
    }
    size_t end = dice_below(2);
    report_step("#%zu: %s gives up", it->number, it->ends[end]->name);
    wire_abandon(it->link, (int)end);
}

void network_cut_all(void)
{
    while (count > 0)
        hang_up(&connections[0]);
}

void network_toggle_partition(void)
{
    partition = !partition;
    report_step("the partition %s", partition ? "begins" : "ends");
    for (size_t i = 0; partition && i < the_fleet.count; i++)
        the_fleet.sites[i].partitioned = dice_percent(50);
    for (size_t i = count; partition && i > 0; i--) {
        if (connections[i - 1].ends[0]->partitioned != connections[i - 1].ends[1]->partitioned)
            hang_up(&connections[i - 1]);
    }
}

void network_drop(const site *gone)
{
    for (size_t i = count; i > 0; i--) {
        connection *it = &connections[i - 1];
        if (it->ends[0] != gone && it->ends[1] != gone)
            continue;
        if (is_whole(it) && dice_percent(40))
            wire_abandon(it->link, it->ends[1] == gone);
        else
            hang_up(it);
    }
}

void network_move_some(void)
{
    bool one_link = dice_percent(50);
    size_t chosen = dice_below(MAX_LINKS);
    for (size_t moves = 1 + dice_below(40); moves > 0 && count > 0; moves--) {
        connection *it = &connections[(one_link ? chosen : dice_below(count)) % count];
        step(it, dice_below(MOVES));
    }
}

site *network_move_into(disk_fault fault)
{
    for (size_t moves = 0; moves < 40 && count > 0; moves++) {
        connection *it = &connections[dice_below(count)];
        size_t move = dice_below(MOVES);
        site *actor = mover(it, move);
        disk_arm(fault, dice_below(dice_percent(70) ? 12 : 100));
        bool struck = false;
        bool moved = make_move(it, move, &struck);
        if (struck)
            report_step("the disk of %s fails in way %d", actor->name, (int)fault);
        if (review(it, move, moved, struck))
            hang_up(it);
        if (struck)
            return actor;
    }
    return NULL;
}

ferry_progress network_sync(site *from, site *to)
{
    for (size_t dials = 0; dials < REDIALS; dials++) {
        connection *it = dial(from, to, true);
        bool over = false;
        for (size_t moves = 0; !over; moves++) {
            if (moves == (size_t)SILENCE_SWEEPS * MOVES)
                report_violation("silence: a sync of %s with %s never ends", from->name, to->name);
            over = review(it, moves % MOVES, make_move(it, moves % MOVES, NULL), false);
        }
        bool failed = it->link->failure != FERRY_OK;
        ferry_progress progress = ferry_exchange_progress(it->link->ends[0].exchange);
        hang_up(it);
        if (!failed)
            return progress;
    }
    report_violation("exchange: every sync of %s with %s fails", from->name, to->name);
}

static void run_until_silent(void)
{
    bool moved = true;
    for (size_t sweeps = 0; moved; sweeps++) {
        if (sweeps == SILENCE_SWEEPS)
            report_violation("silence: the nodes never stop talking");
        moved = false;
        size_t first = dice_below(MAX_LINKS * MOVES);
        for (size_t i = 0; i < count * MOVES; i++) {
            size_t turn = (first + i) % (count * MOVES);
            moved |= step(&connections[turn / MOVES], turn % MOVES);
        }
    }
}

static bool dial_missing(const site *absent)
{
    size_t before = count;
    for (site *a = the_fleet.sites; a < the_fleet.sites + the_fleet.count; a++) {
        for (site *b = the_fleet.sites; b < a; b++) {
            if (a != absent && b != absent && fleet_are_neighbours(a, b) && !are_connected(a, b))
                dial(a, b, false);
        }
    }
    return count > before;
}

void network_settle(const site *absent)
{
    report_step("the network settles");
    partition = false;
    for (size_t i = count; i > 0; i--) {
        connection *it = &connections[i - 1];
        if (!is_whole(it) || it->ends[0] == absent || it->ends[1] == absent)
            hang_up(it);
    }
    dial_missing(absent);
    for (size_t dials = 0; dials < REDIALS; dials++) {
        run_until_silent();
        if (!dial_missing(absent))
            return;
    }
    report_violation("exchange: connections keep failing");
}
