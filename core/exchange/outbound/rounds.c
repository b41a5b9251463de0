/*
 * Which round to send next, and when one ends. A row that changes during a round moves to the end
 * of the log and is sent again, so a round that ends where the log does is one whole snapshot.
 */
#include "core/exchange/outbound/offers.h"
#include "core/exchange/outbound/ranges.h"
#include "core/exchange/outbound/scopes.h"
#include "core/exchange/outbound/summary.h"
#include "core/exchange/outbound/sweep.h"
#include "core/exchange/passage/passage.h"
#include "core/replica/membership/admission.h"
#include "core/store/peers.h"

enum {

    /* A round with no rows is worth sending only if it moves the peer's cursor this far. */
    WORTHWHILE_CURSOR_STEP = 1024,
    /* After this many, the rest of the round is read at once, as the writer may be the faster. */
    PATIENT_CHASES = 2
};

static bool is_first_burst(const ferry_outbound *out)
{
    return out->bursts == 1;
}

static bool is_burst_due(const ferry_exchange *exchange)
{
    const ferry_outbound *out = &exchange->out;
    if (ferry_exchange_is_once(exchange))
        return out->burst_due && out->bursts < FERRY_BURSTS_PER_SYNC;
    return out->burst_due || out->seen_generation != ferry_exchange_generation(exchange);
}

bool ferry_rounds_are_done(const ferry_exchange *exchange)
{
    const ferry_outbound *out = &exchange->out;
    return out->complete && !out->bursting && !is_burst_due(exchange) &&
           out->rounds_acknowledged == out->rounds_sent;
}

static ferry_level level_around(const ferry_model *model, size_t table)
{
    ferry_level level = {table, table + 1};
    while (level.first > 0 && model->tables[level.first - 1].batch == model->tables[table].batch)
        level.first--;
    while (level.end < model->table_count &&
           model->tables[level.end].batch == model->tables[table].batch)
        level.end++;
    return level;
}

/*
 * Moves to the lowest level from table `first` on that needs a round. On a new connection all do:
 * the peer may have staged part of an earlier one, and retries its held rows as each ends.
 */
static bool find_level(ferry_exchange *exchange, const int64_t *heads, size_t first)
{
    const ferry_model *model = exchange->replica->model;
    bool all = is_first_burst(&exchange->out) && !exchange->out.wrapped;
    for (size_t i = first; i < model->table_count; i++) {
        const ferry_stream *stream = &exchange->streams[i];
        if (all || (stream->shared && heads[i] > stream->tracked)) {
            exchange->out.level = level_around(model, i);
            return true;
        }
    }
    return false;
}

/* Going back once lets a parent written during the burst reach children that are held for it. */
static bool find_next_level(ferry_exchange *exchange, const int64_t *heads)
{
    if (find_level(exchange, heads, exchange->out.level.end))
        return true;
    if (exchange->out.wrapped)
        return false;
    exchange->out.wrapped = true;
    return find_level(exchange, heads, 0);
}

static int estimate_backlog(ferry_exchange *exchange, const int64_t *heads, ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    for (size_t i = 0; i < model->table_count; i++) {
        const ferry_table *table = &model->tables[i];
        if (!exchange->streams[i].shared || heads[i] <= exchange->streams[i].scanned)
            continue;
        /* Counting echoes too is much quicker, as it reads only the index. */
        ferry_scan scan = ferry_cargo_scan(exchange, table, exchange->streams[i].scanned);
        scan.echo_upto = INT64_MAX;
        scan.trackers = table->to_nobody;
        uint64_t count = 0;
        FERRY_TRY(ferry_store_count(exchange->replica->store, &scan, &count, error));
        exchange->out.backlog += count;
    }
    return FERRY_OK;
}

static int begin_burst(ferry_exchange *exchange, const int64_t *heads, ferry_error *error)
{
    ferry_outbound *out = &exchange->out;
    const ferry_model *model = exchange->replica->model;
    out->bursts++;
    out->burst_due = out->wrapped = false;
    out->seen_generation = ferry_exchange_generation(exchange);
    out->bursting = find_level(exchange, heads, 0);
    size_t members = ferry_stream_of(model, NULL);
    if (!out->initialised) {
        ferry_node_state node;
        FERRY_TRY(ferry_store_load_state(exchange->replica->store, &node, error));
        out->initialised = !node.initialising;
        /* A new peer waits to hear that this node has become whole, even with no rows to show. */
        out->burst_open |= out->initialised && exchange->peer_initialising;
    }
    if (!out->bursting && (out->burst_open || heads[members] > exchange->streams[members].sent)) {
        out->level = level_around(model, 0);
        out->bursting = true;
    }
    return is_first_burst(out) ? estimate_backlog(exchange, heads, error) : FERRY_OK;
}

