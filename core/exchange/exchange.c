/* The exchange's entry points: the order in which messages may come and go, and when it is over. */
#include <stdlib.h>

#include "core/exchange/audit/audit.h"
#include "core/exchange/outbound/offers.h"
#include "core/exchange/outbound/ranges.h"
#include "core/exchange/outbound/sweep.h"
#include "core/exchange/parcels.h"
#include "core/exchange/upkeep/upkeep.h"
#include "core/replica/membership/admission.h"
#include "core/store/peers.h"

static void release(ferry_exchange *exchange)
{
    for (size_t i = 0; i < FERRY_SUMMARIES_IN_FLIGHT; i++)
        free(exchange->out.offers[i].seqs);
    for (size_t i = 0; exchange->streams && i < exchange->replica->model->table_count; i++)
        ferry_sweep_end(&exchange->streams[i].sweep);
    ferry_ranges_end(exchange);
    ferry_audit_close(exchange);
    if (exchange->upkeep) {
        ferry_buffer_close(&exchange->upkeep->offered_members);
        ferry_buffer_close(&exchange->upkeep->void_witnesses);
    }
    free(exchange->upkeep);
    ferry_outbox_close(&exchange->out.outbox);
    ferry_recipient_reset(&exchange->recipient, exchange->replica->model->table_count);
    free(exchange->recipient.routes);
    free(exchange->in.answers);
    free(exchange->streams);
    ferry_arena_close(&exchange->matching);
    free(exchange->same_triggers);

    free(exchange);
}

int ferry_exchange_open(ferry_replica *replica, const ferry_credential *peer,
                        ferry_exchange_mode mode, ferry_exchange **opened, ferry_error *error)
{
    const ferry_model *model = replica->model;
    ferry_exchange *exchange = malloc(sizeof *exchange);
    *opened = NULL;
    if (!exchange)
        return FERRY_FAIL_NOMEM(error);
    *exchange = (ferry_exchange){
        .replica = replica,
        .peer = *peer,
        .recipient = {&exchange->peer.member,
                      model->has_scopes ? calloc(model->table_count, sizeof(ferry_route)) : NULL,
                      .in_step = false},
        .asked_once = mode == FERRY_EXCHANGE_ONCE,
        .streams = calloc(model->table_count + 1, sizeof(ferry_stream)),
        .upkeep = calloc(1, sizeof(ferry_upkeep)),
        .out.burst_due = true};
    int result =
        exchange->streams && exchange->upkeep && (exchange->recipient.routes || !model->has_scopes)
            ? ferry_roster_add(&replica->roster, &exchange->recipient, error)
            : FERRY_FAIL_NOMEM(error);
    if (result != FERRY_OK) {
        release(exchange);
        return result;
    }
    /* A machine that is resumed from a snapshot comes back with its memory, but not its links. */
    if (ferry_roster_count(&replica->roster) == 1)
        ferry_store_end_epoch(replica->store);
    else
        replica->generation += !ferry_roster_find(&replica->roster, peer->member.id);
    *opened = exchange;
    return FERRY_OK;
}

void ferry_exchange_close(ferry_exchange *exchange)
{
    if (!exchange)
        return;
    ferry_replica *replica = exchange->replica;
    ferry_dispatch_leave(replica, &exchange->recipient);
    ferry_roster_remove(&replica->roster, &exchange->recipient);
    release(exchange);
}

static bool is_in_turn(const ferry_exchange *exchange, ferry_message_type type)
{
    switch (type) {
    case FERRY_GOODBYE:
        return true;
    case FERRY_HELLO:
        return exchange->hello_sent && !exchange->hello_heard;
    case FERRY_PENDING_REPLICATION:
        return exchange->hello_heard && !exchange->request_heard;
    default:
        return exchange->request_heard && exchange->request_sent;
    }
}

static int take_delivery(ferry_exchange *exchange, ferry_work *work, ferry_delivery *delivery,
                         ferry_arena *arena, ferry_error *error)
{
    FERRY_TRY(ferry_upkeep_admit_rows(exchange, work, error));
    FERRY_TRY(ferry_parcels_open(exchange, work, delivery, arena, error));
    FERRY_TRY(ferry_intake_take(exchange, work, delivery, error));
    ferry_parcels_tidy(exchange, delivery);
    return FERRY_OK;
}

