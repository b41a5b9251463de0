#include "net/peer/pool.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "net/loop/clock.h"
#include "net/peer/race.h"
#include "net/peer/slot.h"
#include "net/peer/upkeep.h"
#include "net/presence.h"
#include "net/transport/liveness.h"
#include "net/transport/tls.h"

static void make_ready(void *context)
{
    ferry_slot *slot = context;
    ferry_pool *pool = slot->pool;
    if (!slot->ready)
        TAILQ_INSERT_TAIL(&pool->ready, slot, in_ready);
    slot->ready = true;
    if (pool->pace.resting)
        ferry_link_throttle(&slot->connection.link);
    else if (!pool->work.running)
        ferry_timer_start(&pool->work, &pool->loop, 0);
}

static void leave_ready(ferry_slot *slot)
{
    if (slot->ready)
        TAILQ_REMOVE(&slot->pool->ready, slot, in_ready);
    slot->ready = false;
}

static void leave_strangers(ferry_slot *slot)
{
    if (slot->stranger) {
        TAILQ_REMOVE(&slot->pool->strangers, slot, in_strangers);
        slot->pool->stranger_count--;
    }
    slot->stranger = false;
}

static void set_present(ferry_slot *slot, bool present)
{
    ferry_pool *pool = slot->pool;
    const ferry_member *peer = &slot->connection.peer;
    slot->present = present;
    for (ferry_slot *other = TAILQ_FIRST(&pool->all); other; other = TAILQ_NEXT(other, in_all)) {
        if (other != slot && other->present && other->connection.peer.id == peer->id)
            return;
    }
    if (!ferry_presence_mark(pool->presence_fd, peer->id, present))
        ferry_log_write(&pool->side.replica->log, FERRY_LOG_WARNING,
                        "status may be wrong about whether '%s' is connected: cannot lock %s: %s",
                        peer->name, pool->options.key_file, strerror(errno));
}

static void release(ferry_slot *slot)
{
    leave_ready(slot);
    leave_strangers(slot);
    TAILQ_REMOVE(&slot->pool->all, slot, in_all);
    slot->pool->accepted_count -= slot->host[0] != '\0';
    ferry_connection_close(&slot->connection);
    free(slot);
}

/* Whether another program has committed since the last look. A failed look shows up elsewhere. */
static bool others_wrote(const ferry_pool *pool)
{
    ferry_error ignored;
    return ferry_replica_poll(pool->side.replica, &ignored) == FERRY_OK &&
           ferry_replica_generation(pool->side.replica) != pool->rest_generation;
}

static void begin_rest(ferry_pool *pool)
{
    pool->rest_generation = ferry_replica_generation(pool->side.replica);
    ferry_timer_start(&pool->work, &pool->loop, FERRY_REST_MS);
}

static void note_turnover(const ferry_slot *slot)
{
    const ferry_pool_options *options = &slot->pool->options;
    if (slot->present && options->on_turnover)
        options->on_turnover(options->context);
}

static void welcome(ferry_slot *slot)
{
    ferry_connection *connection = &slot->connection;
    leave_strangers(slot);
    set_present(slot, true);
    ferry_upkeep_admit(slot->pool, connection);
    connection->announced = !connection->dismissed;
    if (connection->announced)
        slot->events->on_open(slot->events->context, connection);
    note_turnover(slot);
}

static void give_turn(ferry_slot *slot)
{
    ferry_pool *pool = slot->pool;
    ferry_connection *connection = &slot->connection;
    const ferry_connection_events *events = slot->events;
    bool had_settled = connection->has_settled;
    uint64_t generation = ferry_replica_generation(pool->side.replica);
    int64_t away_ms = pool->side.heartbeat.away_ms;
    leave_ready(slot);
    ferry_race_judge(pool, connection);
    ferry_connection_run(connection);
    if (ferry_replica_generation(pool->side.replica) != generation &&
        ferry_pace_note_write(&pool->pace, pool->side.heartbeat.away_ms - away_ms,
                              ferry_clock_steady_ms()))
        begin_rest(pool);
    if (connection->exchange && !slot->present)
        welcome(slot);
    if (connection->has_settled && !had_settled) {
        events->on_settled(events->context, connection);
        note_turnover(slot);
    }
    if (connection->busy && connection->working)
        make_ready(slot);
    else if (connection->busy && !pool->retry.running)
        ferry_timer_start(&pool->retry, &pool->loop, FERRY_BUSY_RETRY_MS);
    if (ferry_connection_has_ended(connection)) {
        note_turnover(slot);
        if (slot->present)
            set_present(slot, false);
        events->on_end(events->context, connection);
        release(slot);
    }
}

