/* Taking in the peer's rows: staging a round, and integrating it in one transaction as it ends. */
#include "core/exchange/passage/passage.h"
#include "core/replica/inbound/held.h"
#include "core/replica/inbound/retry.h"
#include "core/replica/inbound/staging.h"
#include "core/replica/inbound/trust.h"
#include "core/replica/membership/admission.h"
#include "core/store/evictions.h"

typedef struct intake {
    ferry_exchange *exchange;
    ferry_work *work;
    const ferry_delivery *delivery;
    int64_t sender;
    ferry_pair pair;
    bool staged; /* the buffer has rows from this sender, and the round is ending */
} intake;

int ferry_intake_load_pair(const ferry_exchange *exchange, ferry_pair *pair, ferry_error *error)
{
    FERRY_TRY(
        ferry_store_load_pair(exchange->replica->store, exchange->peer.member.id, pair, error));
    return pair->deliveries >= exchange->deliveries ? FERRY_OK : ferry_work_fail_restored(error);
}

int ferry_intake_anchor(ferry_exchange *exchange, ferry_position position, ferry_pair *pair,
                        ferry_error *error)
{
    FERRY_TRY(ferry_intake_load_pair(exchange, pair, error));
    if (pair->term != exchange->term)
        return ferry_exchange_fail_overtaken(exchange, error);
    if (ferry_passage_is_stale(exchange->passage))
        return FERRY_OK; /* what must be remembered of it was, as it was judged */
    /*
     * A connection can outlive a restore of its sender, and deliver beside a new one. So a position
     * stands for an earlier one of another connection's only within an epoch.
     */
    bool later = position.seq > pair->anchor.seq;
    if (position.epoch != pair->anchor.epoch &&
        !ferry_position_equal(pair->anchor, exchange->own_anchor) && pair->rival.seq == 0)
        pair->rival = later ? pair->anchor : position;
    if (later)
        pair->anchor = exchange->own_anchor = position;
    return FERRY_OK;
}

static int learn_members(const intake *state, ferry_error *error)
{
    const ferry_replica *replica = state->exchange->replica;
    for (size_t i = 0; i < state->delivery->member_count; i++) {
        int result =
            ferry_admission_hear(state->work, state->delivery->members[i], state->sender, error);
        if (result != FERRY_DENIED)
            FERRY_TRY(result);
        else
            ferry_log_write(&replica->log, FERRY_LOG_WARNING,
                            "ignoring what %s says of a member: %s",
                            state->exchange->peer.member.name, error->message);
    }
    /* Under the write lock, so that nothing is taken from a sender after its revocation. */
    return ferry_admission_check(state->work->store, &state->exchange->peer, error);
}

/* What another connection to the same peer has staged from a later snapshot is left to that one. */
static int apply_table(const intake *state, const ferry_table *table, bool whole,
                       ferry_error *error)
{
    const ferry_delivery *delivery = state->delivery;
    const ferry_stream *stream = &state->exchange->streams[table->index];
    if (state->staged && stream->shared && stream->peer_level == delivery->level)
        FERRY_TRY(ferry_staging_apply(state->work, state->sender, delivery->position.seq, table,
                                      whole, error));
    for (size_t i = 0; i < delivery->batch_count; i++) {
        const ferry_batch *batch = &delivery->batches[i];
        if (batch->table == table && batch->whole == whole)
            FERRY_TRY(ferry_held_apply_batch(state->work, batch, state->sender, error));
    }
    return FERRY_OK;
}

/* Parents before children, and then deletes the other way round. */
static int apply_tables(const intake *state, ferry_error *error)
{
    const ferry_model *model = state->exchange->replica->model;
    for (size_t i = 0; i < model->table_count; i++)
        FERRY_TRY(apply_table(state, &model->tables[i], true, error));
    for (size_t i = model->table_count; i > 0; i--)
        FERRY_TRY(apply_table(state, &model->tables[i - 1], false, error));
    return FERRY_OK;
}