static int take(ferry_exchange *exchange, ferry_work *work, ferry_message *message,
                ferry_arena *arena, ferry_error *error)
{
    const char *name = exchange->peer.member.name;
    if (!is_in_turn(exchange, message->type))
        return FERRY_FAIL(error, FERRY_PROTOCOL, "%s sent a message of type %d out of turn", name,
                          (int)message->type);
    switch (message->type) {
    case FERRY_HELLO:
        return ferry_greeting_take_hello(exchange, work, &message->hello, error);
    case FERRY_PENDING_REPLICATION:
        return ferry_greeting_take_request(exchange, work, &message->request, error);
    case FERRY_PENDING_TRACKERS:
        FERRY_TRY(ferry_upkeep_admit_rows(exchange, work, error));
        return ferry_answers_take_summary(exchange, work, &message->summary, error);
    case FERRY_ALREADY_RECEIVED:
        return ferry_offers_take_answer(exchange, work, &message->reply, error);
    case FERRY_COMPARE:
        return ferry_answers_take_comparison(exchange, work, &message->comparison, error);
    case FERRY_RECEIVE:
        return take_delivery(exchange, work, &message->delivery, arena, error);
    case FERRY_PIECE:
        return ferry_parcels_take_piece(exchange, work, &message->piece, error);
    case FERRY_ERA:
        return ferry_upkeep_take_era(exchange, work, &message->era, error);
    case FERRY_RECALL:
        return ferry_recall_take(exchange, work, &message->recall, error);
    case FERRY_RECOLLECTION:
        return ferry_rejoin_take(exchange, work, &message->recollection, error);
    case FERRY_MARK_PROCESSED:
        return ferry_receipts_take(exchange, work, &message->receipt, error);
    case FERRY_AUDIT:
        return ferry_audit_take(exchange, work, message->audit, error);
    case FERRY_IDLE:
        exchange->peer_heard = message->idle;
        return FERRY_OK;
    case FERRY_GOODBYE:
        break;
    }
    exchange->peer_left = true;
    return FERRY_FAIL(error, FERRY_PROTOCOL, "%s ended the exchange: %s", name, message->goodbye);
}

int ferry_exchange_receive(ferry_exchange *exchange, ferry_bytes frame, int64_t now_ms,
                           ferry_error *error)
{
    FERRY_TRY(
        ferry_admission_guard(exchange->replica, &exchange->peer, &exchange->peer_known, error));
    ferry_arena arena = {0};
    ferry_message message;
    ferry_work work = ferry_exchange_work(exchange, now_ms);
    int result = ferry_message_decode(frame, exchange->matches, exchange->match_count, &arena,
                                      &message, error);
    if (result == FERRY_PROTOCOL)
        ferry_error_prefix(error, "cannot read a message from %s", exchange->peer.member.name);
    if (result == FERRY_OK)
        result = take(exchange, &work, &message, &arena, error);
    if (result == FERRY_OK) {
        exchange->peer_idle = message.type == FERRY_IDLE;
        exchange->messages_heard += !exchange->peer_idle;
    }
    ferry_arena_close(&arena);
    return result;
}

bool ferry_exchange_rows_are_quiet(const ferry_exchange *exchange)
{
    const ferry_inbound *in = &exchange->in;
    return ferry_rounds_are_done(exchange) && in->complete && !in->in_burst &&
           in->rounds_told == in->rounds_done && !in->more_to_tell;
}

static bool is_quiet(const ferry_exchange *exchange)
{
    return ferry_exchange_rows_are_quiet(exchange) && !exchange->upkeep->stirred &&
           !ferry_audit_is_busy(exchange);
}

/* A peer that asked for one exchange learns that it is over from an idle that follows all else. */
static bool owes_idle(const ferry_exchange *exchange)
{
    return exchange->peer_asked_once &&
           exchange->idle_after != exchange->messages_sent + exchange->messages_heard;
}

static int idle_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                     ferry_error *error)
{
    (void)work;
    (void)error;
    if (is_quiet(exchange) && owes_idle(exchange)) {
        exchange->idle_after = exchange->messages_sent + exchange->messages_heard;
        draft->message = (ferry_message){FERRY_IDLE, .idle = exchange->messages_heard};
        draft->ready = true;
    }
    return FERRY_OK;
}