static void on_work(void *context)
{
    ferry_pool *pool = context;
    if (pool->pace.resting)
        ferry_pace_end_rest(&pool->pace, others_wrote(pool));
    int64_t until_ms = ferry_clock_steady_ms() + FERRY_SLICE_MS;
    /* NOLINTBEGIN(clang-analyzer-unix.Malloc): it does not see that a freed slot left the queue */
    while (!TAILQ_EMPTY(&pool->ready) && !pool->pace.resting && ferry_clock_steady_ms() < until_ms)
        give_turn(TAILQ_FIRST(&pool->ready));
    ferry_pool_notice_changes(pool);
    for (ferry_slot *slot = TAILQ_FIRST(&pool->ready); slot; slot = TAILQ_NEXT(slot, in_ready)) {
        ferry_link_throttle(&slot->connection.link);
        make_ready(slot);
    }
    /* NOLINTEND(clang-analyzer-unix.Malloc) */
}

static void on_retry(void *context)
{
    ferry_pool *pool = context;
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all); slot; slot = TAILQ_NEXT(slot, in_all)) {
        if (slot->connection.busy)
            make_ready(slot);
    }
}

static void on_sweep(void *context)
{
    ferry_pool *pool = context;
    ferry_upkeep_sweep(pool);
    if (!TAILQ_EMPTY(&pool->all))
        ferry_timer_start(&pool->sweep, &pool->loop, FERRY_SWEEP_MS);
}

static void on_beat(void *context)
{
    ferry_pool *pool = context;
    /* A call that only waits for a lock never takes this long. */
    bool working = ferry_clock_steady_ms() - pool->side.heartbeat.left_ms >= FERRY_WORKING_MS;
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all); slot; slot = TAILQ_NEXT(slot, in_all))
        ferry_link_keep_alive(&slot->connection.link, working);
}

void ferry_pool_notice_changes(ferry_pool *pool)
{
    uint64_t generation = ferry_replica_generation(pool->side.replica);
    if (generation == pool->generation)
        return;
    pool->generation = generation;
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all); slot; slot = TAILQ_NEXT(slot, in_all)) {
        slot->connection.may_have_more = true;
        if (ferry_link_has_room(&slot->connection.link) && !slot->connection.busy)
            make_ready(slot);
    }
}

int ferry_pool_open(ferry_pool *pool, const ferry_pool_options *options, ferry_error *error)
{
    *pool = (ferry_pool){.side = {.replica = options->replica, .mode = options->mode},
                         .options = *options,
                         .generation = ferry_replica_generation(options->replica),
                         .work = {.fire = on_work, .context = pool},
                         .retry = {.fire = on_retry, .context = pool},
                         .sweep = {.fire = on_sweep, .context = pool}};
    randombytes_buf(&pool->intent.process, sizeof pool->intent.process);
    TAILQ_INIT(&pool->all);
    TAILQ_INIT(&pool->ready);
    TAILQ_INIT(&pool->strangers);
    size_t sockets = options->dials + (options->accepts ? FERRY_CONNECTIONS : 0);
    FERRY_TRY(
        ferry_loop_open(&pool->loop, ferry_websocket_protocol(), sockets, options->stop_fd, error));
    pool->presence_fd = ferry_presence_open(options->key_file);
    int result =
        pool->presence_fd < 0
            ? FERRY_FAIL(error, FERRY_STORAGE, "cannot open %s: %s", options->key_file,
                         strerror(errno))
            : ferry_heartbeat_start(&pool->side.heartbeat, FERRY_WORKING_MS, on_beat, pool, error);
    if (result == FERRY_OK && (options->dials_tls || options->ca_file))
        result = ferry_tls_open(&pool->loop, options->ca_file, &pool->tls, error);
    if (result != FERRY_OK)
        ferry_pool_close(pool);
    return result;
}

