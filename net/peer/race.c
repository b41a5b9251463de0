#include "net/peer/race.h"

#include "net/loop/clock.h"
#include "net/peer/slot.h"
#include "net/peer/upkeep.h"

/* Of the latest haul, in bytes for each ms, if it is taken to last until then. */
static double speed(const ferry_intake_gauge *gauge, int64_t until_ms)
{
    return (double)gauge->bytes / (double)(until_ms - gauge->began_ms + 1);
}

/* A leader that stalls looks ever slower, so nodes that wait for each other do not wait long. */
static bool leads(const ferry_connection *other, const ferry_connection *connection, int64_t now_ms)
{
    return !other->yields && !other->concluded &&
           now_ms - other->intake.latest_ms < FERRY_SILENCE_MS &&
           speed(&other->intake, now_ms) * FERRY_OVERTAKING_FACTOR >=
               speed(&connection->intake, connection->intake.latest_ms);
}

void ferry_race_judge(const ferry_pool *pool, ferry_connection *connection)
{
    connection->yields = false;
    if (!ferry_upkeep_is_lasting(connection))
        return;
    const ferry_haul *haul = ferry_exchange_haul(connection->exchange);
    int64_t now_ms = ferry_clock_steady_ms();
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all); slot && haul->under_way;
         slot = TAILQ_NEXT(slot, in_all)) {
        const ferry_connection *other = &slot->connection;
        if (other == connection || !other->exchange)
            continue;
        const ferry_haul *rival = ferry_exchange_haul(other->exchange);
        if (!ferry_haul_overlaps(haul, rival))
            continue;
        if (rival->under_way)
            connection->yields |= leads(other, connection, now_ms);
        /* The next connection is newer than that haul, and so is left to finish. */
        else if (other->intake.hauled_ms > connection->opened_ms)
            ferry_connection_dismiss(connection);
    }
}
