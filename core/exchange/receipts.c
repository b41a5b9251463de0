/*
 * markProcessed. The receiver keeps a refused row and retries it, so the sender's list of refusals
 * only mirrors the receiver's: it grows by what is new, and starts over when a row has healed.
 */
#include <string.h>

#include "core/exchange/passage/passage.h"
#include "core/replica/inbound/held.h"
#include "core/replica/inbound/retry.h"
#include "core/store/evictions.h"
#include "core/store/peers.h"
#include "core/store/rows.h"

typedef struct telling {
    ferry_exchange *exchange;
    ferry_receipt *receipt;
    ferry_arena *arena;
    size_t room;
    uint64_t bytes;
} telling;

static int tell_row(void *context, ferry_held *held, ferry_arena *unused, ferry_error *error)
{
    (void)unused;
    telling *state = context;
    ferry_inbound *in = &state->exchange->in;
    in->more_to_tell =
        state->receipt->refusal_count == state->room || state->bytes >= FERRY_BATCH_BYTES;
    if (in->more_to_tell)
        return FERRY_VISIT_DONE;
    in->told_upto = held->id;
    in->told_held++;
    if (!state->exchange->streams[held->table->index].shared)
        return FERRY_OK;

    size_t key_count = held->table->key_count;
    size_t length = strnlen(held->verdict.reason, FERRY_REASON_BYTES);
    ferry_value *key = ferry_values_copy(held->row.values, key_count, state->arena);
    const char *reason = ferry_arena_copy(state->arena, held->verdict.reason, length);
    if (!key || !reason)
        return FERRY_FAIL_NOMEM(error);
    state->receipt->refusals[state->receipt->refusal_count++] =
        (ferry_refusal){held->table, key, ferry_version_latest(&held->row.version).time, reason};
    state->bytes += length + ferry_values_bytes(key, key_count);
    return FERRY_OK;
}

/* Asks about what other connections have brought, in case they are from before a restore. */
static int add_anchors(ferry_exchange *exchange, ferry_receipt *receipt, ferry_error *error)
{
    ferry_pair pair;
    FERRY_TRY(
        ferry_store_load_pair(exchange->replica->store, exchange->peer.member.id, &pair, error));
    if (pair.term != exchange->term || exchange->passage)
        return FERRY_OK;
    if (!ferry_position_equal(pair.anchor, exchange->own_anchor) &&
        !ferry_position_equal(pair.anchor, exchange->asked_anchor))
        receipt->anchor = exchange->asked_anchor = pair.anchor;
    if (!ferry_position_equal(pair.rival, exchange->told_rival))
        receipt->rival = exchange->told_rival = pair.rival;
    return FERRY_OK;
}

static int write_receipt(ferry_exchange *exchange, ferry_draft *draft, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    ferry_inbound *in = &exchange->in;
    ferry_receipt *receipt = &draft->message.receipt;
    ferry_held_range told = {exchange->peer.member.id, 0, in->told_upto};
    uint64_t count = 0;
    if (in->told_held > 0)
        FERRY_TRY(ferry_store_count_held(store, told, &count, NULL, error));
    *receipt =
        (ferry_receipt){in->rounds_done, .restarts = !in->told_once || count != in->told_held};
    receipt->position = ferry_store_position(store);
    if (receipt->restarts) {
        in->told_upto = 0;
        in->told_held = 0;
    }

    /* Rows of a first load that is under way may only be waiting for the rest of it. */
    ferry_held_range untold = {told.sender, in->told_upto,
                               in->in_round ? in->held_at_round_end : INT64_MAX};
    FERRY_TRY(ferry_store_count_held(store, untold, &count, NULL, error));
    telling state = {exchange, receipt, &draft->arena, .bytes = 0};
    state.room = count < FERRY_BATCH_ROWS ? (size_t)count : FERRY_BATCH_ROWS;
    receipt->refusals = ferry_arena_alloc(&draft->arena, state.room, sizeof(ferry_refusal));
    if (!receipt->refusals)
        return FERRY_FAIL_NOMEM(error);
    in->more_to_tell = false;
    if (count > 0)
        FERRY_TRY(ferry_held_visit(store, untold, FERRY_OLDEST_FIRST, tell_row, &state, error));

    FERRY_TRY(add_anchors(exchange, receipt, error));
    draft->message.type = FERRY_MARK_PROCESSED;
    draft->ready = in->rounds_told < in->rounds_done || receipt->restarts || count > 0 ||
                   receipt->anchor.seq > 0 || receipt->rival.seq > 0;
    in->rounds_told = in->rounds_done;
    in->told_once = true;
    in->told_generation = exchange->replica->generation;
    return FERRY_OK;
}