void ferry_pool_close(ferry_pool *pool)
{
    ferry_heartbeat_stop(&pool->side.heartbeat);
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all), *next = NULL; slot; slot = next) {
        next = TAILQ_NEXT(slot, in_all);
        release(slot);
    }
    if (pool->presence_fd >= 0)
        close(pool->presence_fd);
    ferry_loop_close(&pool->loop);
    ferry_tls_close(pool->tls);
}

void ferry_pool_end_exchanges(ferry_pool *pool)
{
    for (ferry_slot *slot = TAILQ_FIRST(&pool->all), *next = NULL; slot; slot = next) {
        next = TAILQ_NEXT(slot, in_all);
        if (!slot->connection.exchange)
            continue;
        slot->connection.announced = false; /* so that the log does not tell of each */
        ferry_connection_dismiss(&slot->connection);
        ferry_link_hang_up(&slot->connection.link);
        give_turn(slot);
    }
}

/* Once the link has started. */
static void set_terms(ferry_slot *slot, ferry_purpose purpose)
{
    ferry_pool *pool = slot->pool;
    pool->intent.purpose = purpose;
    pool->intent.serial++;
    slot->connection.link.channel.handshake.intent = pool->intent;
    slot->connection.link.patience_ms = pool->options.patience_ms;
}

static ferry_slot *add_slot(ferry_pool *pool, const ferry_connection_events *events)
{
    ferry_slot *slot = calloc(1, sizeof *slot);
    if (!slot)
        return NULL;
    slot->pool = pool;
    slot->events = events;
    slot->connection.side = &pool->side;
    slot->connection.link.on_change = make_ready;
    slot->connection.link.context = slot;
    slot->connection.link.deadline_ms = ferry_clock_steady_ms() + pool->options.handshake_ms;
    TAILQ_INSERT_TAIL(&pool->all, slot, in_all);
    if (!pool->sweep.running)
        ferry_timer_start(&pool->sweep, &pool->loop, FERRY_SWEEP_MS);
    return slot;
}

bool ferry_pool_is_full(const ferry_pool *pool)
{
    return pool->accepted_count + pool->options.dials >= pool->loop.capacity;
}

bool ferry_pool_has_room(const ferry_pool *pool)
{
    if (ferry_pool_is_full(pool))
        return false;
    if (pool->stranger_count < FERRY_HANDSHAKES)
        return true;
    const ferry_link *oldest = &TAILQ_FIRST(&pool->strangers)->connection.link;
    int64_t taken_ms = pool->options.handshake_ms - (oldest->deadline_ms - ferry_clock_steady_ms());
    return oldest->state != FERRY_LINK_OPEN && taken_ms >= FERRY_HANDSHAKE_GRACE_MS;
}

int ferry_pool_accept(ferry_pool *pool, int fd, const char *numeric_host,
                      const ferry_connection_events *events, ferry_error *error)
{
    if (pool->stranger_count >= FERRY_HANDSHAKES) {
        ferry_slot *oldest = TAILQ_FIRST(&pool->strangers);
        ferry_error cause;
        ferry_error_set(&cause, FERRY_NETWORK, "its handshake was slow, and others were waiting");
        ferry_link_abort(&oldest->connection.link, &cause);
        leave_strangers(oldest);
    }
    ferry_slot *slot = add_slot(pool, events);
    if (!slot) {
        close(fd);
        return FERRY_FAIL_NOMEM(error);
    }
    memcpy(slot->host, numeric_host, strnlen(numeric_host, sizeof slot->host - 1));
    slot->connection.address = slot->host;
    slot->stranger = true;
    TAILQ_INSERT_TAIL(&pool->strangers, slot, in_strangers);
    pool->stranger_count++;
    pool->accepted_count++;
    ferry_link_accept(&slot->connection.link, &pool->loop, pool->options.identity, fd);
    set_terms(slot, FERRY_PURPOSE_LIVE);
    return FERRY_OK;
}

ferry_connection *ferry_pool_dial(ferry_pool *pool, const ferry_url *url, const char *numeric_host,
                                  ferry_purpose purpose, const ferry_connection_events *events)
{
    ferry_slot *slot = add_slot(pool, events);
    if (!slot)
        return NULL;
    slot->connection.address = url->text;
    ferry_link_dial(&slot->connection.link, &pool->loop, pool->options.identity, url, numeric_host);
    set_terms(slot, purpose);
    return &slot->connection;
}
