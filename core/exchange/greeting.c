/* hello and pendingReplication: agreeing on a protocol, and on where this pair stands. */
#include <stdlib.h>

#include "core/exchange/matching.h"
#include "core/exchange/passage/passage.h"
#include "core/exchange/upkeep/upkeep.h"
#include "core/replica/inbound/retry.h"
#include "core/replica/inbound/staging.h"
#include "core/replica/membership/admission.h"
#include "core/replica/rules/hooks.h"
#include "core/store/formers.h"
#include "core/store/pieces.h"
#include "core/store/rows.h"
#include "core/store/shelves.h"

enum {
    REPORTED_SKEW_MS = 5 * 60 * 1000,
    DAY_MINUTES = 24 * 60
};

static int complete_hello(ferry_exchange *exchange, ferry_hello *hello, ferry_arena *arena,
                          ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    ferry_upkeep_state upkeep;
    FERRY_TRY(ferry_store_load_upkeep(store, &upkeep, error));
    FERRY_TRY(ferry_store_latest_parcel(store, exchange->peer.member.id, &hello->parcel, error));
    exchange->has_pieces = hello->parcel.bytes > 0;
    exchange->upkeep->told = hello->footing = upkeep.footing;
    return ferry_store_load_formers(store, arena, &hello->formers, &hello->former_count, error);
}

static int write_hello(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                       ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    ferry_watermark *marks =
        ferry_arena_alloc(&draft->arena, model->table_count + 1, sizeof *marks);
    ferry_hello_table *tables =
        ferry_arena_alloc(&draft->arena, model->table_count, sizeof *tables);
    int64_t *triggers = ferry_arena_alloc(&draft->arena, model->table_count, sizeof *triggers);
    if (!marks || !tables || !triggers)
        return FERRY_FAIL_NOMEM(error);
    const int64_t *heads = NULL;
    ferry_node_state state;
    ferry_pair pair;
    FERRY_TRY(ferry_store_heads(work->store, &heads, error));
    FERRY_TRY(ferry_store_load_state(work->store, &state, error));
    FERRY_TRY(ferry_store_load_pair(work->store, exchange->peer.member.id, &pair, error));
    FERRY_TRY(ferry_store_load_watermarks(work->store, exchange->peer.member.id, marks, error));
    FERRY_TRY(ferry_store_digest_triggers(work->store, triggers, error));
    uint64_t undrained = 0;
    FERRY_TRY(ferry_store_count_changes(work->store, &undrained, error));
    for (size_t i = 0; i < model->table_count; i++) {
        /* Rows loaded separately can match by their VERSION before they have been stamped. */
        bool may_match = undrained > 0 && model->tables[i].version_column != FERRY_NO_COLUMN;
        tables[i] = (ferry_hello_table){model->tables[i], marks[i].received,
                                        heads[i] == 0 && !may_match, triggers[i]};
        exchange->streams[i].blank = state.initialising && tables[i].empty;
    }

    exchange->term = pair.term;
    exchange->history = exchange->replica->history;
    exchange->deliveries = pair.deliveries;
    exchange->told_anchor = exchange->own_anchor = pair.anchor;
    exchange->told_rival = pair.rival;
    if (ferry_passage_is_departure(exchange->passage))
        exchange->passage->cover.staged = pair.staged_bytes > 0;
    draft->message.type = FERRY_HELLO;
    draft->message.hello = (ferry_hello){.protocol_min = FERRY_PROTOCOL_MIN,
                                         .protocol_max = FERRY_PROTOCOL_MAX,
                                         .clock_ms = work->now_ms,
                                         .copy = exchange->replica->device.copy,
                                         .initialising = state.initialising,
                                         .loading_from = state.loading_from,
                                         .anchor = pair.anchor,
                                         .member_cursor = marks[model->table_count].received,
                                         .tables = tables,
                                         .table_count = model->table_count,
                                         .rival = pair.rival};
    ferry_outbox_suit(&exchange->out.outbox, pair.attempts);
    return complete_hello(exchange, &draft->message.hello, &draft->arena, error);
}

/* The receiver's cursors are the truth: they were committed, or lost, with the rows themselves. */
static int adopt_cursors(ferry_exchange *exchange, ferry_arena *arena, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    int64_t peer = exchange->peer.member.id;
    ferry_watermark *marks =
        ferry_arena_alloc(arena, exchange->replica->model->table_count + 1, sizeof *marks);
    if (!marks)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(ferry_store_load_watermarks(store, peer, marks, error));
    for (size_t i = 0; i <= exchange->replica->model->table_count; i++) {
        ferry_stream *stream = &exchange->streams[i];
        if (exchange->rolled_back)
            stream->announced = 0;
        stream->scanned = stream->sent = stream->announced;
        /* Where only trackers move rows, the cursor is theirs, and some may await only folding. */
        const ferry_table *table = ferry_stream_table(exchange->replica->model, i);
        stream->sent_trackers = table && table->to_nobody && stream->announced > 0;
        stream->tracked = stream->sent_trackers ? stream->announced : 0;
        if (stream->shared && marks[i].acknowledged > stream->announced) {
            exchange->peer_went_back = true;
            marks[i].acknowledged = stream->announced;
            FERRY_TRY(ferry_store_set_watermark(store, peer, i, marks[i], error));
        }
    }
    return FERRY_OK;
}

