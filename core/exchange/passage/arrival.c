/* Taking a bundle, which may be late, repeated, or from the other side of a restore. */
#include "core/exchange/passage/passage.h"
#include "core/replica/inbound/staging.h"
#include "core/replica/reports/status.h"
#include "core/store/shelves.h"

typedef struct arrival {
    ferry_exchange *exchange;
    ferry_passage *passage;
    ferry_pair pair;
    ferry_dealings dealings;
    bool unnoted; /* the pair has no room to remember that rows came from this bundle's history */
} arrival;

/* If the maker has said that its log lacks what this node knows of it, that is all void. */
static int heed_loss(arrival *state, ferry_work *work, ferry_error *error)
{
    ferry_position lost = state->passage->cover.lost;
    ferry_exchange *exchange = state->exchange;
    if (lost.seq == 0 || !(ferry_position_equal(lost, state->pair.anchor) ||
                           ferry_position_equal(lost, state->pair.rival)))
        return FERRY_OK;
    exchange->peer_went_back = true;
    state->pair.receipt_seq = 0;
    return ferry_staging_start_over(work, exchange->peer.member.id, &state->pair, error);
}

/* A history that is in doubt goes in the reply as an anchor or a rival, for the maker to judge. */
static ferry_descent find_descent(arrival *state)
{
    const ferry_cover *cover = &state->passage->cover;
    ferry_pair *pair = &state->pair;
    bool has_anchor = ferry_lineage_has(cover->lineage, pair->anchor);
    bool has_rival = ferry_lineage_has(cover->lineage, pair->rival);
    bool anchor_is_known = ferry_lineage_has(state->dealings.lineage, pair->anchor);
    if (has_anchor && has_rival && pair->anchor.seq < cover->end.seq) {
        pair->rival = (ferry_position){0};
        pair->anchor = cover->first.seq > pair->anchor.seq ? cover->first : pair->anchor;
        state->dealings.latest = cover->end;
        state->dealings.lineage = cover->lineage;
        return FERRY_DESCENT_LATEST;
    }
    if ((cover->end.epoch == pair->anchor.epoch && cover->end.seq <= pair->anchor.seq) ||
        (!has_anchor && anchor_is_known && ferry_lineage_has(state->dealings.lineage, cover->end)))
        return FERRY_DESCENT_EARLIER;
    bool forked = anchor_is_known || cover->end.seq >= pair->anchor.seq;
    if (has_anchor)
        pair->anchor = cover->end;
    else if (has_rival)
        pair->rival = cover->end;
    else
        state->unnoted = true;
    pair->term += forked; /* one history at a time may deliver */
    return forked ? FERRY_DESCENT_FORKED : FERRY_DESCENT_UNKNOWN;
}

/* Versions merge in any order. What goes by a rule or a tracker must not arrive out of its turn. */
static bool needs_order(const arrival *state, const ferry_table *table)
{
    if (!table)
        return false;
    if (table->to_nobody)
        return state->passage->descent == FERRY_DESCENT_UNKNOWN;
    bool repeated = state->passage->descent == FERRY_DESCENT_EARLIER &&
                    ferry_position_equal(state->passage->cover.end, state->pair.anchor);
    return table->scoped && !ferry_replica_is_hub(state->exchange->replica) && !repeated;
}

/* All of its rows or none, so that no reader sees part of a transaction. */
static ferry_bundle_outcome weigh_stretches(const arrival *state, const ferry_watermark *marks)
{
    const ferry_exchange *exchange = state->exchange;
    ferry_passage *passage = state->passage;
    bool earlier = passage->descent == FERRY_DESCENT_EARLIER;
    bool latest = passage->descent == FERRY_DESCENT_LATEST;
    bool gap = false;
    bool news = false;
    /* Cursors cover staged rows too, and only a later round than theirs may apply those. */
    bool overtaken = !latest && state->pair.staged_bytes > 0;
    bool out_of_turn = state->unnoted || overtaken;
    for (size_t i = 0; i < passage->cover.stretch_count; i++) {
        const ferry_table *table = i < exchange->match_count ? exchange->matches[i].table : NULL;
        if (!table && i < exchange->match_count)
            continue;
        size_t stream = ferry_stream_of(exchange->replica->model, table);
        ferry_stretch stretch = passage->cover.stretches[i];
        passage->had[stream] = latest || earlier ? marks[stream].received : 0;
        passage->spent[stream] = earlier && stretch.upto <= marks[stream].received;
        gap |= stretch.after > marks[stream].received;
        news |= table && !passage->spent[stream];
        out_of_turn |= !latest && !passage->spent[stream] && stretch.upto > stretch.after &&
                       needs_order(state, table);
    }
    if (earlier && !news && !overtaken)
        return FERRY_BUNDLE_KNOWN;
    if (gap)
        return FERRY_BUNDLE_GAP;
    return out_of_turn ? FERRY_BUNDLE_OUTDATED : FERRY_BUNDLE_TAKEN;
}