int ferry_receipts_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                        ferry_error *error)
{
    const ferry_inbound *in = &exchange->in;
    /* A bundle has no rounds to acknowledge. It lists the held rows once, before its own. */
    if (exchange->passage ? !in->more_to_tell : in->rounds_done == 0)
        return FERRY_OK;
    if (in->rounds_told == in->rounds_done && !in->more_to_tell) {
        /* With nothing held, and no other connection with the peer, there is nothing to tell. */
        if (in->in_round || (exchange->recipient.in_step && in->told_held == 0 &&
                             in->told_generation >= exchange->recipient.generation))
            return FERRY_OK;
        uint64_t generation = exchange->replica->generation;
        FERRY_TRY(ferry_retry_if_due(exchange->replica, work->now_ms, error));
        exchange->out.burst_due |= generation != exchange->replica->generation;
        if (in->told_generation == exchange->replica->generation)
            return FERRY_OK;
    }
    FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
    return ferry_work_end(work, write_receipt(exchange, draft, error), error);
}

int ferry_receipts_note_mismatch(const ferry_exchange *exchange, ferry_error *error)
{
    return exchange->mismatch
               ? ferry_store_note_mismatch(exchange->replica->store, exchange->peer.member.id,
                                           exchange->mismatch, error)
               : FERRY_OK;
}

int ferry_receipts_note_success(const ferry_exchange *exchange, const ferry_work *work,
                                ferry_error *error)
{
    int64_t peer = exchange->peer.member.id;
    if (!exchange->in.complete || !exchange->out.complete)
        return FERRY_OK;
    FERRY_TRY(ferry_store_note_success(work->store, peer, work->now_ms, error));
    return ferry_receipts_note_mismatch(exchange, error);
}

/* A row that was edited in flight is beyond the round's position, and so stays pending. */
static int fold_round(ferry_exchange *exchange, const ferry_sent_round *round,
                      ferry_position told_at, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    int64_t peer = exchange->peer.member.id;
    int64_t seq = round->position.seq;
    for (size_t i = round->level.first; i < round->level.end; i++) {
        ferry_stream *stream = &exchange->streams[i];
        if (stream->sent_trackers)
            FERRY_TRY(ferry_store_fold_trackers(store, &exchange->replica->model->tables[i], peer,
                                                seq, error));
        if (stream->parted > 0 || stream->bequeathed > 0)
            FERRY_TRY(ferry_store_fold_partings(store, &exchange->replica->model->tables[i], peer,
                                                seq, error));
        if (stream->announced <= stream->acknowledged)
            continue;
        stream->acknowledged = stream->announced < seq ? stream->announced : seq;
        ferry_watermark mark = {.acknowledged = stream->acknowledged};
        FERRY_TRY(ferry_store_raise_watermark(store, peer, i, mark, error));
    }
    exchange->out.complete |= round->last;

    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(store, peer, &pair, error));
    pair.acknowledged_epoch = round->position.epoch;
    pair.receipt_seq = told_at.seq;
    return ferry_store_save_pair(store, peer, &pair, error);
}

static bool has_write_at(const ferry_row_version *version, int64_t time)
{
    bool found = version->base.time == time;
    for (size_t i = 0; i < version->seen_count; i++)
        found |= version->seen[i].time == time;
    return found;
}

