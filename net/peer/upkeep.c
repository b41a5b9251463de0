#include "net/peer/upkeep.h"

#include "net/loop/clock.h"
#include "net/peer/slot.h"
#include "net/transport/liveness.h"
#include "net/transport/surroundings.h"

static const ferry_handshake *handshake_of(const ferry_connection *connection)
{
    return &connection->link.channel.handshake;
}

bool ferry_upkeep_is_lasting(const ferry_connection *connection)
{
    const ferry_handshake *handshake = handshake_of(connection);
    return connection->exchange && !connection->concluded &&
           connection->link.state == FERRY_LINK_OPEN &&
           handshake->intent.purpose != FERRY_PURPOSE_ONCE &&
           handshake->peer_intent.purpose != FERRY_PURPOSE_ONCE;
}

const ferry_connection *ferry_upkeep_find(const ferry_pool *pool, int64_t member_id)
{
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all); slot; slot = TAILQ_NEXT(slot, in_all)) {
        if (slot->connection.peer.id == member_id && ferry_upkeep_is_lasting(&slot->connection))
            return &slot->connection;
    }
    return NULL;
}

/* The order in which the side with the lower id began its connections, which both sides know. */
static uint64_t rank(const ferry_connection *connection)
{
    const ferry_handshake *handshake = handshake_of(connection);
    return handshake->self->member.id < connection->peer.id ? handshake->intent.serial
                                                            : handshake->peer_intent.serial;
}

/*
 * Two processes keep their latest connection, since an earlier one may be half open. One with
 * another process of the member may be in use, so it only has less time to show that.
 */
static void settle_rivalry(ferry_connection *newcomer, ferry_connection *rival)
{
    if (handshake_of(rival)->peer_intent.process == handshake_of(newcomer)->peer_intent.process)
        ferry_connection_dismiss(rank(rival) < rank(newcomer) ? rival : newcomer);
    else
        ferry_link_doubt(&rival->link);
}

static bool is_guest(const ferry_connection *connection)
{
    return ferry_upkeep_is_lasting(connection) &&
           ferry_purpose_is_discovered(handshake_of(connection)->peer_intent.purpose);
}

bool ferry_upkeep_has_had_its_turn(const ferry_connection *connection)
{
    return connection->has_settled &&
           ferry_clock_steady_ms() - connection->opened_ms >= FERRY_VISIT_MS;
}

/*
 * The latest shortcut goes first. Other guests take turns, the oldest leaving, so that a node which
 * is the only one that many can reach serves them all.
 */
static void make_room(ferry_pool *pool, ferry_connection *newcomer)
{
    ferry_connection *shortcut = NULL;
    ferry_connection *served = NULL;
    size_t guests = 0;
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all); slot; slot = TAILQ_NEXT(slot, in_all)) {
        ferry_connection *guest = &slot->connection;
        if (!is_guest(guest))
            continue;
        guests++;
        if (handshake_of(guest)->peer_intent.purpose == FERRY_PURPOSE_SHORTCUT)
            shortcut = guest;
        else if (!served && ferry_upkeep_has_had_its_turn(guest))
            served = guest;
    }
    if (guests > FERRY_ROOM_GUESTS)
        ferry_connection_dismiss(shortcut ? shortcut : served ? served : newcomer);
}

void ferry_upkeep_admit(ferry_pool *pool, ferry_connection *newcomer)
{
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all); slot && ferry_upkeep_is_lasting(newcomer);
         slot = TAILQ_NEXT(slot, in_all)) {
        ferry_connection *other = &slot->connection;
        if (other != newcomer && other->peer.id == newcomer->peer.id &&
            ferry_upkeep_is_lasting(other))
            settle_rivalry(newcomer, other);
    }
    if (is_guest(newcomer))
        make_room(pool, newcomer);
}

void ferry_upkeep_sweep(ferry_pool *pool)
{
    int64_t away_ms = pool->side.heartbeat.away_ms - pool->swept_away_ms;
    pool->swept_away_ms += away_ms;
    /* No keepalive has gone in all that time, so the peers have given up on us. */
    bool slept = ferry_clock_steady_ms() - pool->sweep.due_ms - away_ms >= FERRY_SILENCE_MS;
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all); slot; slot = TAILQ_NEXT(slot, in_all)) {
        if (slept)
            ferry_link_break(&slot->connection.link, "this node was asleep or paused");
        ferry_link_sweep(&slot->connection.link, away_ms);
    }
}

void ferry_upkeep_drop_stranded(ferry_pool *pool)
{
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all); slot; slot = TAILQ_NEXT(slot, in_all)) {
        ferry_link *link = &slot->connection.link;
        if (ferry_surroundings_have_stranded(ferry_websocket_fd(&link->websocket)))
            ferry_link_break(link, "this machine's address has changed");
    }
}