int ferry_intake_stage(const ferry_exchange *exchange, const ferry_work *work,
                       ferry_position position, const ferry_batch *batch, ferry_pair *pair,
                       ferry_error *error)
{
    FERRY_TRY(ferry_store_stage(work->store, exchange->peer.member.id, position.seq, batch,
                                &pair->staged_bytes, error));
    pair->staged_ms = work->now_ms;
    if (pair->staged_bytes > exchange->replica->staged_limit_bytes)
        return FERRY_FAIL(error, FERRY_STORAGE,
                          "%s has sent more than %lld MiB in one round, which is the limit;"
                          " put its tables in different BATCH levels",
                          exchange->peer.member.name,
                          (long long)(exchange->replica->staged_limit_bytes >> 20));
    return FERRY_OK;
}

static int stage(intake *state, ferry_error *error)
{
    const ferry_delivery *delivery = state->delivery;
    for (size_t i = 0; i < delivery->batch_count; i++)
        FERRY_TRY(ferry_intake_stage(state->exchange, state->work, delivery->position,
                                     &delivery->batches[i], &state->pair, error));
    state->pair.staged_ms = state->work->now_ms;
    return FERRY_OK;
}

/*
 * A first load is whole once a peer that is itself whole has sent all that it has. Two new nodes
 * also make each other whole, unless either has part of a load from a third. Nor is it whole while
 * another connection to the peer has brought part of a later snapshot.
 */
static int follow_first_load(const intake *state, ferry_node_state node, ferry_error *error)
{
    const ferry_exchange *exchange = state->exchange;
    int64_t self = exchange->replica->self.member.id;
    bool peer_partial = exchange->peer_loading_from != 0 && exchange->peer_loading_from != self;
    bool own_partial = node.loading_from != 0 && node.loading_from != state->sender;
    bool all_sent =
        state->delivery->last && state->delivery->position.seq >= state->pair.anchor.seq;
    if (all_sent && (state->delivery->initialised || (!peer_partial && !own_partial)))
        node = (ferry_node_state){.self = node.self, .hardware = node.hardware};
    else if (node.loading_from == 0 && state->delivery->batch_count > 0)
        node.loading_from = state->sender;
    else
        return FERRY_OK;
    return ferry_store_save_state(state->work->store, &node, error);
}

/* Rows that this node had already, as after a cut, take no place in the log and do not count. */
static int note_load(const intake *state, int64_t before_seq, ferry_error *error)
{
    ferry_store *store = state->work->store;
    uint64_t rows = 0;
    for (size_t i = 0; i < state->delivery->batch_count; i++)
        rows += state->delivery->batches[i].count;
    uint64_t logged = (uint64_t)(ferry_store_position(store).seq - before_seq);
    return ferry_store_note_load(store, state->sender, logged < rows ? logged : rows,
                                 state->delivery->backlog, error);
}

static int end_round(const intake *state, ferry_error *error)
{
    ferry_exchange *exchange = state->exchange;
    ferry_inbound *in = &exchange->in;
    bool last = state->delivery->last;
    ferry_held_range fresh = {state->sender, in->held_at_burst_end, INT64_MAX};

    if (!in->complete || in->in_burst || ferry_work_has_changed(state->work))
        FERRY_TRY(ferry_retry_after_round(state->work, fresh, last, error));

    /* Only a round that was large, or is a connection's first, is likely to repeat another's. */
    if (state->staged || (last && !in->complete))
        FERRY_TRY(ferry_staging_tidy(state->work, state->sender, error));

    uint64_t count = 0;
    int64_t latest = 0;
    FERRY_TRY(ferry_store_count_held(state->work->store, fresh, &count, &latest, error));
    if (latest > in->held_at_round_end)
        in->held_at_round_end = latest;
    if (!last)
        return FERRY_OK;
    in->held_at_burst_end = in->held_at_round_end;
    in->burst_after_seq = 0;
    exchange->out.burst_due |= !in->complete || in->burst_had_news;
    in->burst_had_news = false;
    in->complete = true;
    return ferry_receipts_note_success(exchange, state->work, error);
}