/* Rows that change after this go straight out, so that the round ends however fast they come. */
static int begin_round(ferry_exchange *exchange, const int64_t *heads, ferry_error *error)
{
    ferry_outbound *out = &exchange->out;
    bool worthwhile = is_first_burst(out) || ferry_exchange_is_once(exchange);
    if (!worthwhile)
        FERRY_TRY(ferry_summary_is_worthwhile(exchange, heads, &worthwhile, error));
    for (size_t i = out->level.first; i < out->level.end; i++) {
        const ferry_table *table = &exchange->replica->model->tables[i];
        ferry_stream *stream = &exchange->streams[i];
        bool may_save = is_first_burst(out)
                            ? !stream->peer_empty
                            : worthwhile || table->version_column != FERRY_NO_COLUMN;
        may_save &= !ferry_exchange_is_one_way(exchange); /* nobody would answer */
        stream->offer_upto = stream->shared && !table->to_nobody && may_save ? heads[i] : 0;
        FERRY_TRY(ferry_sweep_begin(exchange, table, heads[i], error));
    }
    out->in_round = true;
    out->extended = false;
    out->round_start_seq = out->latest_read_seq =
        ferry_store_position(exchange->replica->store).seq;
    out->chases = 0;
    return ferry_ranges_begin(exchange, error);
}

/* Rows that the peer's summaries have matched by VERSION meanwhile need a summary too, once. */
static bool extend_offers(ferry_exchange *exchange, const int64_t *heads)
{
    ferry_outbound *out = &exchange->out;
    for (size_t i = out->level.first; i < out->level.end && !out->extended; i++) {
        if (exchange->replica->model->tables[i].version_column != FERRY_NO_COLUMN &&
            exchange->streams[i].offer_upto > 0)
            exchange->streams[i].offer_upto = heads[i];
    }
    out->extended = true;
    return ferry_offers_remain(exchange);
}

static int64_t largest_cursor_step(const ferry_exchange *exchange)
{
    int64_t largest = 0;
    for (size_t i = 0; i <= exchange->replica->model->table_count; i++) {
        int64_t step = exchange->streams[i].sent - exchange->streams[i].announced;
        largest = step > largest ? step : largest;
    }
    return largest;
}

static int deliver(ferry_exchange *exchange, ferry_cargo *cargo, ferry_delivery delivery,
                   ferry_draft *draft, ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    delivery.cursors =
        ferry_arena_alloc(&draft->arena, model->table_count + 1, sizeof(ferry_cursor));
    if (!delivery.cursors)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i <= model->table_count; i++) {
        ferry_stream *stream = &exchange->streams[i];
        if (stream->sent <= stream->announced)
            continue;
        stream->announced = stream->sent;
        delivery.cursors[delivery.cursor_count++] =
            (ferry_cursor){ferry_stream_table(model, i), stream->sent};
    }
    if (exchange->passage && exchange->passage->cover.first.seq == 0)
        exchange->passage->cover.first = delivery.position;
    exchange->progress.sent += cargo->row_count - cargo->notice_count;
    ferry_offers_count_done(exchange, cargo->row_count);
    if (delivery.last)
        exchange->out.backlog = 0;
    delivery.backlog = exchange->out.backlog;
    FERRY_TRY(ferry_cargo_unload(cargo, &delivery, error));
    draft->message = (ferry_message){FERRY_RECEIVE, .delivery = delivery};
    draft->ready = true;
    return FERRY_OK;
}

static int end_round(ferry_exchange *exchange, const int64_t *heads, ferry_cargo *cargo,
                     ferry_delivery delivery, ferry_draft *draft, ferry_error *error)
{
    ferry_outbound *out = &exchange->out;
    ferry_ranges_end(exchange);
    ferry_sent_round round = {out->level, delivery.position, !find_next_level(exchange, heads)};
    bool awaited = is_first_burst(out) || out->round_open || (round.last && out->burst_open);
    out->in_round = out->round_open = false;
    out->bursting = !round.last;

    if (!awaited && ferry_cargo_is_empty(cargo) &&
        largest_cursor_step(exchange) < WORTHWHILE_CURSOR_STEP)
        return FERRY_OK;

    out->burst_open = !round.last;
    out->rounds[out->rounds_sent++ % FERRY_ROUNDS_IN_FLIGHT] = round;
    delivery.ends_round = true;
    delivery.last = round.last;
    return deliver(exchange, cargo, delivery, draft, error);
}