static int presume(ferry_exchange *exchange, ferry_work *work, ferry_arena *arena,
                   ferry_error *error)
{
    FERRY_TRY(ferry_departure_presume(exchange, work, error));
    FERRY_TRY(adopt_cursors(exchange, arena, error));
    return ferry_hooks_greet(work, &exchange->peer.member, false, error);
}

/* A bundle counts as a connection, so held rows are tried again before it lists them. */
static int go_unanswered(ferry_exchange *exchange, ferry_work *work, ferry_arena *arena,
                         ferry_error *error)
{
    exchange->replica->retry_due = true;
    FERRY_TRY(ferry_retry_if_due(exchange->replica, work->now_ms, error));
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
    FERRY_TRY(ferry_work_end(work, presume(exchange, work, arena, error), error));
    exchange->hello_heard = exchange->request_heard = true;
    return FERRY_OK;
}

int ferry_greeting_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                        ferry_error *error)
{
    if (!exchange->hello_sent) {
        FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
        FERRY_TRY(ferry_work_end(work, write_hello(exchange, work, draft, error), error));
        draft->ready = exchange->hello_sent = true;
        return FERRY_OK;
    }
    if (!exchange->hello_heard && ferry_passage_is_departure(exchange->passage))
        FERRY_TRY(go_unanswered(exchange, work, &draft->arena, error));
    if (exchange->hello_heard && !exchange->request_sent) {
        draft->message = (ferry_message){FERRY_PENDING_REPLICATION,
                                         .request = {exchange->asked_once, exchange->rolled_back}};
        draft->ready = exchange->request_sent = true;
    }
    return FERRY_OK;
}

static int compare_triggers(ferry_exchange *exchange, ferry_arena *arena, ferry_error *error)
{
    size_t count = exchange->replica->model->table_count;
    int64_t *digests = ferry_arena_alloc(arena, count, sizeof *digests);
    exchange->same_triggers = calloc(count + 1, sizeof *exchange->same_triggers);
    if (!digests || !exchange->same_triggers)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(ferry_store_digest_triggers(exchange->replica->store, digests, error));
    for (size_t i = 0; i < count; i++)
        exchange->same_triggers[i] =
            digests[i] != 0 && digests[i] == exchange->streams[i].peer_triggers;
    return FERRY_OK;
}

/*
 * Two copies of one member's database have different logs, so only one at a time may deliver: the
 * latest to say hello. What the other has delivered since this side's hello makes that hello void.
 */
static int claim_pair(ferry_exchange *exchange, int64_t copy, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(store, exchange->peer.member.id, &pair, error));
    exchange->peer_copy = copy;
    if ((pair.copy != copy || pair.term != exchange->term) &&
        !ferry_position_equal(pair.anchor, exchange->told_anchor))
        return ferry_exchange_fail_overtaken(exchange, error);
    /* This node may have forgotten that the peer evicted rows which came from there. */
    if (exchange->rolled_back && exchange->replica->model->has_scopes)
        pair.echo_upto = ferry_store_position(store).seq;
    pair.term += pair.copy != copy;
    pair.copy = copy;
    pair.attempts++;
    exchange->term = pair.term;
    return ferry_store_save_pair(store, exchange->peer.member.id, &pair, error);
}

static int connect_pair(ferry_exchange *exchange, ferry_work *work, const ferry_hello *hello,
                        ferry_arena *arena, ferry_error *error)
{
    FERRY_TRY(claim_pair(exchange, hello->copy, error));
    /* The peer may have passed over rows, as ones that came from here, since they were lost. */
    if (exchange->rolled_back)
        FERRY_TRY(ferry_store_reset_received(work->store, exchange->peer.member.id, error));
    FERRY_TRY(ferry_store_note_skew(work->store, exchange->peer.member.id,
                                    hello->clock_ms - work->now_ms, error));
    return adopt_cursors(exchange, arena, error);
}

static int meet(ferry_exchange *exchange, ferry_work *work, const ferry_hello *hello,
                ferry_error *error)
{
    ferry_claims claims = {hello->clock_ms, hello->initialising};
    FERRY_TRY(ferry_admission_meet(work, &exchange->peer, claims, error));
    bool anchored = false;
    FERRY_TRY(ferry_store_has_position(work->store, hello->anchor, &anchored, error));
    if (anchored)
        FERRY_TRY(ferry_store_has_position(work->store, hello->rival, &anchored, error));
    exchange->rolled_back |= !anchored;
    FERRY_TRY(ferry_matching_run(exchange, hello, error));

    ferry_arena arena = {0};
    int result = exchange->passage ? ferry_arrival_judge(exchange, work, hello, error)
                                   : connect_pair(exchange, work, hello, &arena, error);
    if (result == FERRY_OK)
        result = compare_triggers(exchange, &arena, error);
    ferry_arena_close(&arena);
    FERRY_TRY(result);
    return ferry_hooks_greet(work, &exchange->peer.member, exchange->peer_went_back, error);
}

