/*
 * What a bundle says of its recipient's own rows. The cursors in its hello stand for markProcessed,
 * which could only count the rounds of one connection.
 */
#include "core/exchange/passage/passage.h"
#include "core/store/evictions.h"

/* What went beside the log is folded only as far as a whole bundle is known to have carried it. */
static int fold_table(const ferry_exchange *exchange, const ferry_table *table, int64_t cursor,
                      int64_t taken_seq, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    int64_t peer = exchange->peer.member.id;
    int64_t seq = table->to_nobody || cursor < taken_seq ? cursor : taken_seq;
    FERRY_TRY(ferry_store_fold_trackers(store, table, peer, seq, error));
    return table->scoped ? ferry_store_fold_partings(store, table, peer, seq, error) : FERRY_OK;
}

typedef struct belief {
    bool raises;
    bool lowers;
    bool voids; /* the cursors are of a log that is no more */
} belief;

static int take_cursors(ferry_exchange *exchange, belief believed, ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    ferry_store *store = exchange->replica->store;
    ferry_passage *passage = exchange->passage;
    int64_t peer = exchange->peer.member.id;
    ferry_watermark *marks =
        ferry_arena_alloc(&passage->arena, model->table_count + 1, sizeof *marks);
    if (!marks)
        return FERRY_FAIL_NOMEM(error);
    bool has_taken = false;
    FERRY_TRY(ferry_store_has_position(store, passage->cover.taken, &has_taken, error));
    FERRY_TRY(ferry_store_load_watermarks(store, peer, marks, error));
    int64_t end_seq = ferry_store_position(store).seq;
    for (size_t i = 0; i <= model->table_count; i++) {
        const ferry_stream *stream = &exchange->streams[i];
        int64_t cursor = believed.voids || stream->announced > end_seq ? 0 : stream->announced;
        bool lower = cursor < marks[i].acknowledged;
        if (!believed.voids && (!stream->shared || !(lower ? believed.lowers : believed.raises)))
            continue;
        exchange->peer_went_back |= lower;
        marks[i].acknowledged = cursor;
        FERRY_TRY(ferry_store_set_watermark(store, peer, i, marks[i], error));
        if (i < model->table_count && cursor > 0 && believed.raises)
            FERRY_TRY(fold_table(exchange, &model->tables[i], cursor,
                                 has_taken ? passage->cover.taken.seq : 0, error));
    }
    return FERRY_OK;
}

/* The next bundle names the anchor, and the peer then forgets what it knows of this node's log. */
static int own_up(const ferry_exchange *exchange, const ferry_hello *hello, ferry_pair *pair,
                  ferry_dealings *dealings, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    bool anchored = false;
    FERRY_TRY(ferry_store_has_position(store, hello->anchor, &anchored, error));
    dealings->lost = anchored ? hello->rival : hello->anchor;
    if (exchange->replica->model->has_scopes)
        pair->echo_upto = ferry_store_position(store).seq;
    return FERRY_OK;
}

int ferry_standing_take(ferry_exchange *exchange, const ferry_hello *hello, ferry_pair *pair,
                        ferry_dealings *dealings, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    ferry_passage *passage = exchange->passage;
    const ferry_cover *cover = &passage->cover;
    bool latest = passage->descent == FERRY_DESCENT_LATEST;
    bool forked = passage->descent == FERRY_DESCENT_FORKED;
    if (exchange->rolled_back && passage->descent != FERRY_DESCENT_EARLIER)
        FERRY_TRY(own_up(exchange, hello, pair, dealings, error));
    if (!latest && !forked)
        return FERRY_OK;

    /* A connection that was open as the bundle was made may have brought later receipts. */
    passage->takes_refusals = latest && (cover->end.seq > pair->receipt_seq || cover->gap);
    belief believed = {.raises = latest && !cover->staged && !exchange->rolled_back,
                       .lowers = passage->takes_refusals || forked,
                       .voids = exchange->rolled_back};
    if (passage->takes_refusals)
        pair->receipt_seq = 0;
    if (believed.raises)
        pair->acknowledged_epoch = hello->anchor.epoch;
    /* Either side may lack rows that the other has passed over, as ones that came from it. */
    if (forked)
        pair->echo_upto = ferry_store_position(store).seq;
    if (exchange->rolled_back)
        FERRY_TRY(ferry_store_reset_received(store, exchange->peer.member.id, error));
    return take_cursors(exchange, believed, error);
}