/* A revocation is news for all, so a peer that is in step and has had none needs no look. */
static int catch_up(ferry_exchange *exchange, int64_t now_ms, ferry_error *error)
{
    if (exchange->recipient.in_step) {
        ferry_work work = ferry_exchange_work(exchange, now_ms);
        FERRY_TRY(ferry_dispatch_catch_up(&work, &exchange->recipient, error));
    }
    if (exchange->recipient.in_step &&
        exchange->guarded_generation == exchange->recipient.generation)
        return FERRY_OK;
    FERRY_TRY(
        ferry_admission_guard(exchange->replica, &exchange->peer, &exchange->peer_known, error));
    exchange->guarded_generation = ferry_exchange_generation(exchange);
    return FERRY_OK;
}

int ferry_exchange_next(ferry_exchange *exchange, int64_t now_ms, ferry_buffer *frame,
                        ferry_error *error)
{
    /* Replies go before rows, so that the peer's rounds never wait for this side's. */
    static int (*const parts[])(ferry_exchange *, ferry_work *, ferry_draft *, ferry_error *) = {
        ferry_greeting_next, ferry_answers_next,       ferry_receipts_next, ferry_recall_next,
        ferry_upkeep_next,   ferry_upkeep_rounds_next, ferry_audit_next,    idle_next};
    ferry_draft draft = {0};
    ferry_buffer_clear(frame);
    FERRY_TRY(catch_up(exchange, now_ms, error));
    int result = FERRY_OK;
    for (size_t i = 0; i < FERRY_COUNT(parts) && result == FERRY_OK && !draft.ready; i++) {
        ferry_work work = ferry_exchange_work(exchange, now_ms);
        result = parts[i](exchange, &work, &draft, error);
        if (!exchange->request_heard)
            break;
    }
    if (result == FERRY_OK && draft.ready &&
        ferry_outbox_is_needed(&exchange->out.outbox, &draft.message)) {
        result = ferry_outbox_put(&exchange->out.outbox, &draft.message, error);
        draft.ready = false;
    }
    if (result == FERRY_OK && draft.ready) {
        exchange->messages_sent += draft.message.type != FERRY_IDLE;
        result = ferry_message_encode(&draft.message, exchange->effort, frame, error);
    } else if (result == FERRY_OK && !ferry_outbox_is_empty(&exchange->out.outbox)) {
        exchange->messages_sent++;
        result = ferry_outbox_take(&exchange->out.outbox, exchange->effort, frame, error);
    }
    ferry_arena_close(&draft.arena);
    return result;
}

void ferry_exchange_note_link(ferry_exchange *exchange, bool behind)
{
    exchange->effort = behind ? FERRY_THOROUGH : FERRY_QUICK;
}

bool ferry_exchange_is_settled(const ferry_exchange *exchange)
{
    bool peer_done = exchange->peer_idle && exchange->peer_heard == exchange->messages_sent;
    return is_quiet(exchange) && !owes_idle(exchange) && (peer_done || !exchange->asked_once);
}

int ferry_exchange_check_tables(const ferry_exchange *exchange, ferry_error *error)
{
    return exchange->mismatch ? FERRY_FAIL(error, FERRY_SCHEMA, "%s", exchange->mismatch)
                              : FERRY_OK;
}

ferry_progress ferry_exchange_progress(const ferry_exchange *exchange)
{
    ferry_progress progress = exchange->progress;
    progress.held = exchange->in.told_held + exchange->out.refused;
    progress.total = progress.done + exchange->in.backlog + exchange->out.backlog;
    return progress;
}

const ferry_haul *ferry_exchange_haul(const ferry_exchange *exchange)
{
    return &exchange->in.haul;
}

void ferry_exchange_fail(ferry_exchange *exchange, const ferry_error *cause, ferry_buffer *frame)
{
    ferry_dispatch_leave(exchange->replica, &exchange->recipient);
    /* The cause may well be the database or the memory, so neither step can be counted on. */
    ferry_error ignored;
    ferry_store *store = exchange->replica->store;
    if ((exchange->hello_heard ||
         (exchange->peer_known && (exchange->peer_left || cause->code == FERRY_DENIED))) &&
        ferry_store_begin(store, FERRY_WRITE_LAZY, FERRY_BRIEF_WAIT_MS, &ignored) == FERRY_OK) {
        int noted =
            ferry_store_note_error(store, exchange->peer.member.id, cause->message, &ignored);
        (void)ferry_store_end(store, noted, &ignored);
    }
    ferry_message goodbye = {FERRY_GOODBYE, .goodbye = cause->message};
    if (frame && (exchange->peer_left ||
                  ferry_message_encode(&goodbye, FERRY_QUICK, frame, &ignored) != FERRY_OK))
        ferry_buffer_clear(frame);
}
