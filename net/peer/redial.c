#include "net/peer/redial.h"

#include <sodium.h>
#include <string.h>

#include "net/loop/clock.h"
#include "net/peer/upkeep.h"

uint32_t ferry_redial_draw_ms(uint32_t *backoff_ms)
{
    uint32_t wait_ms = *backoff_ms - randombytes_uniform(*backoff_ms / 2 + 1);
    *backoff_ms = *backoff_ms < FERRY_REDIAL_LAST_MS / 2 ? *backoff_ms * 2 : FERRY_REDIAL_LAST_MS;
    return wait_ms;
}

static void wait_and_dial(ferry_redial *redial)
{
    ferry_timer_start(&redial->pause, &redial->dial.pool->loop,
                      ferry_redial_draw_ms(&redial->backoff_ms));
}

static void on_pause_over(void *context)
{
    ferry_redial *redial = context;
    redial->parked = ferry_upkeep_find(redial->dial.pool, redial->member_id) != NULL;
    if (!redial->parked)
        ferry_dial_start(&redial->dial);
}

/* A note is only for `status`, and one that fails is made again at the next chance. */
static bool is_noted(ferry_redial *redial, int result, const ferry_error *error)
{
    if (result != FERRY_OK && result != FERRY_BUSY && result != FERRY_MIGRATED)
        ferry_journal_fail(redial->journal, "notes", error);
    return result == FERRY_OK;
}

static void note_address(ferry_redial *redial, const ferry_connection *connection)
{
    ferry_error error;
    redial->noted_cause.code = FERRY_OK;
    if (redial->noted_peer != connection->peer.id &&
        is_noted(redial,
                 ferry_replica_note_address(connection->side->replica, connection->peer.id,
                                            connection->address, &error),
                 &error))
        redial->noted_peer = connection->peer.id;
}

static void on_open(void *context, const ferry_connection *connection)
{
    ferry_redial *redial = context;
    ferry_journal_open(redial->journal, connection);
    if (redial->noted_cause.code != FERRY_OK)
        note_address(redial, connection);
}

static void on_settled(void *context, const ferry_connection *connection)
{
    ferry_redial *redial = context;
    ferry_journal_settled(redial->journal, connection);
    note_address(redial, connection);
}

/* A bad link that gets rows through before each break has worked. A peer that fails has not. */
static bool has_worked(const ferry_connection *connection)
{
    if (ferry_clock_steady_ms() - connection->opened_ms >= FERRY_REDIAL_LAST_MS)
        return true;
    if (connection->outcome.code != FERRY_OK && connection->outcome.code != FERRY_NETWORK)
        return false;
    return connection->has_settled || ferry_exchange_progress(connection->exchange).done > 0;
}

static void on_end(void *context, const ferry_connection *connection)
{
    ferry_redial *redial = context;
    ferry_journal_end(redial->journal, connection);
    note_address(redial, connection);
    redial->member_id = connection->peer.id;
    if (has_worked(connection))
        redial->backoff_ms = FERRY_REDIAL_FIRST_MS;
    wait_and_dial(redial);
}

static void on_unreachable(void *context, const ferry_error *cause)
{
    ferry_redial *redial = context;
    const ferry_dial *dial = &redial->dial;
    ferry_error *noted = &redial->noted_cause;
    ferry_error error;
    ferry_journal_fail(redial->journal, dial->url.text, cause);
    if ((noted->code != cause->code || strcmp(noted->message, cause->message) != 0) &&
        is_noted(
            redial,
            ferry_replica_note_unreachable(dial->pool->side.replica, dial->url.text, cause, &error),
            &error)) {
        *noted = *cause;
        redial->noted_peer = 0;
    }
    wait_and_dial(redial);
}

void ferry_redial_start(ferry_redial *redial, ferry_pool *pool, ferry_journal *journal,
                        const ferry_url *url)
{
    *redial = (ferry_redial){.dial = {.pool = pool,
                                      .url = *url,
                                      .purpose = FERRY_PURPOSE_LIVE,
                                      .events = {on_open, on_settled, on_end, redial},
                                      .on_unreachable = on_unreachable},
                             .journal = journal,
                             .pause = {.fire = on_pause_over, .context = redial},
                             .backoff_ms = FERRY_REDIAL_FIRST_MS};
    ferry_dial_start(&redial->dial);
}

void ferry_redial_review(ferry_redial *redial)
{
    const ferry_connection *other =
        redial->parked ? ferry_upkeep_find(redial->dial.pool, redial->member_id) : NULL;
    if (other && other->has_settled)
        redial->backoff_ms = FERRY_REDIAL_FIRST_MS;
    if (redial->parked && !other) {
        redial->parked = false;
        wait_and_dial(redial);
    }
}

void ferry_redial_hurry(ferry_redial *redial)
{
    int64_t soon_ms = ferry_clock_steady_ms() + FERRY_REDIAL_FIRST_MS;
    redial->backoff_ms = FERRY_REDIAL_FIRST_MS;
    if (redial->pause.running && redial->pause.due_ms > soon_ms)
        wait_and_dial(redial);
}

void ferry_redial_stop(ferry_redial *redial)
{
    ferry_timer_stop(&redial->pause, &redial->dial.pool->loop);
    ferry_dial_stop(&redial->dial);
}
