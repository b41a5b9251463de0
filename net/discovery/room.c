#include "net/discovery/room.h"

#include <string.h>

#include "net/loop/clock.h"
#include "net/peer/upkeep.h"
#include "net/presence.h"

#define SCHEME "ws://"

static void on_open(void *context, const ferry_connection *connection)
{
    ferry_visit *visit = context;
    ferry_journal_open(visit->room->journal, connection);
}

static void on_settled(void *context, const ferry_connection *connection)
{
    ferry_visit *visit = context;
    ferry_journal_settled(visit->room->journal, connection);
}

/* A visit has not failed if we ended it, or if another connection has taken its place. */
static void end_visit(ferry_visit *visit, int64_t member_id)
{
    ferry_room *room = visit->room;
    ferry_neighbour *neighbour = ferry_ring_find(&room->ring, visit->position);
    if (neighbour && member_id != 0)
        neighbour->member_id = member_id;
    if (neighbour && neighbour->wanted && !ferry_upkeep_find(room->pool, neighbour->member_id))
        ferry_ring_note_failure(neighbour, ferry_clock_steady_ms());
    visit->under_way = false;
    ferry_room_review(room);
}

static void on_end(void *context, const ferry_connection *connection)
{
    ferry_visit *visit = context;
    ferry_journal_end(visit->room->journal, connection);
    end_visit(visit, connection->peer.id);
}

static void on_unreachable(void *context, const ferry_error *cause)
{
    ferry_visit *visit = context;
    ferry_journal_fail(visit->room->journal, visit->url, cause);
    end_visit(visit, 0);
}

static void start_visit(ferry_room *room, ferry_visit *visit, const ferry_neighbour *neighbour)
{
    const ferry_endpoint *endpoint = ferry_ring_endpoint(neighbour);
    bool shortcut = neighbour->is_far && !room->roams;
    *visit =
        (ferry_visit){.room = room,
                      .dial = {.pool = room->pool,
                               .url = {.text = visit->url, .path = "/"},
                               .purpose = shortcut ? FERRY_PURPOSE_SHORTCUT : FERRY_PURPOSE_NEARBY,
                               .events = {on_open, on_settled, on_end, visit},
                               .on_unreachable = on_unreachable},
                      .url = SCHEME,
                      .position = neighbour->position,
                      .under_way = true};
    ferry_address *address = &visit->dial.url.address;
    ferry_ip_format(&endpoint->ip, address->host);
    address->port = endpoint->port;
    ferry_address_format(address, visit->url + strlen(SCHEME));
    ferry_dial_start(&visit->dial);
}

/* One that has not opened yet is left to do so, or to fail. */
static void cut_short(const ferry_visit *visit)
{
    if (visit->dial.connection && visit->dial.connection->exchange)
        ferry_connection_dismiss(visit->dial.connection);
}

static ferry_contact find_contact(const ferry_room *room, ferry_neighbour *neighbour)
{
    bool dialled = false;
    for (const ferry_visit *visit = room->visits; visit < room->visits + FERRY_ROOM_DIALS;
         visit++) {
        if (!visit->under_way || visit->position != neighbour->position)
            continue;
        dialled = true;
        if (visit->dial.connection && visit->dial.connection->exchange)
            neighbour->member_id = visit->dial.connection->peer.id;
    }
    const ferry_connection *connection =
        neighbour->member_id != 0 ? ferry_upkeep_find(room->pool, neighbour->member_id) : NULL;
    if (connection && connection->has_settled)
        return ferry_upkeep_has_had_its_turn(connection) ? FERRY_CONTACT_SERVED
                                                         : FERRY_CONTACT_SETTLED;
    return connection || dialled ? FERRY_CONTACT_OPENING : FERRY_CONTACT_NONE;
}

/*
 * Multicast is lost more easily than a connection, so a visit to a member that is no longer
 * announced goes on until its place is needed.
 */
static void visit_if_possible(ferry_room *room, const ferry_neighbour *neighbour)
{
    const ferry_visit *unannounced = NULL;
    for (ferry_visit *visit = room->visits; visit < room->visits + FERRY_ROOM_DIALS; visit++) {
        if (!visit->under_way) {
            start_visit(room, visit, neighbour);
            return;
        }
        if (!ferry_ring_find(&room->ring, visit->position))
            unannounced = visit;
    }
    if (unannounced)
        cut_short(unannounced);
}

static bool has_unmet_hub(const ferry_ring *ring)
{
    for (size_t i = 0; i < ring->count; i++) {
        if (ring->neighbours[i].is_hub && ring->neighbours[i].contact < FERRY_CONTACT_SETTLED)
            return true;
    }
    return false;
}

static void on_review(void *context)
{
    ferry_room *room = context;
    ferry_ring *ring = &room->ring;
    for (size_t i = 0; i < ring->count; i++)
        ring->neighbours[i].contact = find_contact(room, &ring->neighbours[i]);
    /* A waiter needs the word of a hub itself, and may come at any time. */
    bool hub_in_reach = has_unmet_hub(ring);
    room->roams =
        room->pool->side.replica->model->has_scopes ||
        (hub_in_reach && ferry_presence_test(room->pool->options.key_file, FERRY_PRESENCE_WAITER));
    if (ferry_ring_choose(ring, room->roams, ferry_clock_steady_ms()) || hub_in_reach)
        ferry_timer_start(&room->review, &room->pool->loop, FERRY_SWEEP_MS);
    for (const ferry_visit *visit = room->visits; visit < room->visits + FERRY_ROOM_DIALS;
         visit++) {
        const ferry_neighbour *neighbour = ferry_ring_find(ring, visit->position);
        if (visit->under_way && neighbour && !neighbour->wanted)
            cut_short(visit);
    }
    for (size_t i = 0; i < ring->count; i++) {
        if (ring->neighbours[i].wanted && ring->neighbours[i].contact == FERRY_CONTACT_NONE)
            visit_if_possible(room, &ring->neighbours[i]);
    }
}

/* The wait also bounds how fast the LAN can make this node dial. */
void ferry_room_review(ferry_room *room)
{
    if (room->review.running && room->review.due_ms <= ferry_clock_steady_ms() + FERRY_CALM_MS)
        return;
    room->review.fire = on_review;
    room->review.context = room;
    ferry_timer_start(&room->review, &room->pool->loop, FERRY_CALM_MS);
}

void ferry_room_stop(ferry_room *room)
{
    ferry_timer_stop(&room->review, &room->pool->loop);
    for (size_t i = 0; i < FERRY_ROOM_DIALS; i++) {
        if (room->visits[i].under_way)
            ferry_dial_stop(&room->visits[i].dial);
    }
}