static void report_findings(const ferry_exchange *exchange, int64_t skew_ms)
{
    const ferry_log *log = &exchange->replica->log;
    const char *name = exchange->peer.member.name;
    long long minutes = llabs(skew_ms) / 60000;
    bool in_days = minutes >= 2LL * DAY_MINUTES;
    /* Nobody knows how long a bundle was on its way. */
    if (llabs(skew_ms) >= REPORTED_SKEW_MS && !exchange->passage)
        ferry_log_write(log, FERRY_LOG_WARNING,
                        "the clock of %s is %lld %s %s this node's; nothing is lost by that,"
                        " but the faster clock wins conflicts",
                        name, in_days ? minutes / DAY_MINUTES : minutes,
                        in_days ? "days" : "minutes", skew_ms > 0 ? "ahead of" : "behind");
    if (exchange->rolled_back)
        ferry_log_write(
            log, FERRY_LOG_WARNING,
            "this database is not as %s remembers it, as after a restore or if two copies are in use;"
            " comparing all rows with that node",
            name);
    if (exchange->mismatch && !exchange->asked_once)
        ferry_log_write(log, FERRY_LOG_WARNING, "%s", exchange->mismatch);
    if (exchange->absence)
        ferry_log_write(log, FERRY_LOG_WARNING, "%s", exchange->absence);
}

int ferry_greeting_take_hello(ferry_exchange *exchange, ferry_work *work, const ferry_hello *hello,
                              ferry_error *error)
{
    const char *own_name = exchange->replica->self.member.name;
    const char *name = exchange->peer.member.name;
    if (hello->protocol_min > FERRY_PROTOCOL_MAX || hello->protocol_max < FERRY_PROTOCOL_MIN)
        return FERRY_FAIL(error, FERRY_PROTOCOL,
                          "%s speaks protocol %lld to %lld, and %s speaks %d to %d;"
                          " upgrade Ferry on %s",
                          name, (long long)hello->protocol_min, (long long)hello->protocol_max,
                          own_name, FERRY_PROTOCOL_MIN, FERRY_PROTOCOL_MAX,
                          hello->protocol_min > FERRY_PROTOCOL_MAX ? own_name : name);

    FERRY_TRY(ferry_upkeep_hear(exchange, work, &hello->footing, error));
    if (!ferry_exchange_is_one_way(exchange))
        exchange->out.outbox.resumable = hello->parcel;
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
    FERRY_TRY(ferry_work_end(work, meet(exchange, work, hello, error), error));
    exchange->hello_heard = true;
    exchange->peer_initialising = hello->initialising;
    exchange->peer_loading_from = hello->loading_from;
    report_findings(exchange, hello->clock_ms - work->now_ms);
    return FERRY_OK;
}

/* The peer's log has started over, and the peer may lack even the rows that it once sent here. */
static int forget_peer_log(ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    int64_t peer = exchange->peer.member.id;
    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(work->store, peer, &pair, error));
    FERRY_TRY(ferry_staging_start_over(work, peer, &pair, error));
    pair.copy = exchange->peer_copy;
    exchange->own_anchor = pair.anchor;
    for (size_t i = 0; i <= exchange->replica->model->table_count; i++) {
        ferry_stream *stream = &exchange->streams[i];
        stream->scanned = stream->sent = stream->announced = stream->tracked = 0;
    }
    exchange->term = pair.term;
    FERRY_TRY(ferry_store_save_pair(work->store, peer, &pair, error));
    return ferry_hooks_greet(work, &exchange->peer.member, !exchange->peer_went_back, error);
}

static int confirm_rival(const ferry_exchange *exchange, ferry_store *store, ferry_error *error)
{
    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(store, exchange->peer.member.id, &pair, error));
    if (ferry_position_equal(pair.rival, exchange->told_rival))
        pair.rival = (ferry_position){0};
    return ferry_store_save_pair(store, exchange->peer.member.id, &pair, error);
}

static int settle_anchors(ferry_exchange *exchange, ferry_work *work, const ferry_request *request,
                          ferry_error *error)
{
    if (request->rolled_back) {
        FERRY_TRY(ferry_work_begin(work, FERRY_WRITE, error));
        FERRY_TRY(ferry_work_end(work, forget_peer_log(exchange, work, error), error));
        ferry_log_write(
            &exchange->replica->log, FERRY_LOG_WARNING,
            "%s is not as this node remembers it, as after a restore or if two copies are in use;"
            " comparing all rows with it",
            exchange->peer.member.name);
    } else if (exchange->told_rival.seq > 0) {
        FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
        FERRY_TRY(ferry_work_end(work, confirm_rival(exchange, work->store, error), error));
    }
    return FERRY_OK;
}

int ferry_greeting_take_request(ferry_exchange *exchange, ferry_work *work,
                                const ferry_request *request, ferry_error *error)
{
    /* A bundle's cover does that instead, in a way that is safe to hear late. */
    if (!exchange->passage)
        FERRY_TRY(settle_anchors(exchange, work, request, error));
    exchange->peer_asked_once = request->once;
    exchange->request_heard = true;
    return FERRY_OK;
}
