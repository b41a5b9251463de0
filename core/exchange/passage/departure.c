/* Making a bundle: what is presumed of its recipient, and what goes on its cover. */
#include "core/exchange/passage/passage.h"

#include "core/replica/membership/admission.h"

int ferry_departure_presume(ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    ferry_passage *passage = exchange->passage;
    ferry_cover *cover = &passage->cover;
    int64_t peer = exchange->peer.member.id;
    size_t count = exchange->replica->model->table_count + 1;
    ferry_watermark *marks = ferry_arena_alloc(&passage->arena, count, sizeof *marks);
    cover->stretches = ferry_arena_alloc(&passage->arena, count, sizeof *cover->stretches);
    cover->stretch_count = count;
    if (!marks || !cover->stretches)
        return FERRY_FAIL_NOMEM(error);

    ferry_pair pair;
    ferry_dealings dealings;
    FERRY_TRY(ferry_admission_check(work->store, &exchange->peer, error));
    FERRY_TRY(ferry_store_load_pair(work->store, peer, &pair, error));
    FERRY_TRY(ferry_store_load_dealings(work->store, peer, &passage->arena, &dealings, error));
    FERRY_TRY(ferry_store_load_watermarks(work->store, peer, marks, error));
    cover->taken = dealings.taken;
    cover->lost = dealings.lost;
    cover->gap = dealings.gap;
    /* Every table goes as it does to a new node, and so by key where that is quicker to take. */
    for (size_t i = 0; i < count; i++) {
        cover->stretches[i].after = marks[i].acknowledged;
        exchange->streams[i] =
            (ferry_stream){.shared = true, .peer_empty = true, .announced = marks[i].acknowledged};
    }
    exchange->peer_initialising = true;
    exchange->in.more_to_tell = true;
    return ferry_store_save_pair(work->store, peer, &pair, error);
}

static int write_cover(ferry_exchange *exchange, ferry_store *store, ferry_buffer *epochs,
                       ferry_buffer *lineage, ferry_buffer *out, ferry_error *error)
{
    ferry_cover cover = exchange->passage->cover;
    FERRY_TRY(ferry_admission_check(store, &exchange->peer, error));
    FERRY_TRY(ferry_store_date_bundle(store, exchange->peer.member.id, error));
    FERRY_TRY(ferry_store_list_epochs(store, epochs, error));
    const ferry_position *ends = (const void *)epochs->data;
    for (size_t i = 0; i < epochs->size / sizeof *ends; i++)
        ferry_lineage_add(lineage, ends[i]);
    FERRY_TRY(ferry_buffer_check(lineage, error));
    cover.lineage = ferry_buffer_bytes(lineage);
    cover.end = ferry_store_position(store);
    for (size_t i = 0; i < cover.stretch_count; i++)
        cover.stretches[i].upto = exchange->streams[i].announced;
    ferry_buffer_clear(out);
    ferry_cover_pack(out, &cover);
    return ferry_buffer_check(out, error);
}

int ferry_departure_finish(ferry_exchange *exchange, int64_t now_ms, ferry_buffer *cover,
                           ferry_error *error)
{
    ferry_work work = ferry_exchange_work(exchange, now_ms);
    /* This commit also makes durable all that the bundle acknowledges. */
    FERRY_TRY(ferry_work_begin(&work, FERRY_WRITE, error));
    ferry_buffer epochs = {0};
    ferry_buffer lineage = {0};
    int result = write_cover(exchange, work.store, &epochs, &lineage, cover, error);
    ferry_buffer_close(&epochs);
    ferry_buffer_close(&lineage);
    return ferry_work_end(&work, result, error);
}