/* A row that this node no longer has, as after a restore, is listed by its holder alone. */
static int record_refusal(ferry_exchange *exchange, ferry_work *work, const ferry_refusal *refusal,
                          ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    ferry_arena arena = {0};
    ferry_row_version version = {0};
    int result = ferry_store_load_version(store, refusal->table, refusal->key, &arena, &version,
                                          NULL, error);
    int64_t current = ferry_version_latest(&version).time;
    bool genuine = has_write_at(&version, refusal->version);
    ferry_arena_close(&arena);
    if (result != FERRY_OK || version.life == 0)
        return result;
    exchange->out.refused++;
    /* It may hold the row from when it was another member, and must hear what becomes of it. */
    if (genuine && refusal->table->scoped && ferry_replica_is_hub(exchange->replica))
        FERRY_TRY(ferry_routing_claim(work, refusal->table, refusal->key, exchange->peer.member.id,
                                      error));
    /* Where only trackers move rows, one that has been edited since needs its tracker back. */
    bool resend = refusal->table->to_nobody && current > refusal->version;
    return ferry_store_refuse_tracker(store, refusal->table, refusal->key, exchange->peer.member.id,
                                      resend ? current : refusal->version,
                                      resend ? NULL : refusal->reason, error);
}

/* Partings are forgotten once acknowledged, so a restore that takes them from the peer must show.
 */
static int anchor_receipt(ferry_exchange *exchange, const ferry_receipt *receipt,
                          ferry_error *error)
{
    bool parted = false;
    for (size_t i = 0; i < exchange->replica->model->table_count; i++)
        parted |= exchange->streams[i].parted > 0;
    if (!parted)
        return FERRY_OK;
    ferry_pair pair;
    FERRY_TRY(ferry_intake_anchor(exchange, receipt->position, &pair, error));
    return ferry_store_save_pair(exchange->replica->store, exchange->peer.member.id, &pair, error);
}

static int check_position(ferry_store *store, ferry_position position, ferry_error *error)
{
    bool found = true;
    if (position.seq > 0)
        FERRY_TRY(ferry_store_has_position(store, position, &found, error));
    return found ? FERRY_OK : ferry_work_fail_restored(error);
}

static int store_receipt(ferry_exchange *exchange, ferry_work *work, const ferry_receipt *receipt,
                         ferry_error *error)
{
    ferry_outbound *out = &exchange->out;
    const ferry_model *model = exchange->replica->model;
    int64_t drained_seq = ferry_store_position(work->store).seq;
    FERRY_TRY(check_position(work->store, receipt->anchor, error));
    FERRY_TRY(check_position(work->store, receipt->rival, error));
    /* A first load is whole only with a burst that ends no earlier than other connections have
     * come. */
    if (receipt->anchor.seq > 0 && exchange->peer_initialising)
        out->burst_open = out->burst_due = true;
    FERRY_TRY(anchor_receipt(exchange, receipt, error));
    while (out->rounds_acknowledged < receipt->rounds) {
        const ferry_sent_round *round =
            &out->rounds[out->rounds_acknowledged++ % FERRY_ROUNDS_IN_FLIGHT];
        FERRY_TRY(fold_round(exchange, round, receipt->position, error));
        if (round->last)
            FERRY_TRY(ferry_receipts_note_success(exchange, work, error));
    }
    for (size_t i = 0; receipt->restarts && i < model->table_count; i++) {
        if (exchange->streams[i].shared)
            FERRY_TRY(ferry_store_clear_refusals(work->store, &model->tables[i],
                                                 exchange->peer.member.id, error));
    }
    if (receipt->restarts)
        out->refused = 0;
    for (size_t i = 0; i < receipt->refusal_count; i++)
        FERRY_TRY(record_refusal(exchange, work, &receipt->refusals[i], error));

    /* A delete may have waited to learn that its sender refuses the children too. */
    exchange->replica->retry_due |= model->has_scopes && receipt->refusal_count > 0;
    out->burst_due |= ferry_store_position(work->store).seq != drained_seq;
    return FERRY_OK;
}

int ferry_receipts_take(ferry_exchange *exchange, ferry_work *work, const ferry_receipt *receipt,
                        ferry_error *error)
{
    if (receipt->rounds > exchange->out.rounds_sent)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "%s acknowledged a round that was not sent",
                          exchange->peer.member.name);
    if (exchange->passage && !exchange->passage->takes_refusals)
        return FERRY_OK;
    /* If a power cut undoes this, the peer's next hello and receipt say it all again. */
    FERRY_TRY(ferry_work_begin_current(work, FERRY_WRITE_LAZY, error));
    return ferry_work_end(work, store_receipt(exchange, work, receipt, error), error);
}