int ferry_arrival_judge(ferry_exchange *exchange, ferry_work *work, const ferry_hello *hello,
                        ferry_error *error)
{
    ferry_passage *passage = exchange->passage;
    ferry_arena *arena = &passage->arena;
    int64_t peer = exchange->peer.member.id;
    size_t count = exchange->replica->model->table_count + 1;
    if (passage->cover.stretch_count != hello->table_count + 1)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the bundle's cover does not fit its hello");
    ferry_watermark *marks = ferry_arena_alloc(arena, count, sizeof *marks);
    passage->had = ferry_arena_alloc(arena, count, sizeof *passage->had);
    passage->spent = ferry_arena_alloc(arena, count, sizeof *passage->spent);
    if (!marks || !passage->had || !passage->spent)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < exchange->match_count; i++)
        exchange->matches[i].skipped = !exchange->matches[i].table;

    arrival state = {.exchange = exchange, .passage = passage};
    FERRY_TRY(ferry_store_load_pair(work->store, peer, &state.pair, error));
    FERRY_TRY(ferry_store_load_dealings(work->store, peer, arena, &state.dealings, error));
    FERRY_TRY(heed_loss(&state, work, error));
    FERRY_TRY(ferry_store_load_watermarks(work->store, peer, marks, error));
    passage->descent = find_descent(&state);
    passage->outcome = weigh_stretches(&state, marks);
    if (passage->descent == FERRY_DESCENT_LATEST)
        state.dealings.gap = passage->outcome == FERRY_BUNDLE_GAP;
    FERRY_TRY(ferry_standing_take(exchange, hello, &state.pair, &state.dealings, error));

    exchange->term = state.pair.term;
    exchange->own_anchor = state.pair.anchor;
    FERRY_TRY(ferry_store_save_dealings(work->store, peer, &state.dealings, error));
    return ferry_store_save_pair(work->store, peer, &state.pair, error);
}

/* A row that a tracker has delivered may have been cleared here since, and must not come back. */
static void sift_rows(const ferry_passage *passage, ferry_batch *batch)
{
    size_t kept = 0;
    for (size_t i = 0; i < batch->count && !passage->spent[batch->table->index]; i++) {
        ferry_row row = batch->rows[i];
        if (row.place > 0 && row.place <= passage->had[batch->table->index])
            continue;
        row.place = 0;
        batch->rows[kept++] = row;
    }
    batch->count = kept;
}

void ferry_arrival_sift(const ferry_exchange *exchange, ferry_delivery *delivery)
{
    const ferry_passage *passage = exchange->passage;
    size_t kept = 0;
    for (size_t i = 0; i < delivery->batch_count; i++) {
        sift_rows(passage, &delivery->batches[i]);
        if (delivery->batches[i].count > 0)
            delivery->batches[kept++] = delivery->batches[i];
    }
    delivery->batch_count = kept;
    /* The maker has left out rows that came from here, and this node has lost some of those. */
    if (exchange->rolled_back)
        delivery->cursor_count = 0;
}

static int note_outcome(const ferry_exchange *exchange, const ferry_work *work, ferry_error *error)
{
    const ferry_passage *passage = exchange->passage;
    const ferry_member *peer = &exchange->peer.member;
    bool latest = passage->descent == FERRY_DESCENT_LATEST;
    if (!latest && passage->descent != FERRY_DESCENT_FORKED)
        return FERRY_OK;
    if (latest && passage->outcome == FERRY_BUNDLE_TAKEN && !exchange->rolled_back) {
        FERRY_TRY(ferry_store_note_bundle(work->store, peer->id, work->now_ms, error));
        return ferry_receipts_note_mismatch(exchange, error);
    }
    ferry_error note;
    ferry_error_set(&note, FERRY_STORAGE,
                    "the latest bundle from %s does not follow on from what this node has, as after"
                    " a restore; a reply and a new bundle will mend that, and so will a sync",
                    peer->name);
    return ferry_store_note_error(work->store, peer->id, note.message, error);
}

static int conclude(ferry_exchange *exchange, ferry_work *work, uint64_t *held, ferry_error *error)
{
    ferry_passage *passage = exchange->passage;
    ferry_store *store = work->store;
    int64_t peer = exchange->peer.member.id;
    if (passage->descent == FERRY_DESCENT_LATEST) {
        ferry_pair pair;
        ferry_dealings dealings;
        FERRY_TRY(ferry_intake_anchor(exchange, passage->cover.end, &pair, error));
        FERRY_TRY(ferry_store_save_pair(store, peer, &pair, error));
        FERRY_TRY(ferry_store_load_dealings(store, peer, &passage->arena, &dealings, error));
        if (passage->outcome == FERRY_BUNDLE_TAKEN)
            dealings.taken = passage->cover.first;
        FERRY_TRY(ferry_store_save_dealings(store, peer, &dealings, error));
    }
    FERRY_TRY(note_outcome(exchange, work, error));
    FERRY_TRY(
        ferry_store_count_held(store, (ferry_held_range){peer, 0, INT64_MAX}, held, NULL, error));
    return ferry_status_add_refusals(store, peer, held, error);
}

int ferry_arrival_finish(ferry_exchange *exchange, int64_t now_ms, uint64_t *held,
                         ferry_error *error)
{
    if (!exchange->request_heard ||
        (exchange->passage->outcome == FERRY_BUNDLE_TAKEN && !exchange->in.complete))
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the bundle ends before its last round does");
    ferry_work work = ferry_exchange_work(exchange, now_ms);
    FERRY_TRY(ferry_work_begin(&work, FERRY_WRITE, error));
    return ferry_work_end(&work, conclude(exchange, &work, held, error), error);
}
