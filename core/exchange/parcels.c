#include "core/exchange/parcels.h"

#include <sodium.h>
#include <string.h>

#include "core/store/pieces.h"

static int fail_lost(const ferry_exchange *exchange, ferry_error *error)
{
    return FERRY_FAIL(
        error, FERRY_PROTOCOL,
        "part of a large row from %s is missing here; the next connection will bring it again",
        exchange->peer.member.name);
}

static int store_piece(const ferry_exchange *exchange, const ferry_piece *piece, ferry_error *error)
{
    ferry_store *store = exchange->replica->store;
    int64_t sender = exchange->peer.member.id;
    ferry_parcel stored = piece->parcel;
    FERRY_TRY(ferry_store_measure_parcel(store, sender, &stored, error));
    if (stored.bytes > piece->parcel.bytes)
        return FERRY_OK; /* another connection has brought it */
    if (stored.bytes < piece->parcel.bytes)
        return fail_lost(exchange, error);
    if (stored.bytes == 0)
        FERRY_TRY(ferry_store_drop_parcels(store, sender, FERRY_OPEN_PARCELS - 1, error));
    return ferry_store_add_piece(store, sender, piece, error);
}

int ferry_parcels_take_piece(ferry_exchange *exchange, ferry_work *work, const ferry_piece *piece,
                             ferry_error *error)
{
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
    FERRY_TRY(ferry_work_end(work, store_piece(exchange, piece, error), error));
    exchange->in.in_burst = exchange->has_pieces = true;
    return FERRY_OK;
}

/* Pieces that do not add up would be resumed from for ever, so they go. */
static int discard(const ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
    FERRY_TRY(ferry_work_end(
        work, ferry_store_drop_parcels(work->store, exchange->peer.member.id, 0, error), error));
    return fail_lost(exchange, error);
}

int ferry_parcels_open(ferry_exchange *exchange, ferry_work *work, ferry_delivery *delivery,
                       ferry_arena *arena, ferry_error *error)
{
    const ferry_parcel *parcel = &delivery->parcel;
    if (parcel->bytes == 0)
        return FERRY_OK;
    uint8_t *contents = ferry_arena_alloc(arena, (size_t)parcel->bytes, 1);
    ferry_batch *batches = ferry_arena_alloc(arena, delivery->batch_count + 1, sizeof *batches);
    if (!contents || !batches)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
    FERRY_TRY(ferry_work_end(
        work,
        ferry_store_load_parcel(work->store, exchange->peer.member.id, parcel, contents, error),
        error));
    uint8_t hash[sizeof parcel->hash];
    (void)crypto_generichash(hash, sizeof hash, contents, parcel->bytes, NULL,
                             0); /* it cannot fail */
    if (memcmp(hash, parcel->hash, sizeof hash) != 0)
        return discard(exchange, work, error);

    memcpy(batches, delivery->batches, delivery->batch_count * sizeof *batches);
    delivery->batches = batches;
    ferry_batch *batch = &batches[delivery->batch_count];
    FERRY_TRY(ferry_parcel_unpack((ferry_bytes){contents, (size_t)parcel->bytes}, exchange->matches,
                                  exchange->match_count, arena, batch, error));
    delivery->batch_count += batch->count > 0;
    return FERRY_OK;
}

void ferry_parcels_tidy(ferry_exchange *exchange, const ferry_delivery *delivery)
{
    ferry_store *store = exchange->replica->store;
    int64_t sender = exchange->peer.member.id;
    /* Another connection with the peer may be counting on them. */
    if (!exchange->has_pieces || (delivery->parcel.bytes == 0 && !delivery->last) ||
        !ferry_roster_find(&exchange->replica->roster, sender))
        return;
    ferry_error ignored;
    int result = ferry_store_begin(store, FERRY_WRITE_LAZY, FERRY_BRIEF_WAIT_MS, &ignored);
    if (result == FERRY_OK)
        result =
            ferry_store_end(store, ferry_store_drop_parcels(store, sender, 0, &ignored), &ignored);
    exchange->has_pieces = result != FERRY_OK;
}