/* Takes the round one message further. A round that had nothing to say ends without one. */
static int advance_round(ferry_exchange *exchange, const int64_t *heads, ferry_cargo *cargo,
                         ferry_draft *draft, ferry_error *error)
{
    ferry_outbound *out = &exchange->out;
    const ferry_model *model = exchange->replica->model;
    ferry_delivery delivery = {.position = ferry_store_position(exchange->replica->store),
                               .level = model->tables[out->level.first].batch,
                               .initialised = out->initialised};
    /* Offers first, so that they are answered while rows are on their way; but their signers
     * before. */
    if (!model->has_seals ||
        exchange->streams[model->table_count].sent >= heads[model->table_count])
        FERRY_TRY(ferry_offers_make(exchange, heads, draft, error));
    if (!draft->ready) {
        FERRY_TRY(ferry_cargo_load_members(cargo, heads[model->table_count], error));
        FERRY_TRY(ferry_offers_load_wanted(cargo, error));
        bool offering = ferry_offers_remain(exchange) || extend_offers(exchange, heads);
        for (size_t i = out->level.first; !offering && i < out->level.end; i++)
            FERRY_TRY(ferry_cargo_load_table(cargo, &model->tables[i], heads[i], error));
        if (!offering && !ferry_cargo_is_full(cargo))
            return end_round(exchange, heads, cargo, delivery, draft, error);
        /* Even with no rows, the cursors let a cut comparison resume. */
        if (!ferry_cargo_is_empty(cargo) || largest_cursor_step(exchange) > 0)
            FERRY_TRY(deliver(exchange, cargo, delivery, draft, error));
    }
    out->round_open |= draft->ready;
    return FERRY_OK;
}

static bool can_advance(const ferry_exchange *exchange)
{
    const ferry_outbound *out = &exchange->out;
    if (out->in_round)
        return !ferry_offers_must_wait(exchange);
    return out->rounds_sent - out->rounds_acknowledged < FERRY_ROUNDS_IN_FLIGHT ||
           ferry_exchange_is_one_way(exchange);
}

static int advance(ferry_exchange *exchange, ferry_draft *draft, ferry_error *error)
{
    const int64_t *heads = NULL;
    FERRY_TRY(ferry_store_heads(exchange->replica->store, &heads, error));
    ferry_pair pair;
    FERRY_TRY(ferry_intake_load_pair(exchange, &pair, error));
    /* Once its term is over, rows that came "from the peer" may be from another copy of it. */
    exchange->out.echo_upto = pair.term == exchange->term ? pair.echo_upto : INT64_MAX;
    exchange->out.heard = pair.term == exchange->term ? pair.anchor.seq : 0;
    exchange->out.attempts = pair.attempts;
    if (!exchange->out.bursting)
        FERRY_TRY(begin_burst(exchange, heads, error));
    int result = FERRY_OK;
    while (result == FERRY_OK && exchange->out.bursting && !draft->ready && can_advance(exchange)) {
        if (!exchange->out.in_round)
            FERRY_TRY(begin_round(exchange, heads, error));
        ferry_cargo cargo = {.exchange = exchange, .arena = &draft->arena};
        result = advance_round(exchange, heads, &cargo, draft, error);
        ferry_cargo_close(&cargo);
    }
    return result;
}

static bool is_falling_behind(ferry_exchange *exchange)
{
    ferry_outbound *out = &exchange->out;
    int64_t seq = ferry_store_position(exchange->replica->store).seq;
    bool chasing = false;
    for (size_t i = out->level.first; i < out->level.end; i++)
        chasing |= exchange->streams[i].sent > out->round_start_seq;
    out->chases += chasing && seq > out->latest_read_seq;
    out->latest_read_seq = seq;
    return out->in_round && out->chases >= PATIENT_CHASES && !ferry_offers_remain(exchange);
}

/* Moves the draft to the outbox, and the round's other messages after it. */
static int read_ahead(ferry_exchange *exchange, ferry_draft *draft, ferry_error *error)
{
    ferry_outbound *out = &exchange->out;
    while (draft->ready) {
        FERRY_TRY(ferry_outbox_put(&out->outbox, &draft->message, error));
        ferry_arena_reset(&draft->arena);
        draft->ready = false;
        if (out->in_round && !ferry_outbox_is_full(&out->outbox))
            FERRY_TRY(advance(exchange, draft, error));
    }
    return FERRY_OK;
}

/*
 * A side that is still writing as a link breaks can lose what it had yet to read. So after failures
 * the two take turns: a hub goes second, or else the higher id.
 */
static bool must_let_peer_finish(const ferry_exchange *exchange)
{
    const ferry_member *self = &exchange->replica->self.member;
    const ferry_member *peer = &exchange->peer.member;
    bool second = self->role != peer->role ? self->role == FERRY_ROLE_HUB : self->id > peer->id;
    return second && !exchange->in.complete && !ferry_exchange_is_one_way(exchange) &&
           ferry_outbox_batch_bytes(&exchange->out.outbox) < FERRY_BATCH_BYTES / 2;
}

int ferry_rounds_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                      ferry_error *error)
{
    if (!(exchange->out.bursting || is_burst_due(exchange)) || !can_advance(exchange) ||
        !ferry_outbox_is_empty(&exchange->out.outbox) || must_let_peer_finish(exchange))
        return FERRY_OK;
    FERRY_TRY(ferry_scopes_begin(exchange, work, error));
    /* In this snapshot, so that no row written after the peer's revocation can go to it. */
    int result = ferry_admission_check(work->store, &exchange->peer, error);
    if (result == FERRY_OK)
        result = advance(exchange, draft, error);
    if (result == FERRY_OK && is_falling_behind(exchange))
        result = read_ahead(exchange, draft, error);
    return ferry_scopes_end(exchange, work, result, error);
}