static int take_rows(intake *state, ferry_error *error)
{
    ferry_work *work = state->work;
    ferry_inbound *in = &state->exchange->in;
    ferry_node_state node;
    FERRY_TRY(ferry_store_load_state(work->store, &node, error));
    if (!state->delivery->ends_round && !node.initialising)
        return stage(state, error);

    int64_t before_seq = ferry_store_position(work->store).seq;
    if (in->burst_after_seq == 0)
        in->burst_after_seq = before_seq;
    ferry_trust_grounds grounds = {state->sender, state->exchange->same_triggers, node.initialising,
                                   .burst_after_seq = in->burst_after_seq};
    FERRY_TRY(ferry_trust_establish(work, grounds, error));
    state->staged = state->delivery->ends_round && state->pair.staged_bytes > 0;
    if (state->staged && work->replica->model->has_scopes) {
        uint64_t count = 0;
        FERRY_TRY(ferry_store_count_held(work->store, FERRY_ALL_HELD, &count, &work->unordered_held,
                                         error));
        work->unordered_held++;
    }
    FERRY_TRY(apply_tables(state, error));
    if (state->staged)
        FERRY_TRY(ferry_store_measure_staged(work->store, state->sender, &state->pair.staged_bytes,
                                             error));
    if (!node.initialising)
        return FERRY_OK;
    FERRY_TRY(note_load(state, before_seq, error));
    return follow_first_load(state, node, error);
}

static int store_delivery(intake *state, ferry_error *error)
{
    ferry_store *store = state->work->store;
    const ferry_delivery *delivery = state->delivery;
    FERRY_TRY(ferry_intake_anchor(state->exchange, delivery->position, &state->pair, error));
    state->work->late = delivery->position.seq < state->pair.anchor.seq ||
                        ferry_passage_is_stale(state->exchange->passage);
    FERRY_TRY(learn_members(state, error));
    for (size_t i = 0; i < delivery->loss_count; i++)
        FERRY_TRY(ferry_store_inherit_loss(store, &delivery->losses[i], error));
    FERRY_TRY(take_rows(state, error));
    for (size_t i = 0; i < delivery->cursor_count; i++) {
        size_t stream =
            ferry_stream_of(state->exchange->replica->model, delivery->cursors[i].table);
        ferry_watermark mark = {.received = delivery->cursors[i].seq};
        FERRY_TRY(ferry_store_raise_watermark(store, state->sender, stream, mark, error));
    }
    state->exchange->in.burst_had_news |= delivery->batch_count + delivery->member_count > 0;
    state->exchange->deliveries = ++state->pair.deliveries;
    FERRY_TRY(ferry_store_save_pair(store, state->sender, &state->pair, error));
    return delivery->ends_round ? end_round(state, error) : FERRY_OK;
}

int ferry_intake_take(ferry_exchange *exchange, ferry_work *work, const ferry_delivery *sent,
                      ferry_error *error)
{
    ferry_delivery sifted = *sent;
    const ferry_delivery *delivery = &sifted;
    if (exchange->passage)
        ferry_arrival_sift(exchange, &sifted);
    /* Nothing is acknowledged before the round ends, and that commit makes the others durable. */
    FERRY_TRY(ferry_work_begin_current(work, delivery->ends_round ? FERRY_WRITE : FERRY_WRITE_LAZY,
                                       error));
    intake state = {exchange, work, delivery, exchange->peer.member.id, .staged = false};
    FERRY_TRY(ferry_work_end(work, store_delivery(&state, error), error));

    ferry_inbound *in = &exchange->in;
    for (size_t i = 0; i < delivery->batch_count; i++) {
        const ferry_batch *batch = &delivery->batches[i];
        for (size_t r = 0; r < batch->count; r++)
            exchange->progress.received += !batch->rows[r].notice;
        exchange->progress.done += batch->count;
    }
    ferry_haul_note(&in->haul, delivery);
    in->backlog = delivery->backlog;
    in->in_round = !delivery->ends_round;
    in->in_burst = !delivery->last;
    in->rounds_done += delivery->ends_round;
    return FERRY_OK;
}
