/*
 * The exchange, one way at a time. A bundle holds the messages that one side of a connection would
 * send. Its maker has had no hello, and goes by what the recipient has acknowledged. Its recipient
 * can ask nothing, and finds from the cover what to make of them.
 *
 *   departure.c  making one
 *   arrival.c    judging one, and passing over what it must not bring
 *   standing.c   what one says of its recipient's own rows
 */
#ifndef FERRY_CORE_EXCHANGE_PASSAGE_PASSAGE_H
#define FERRY_CORE_EXCHANGE_PASSAGE_PASSAGE_H

#include "core/exchange/passage/cover.h"
#include "core/exchange/state.h"
#include "core/store/bundles.h"

/* How a bundle stands to what its recipient has heard of the maker's log. */
typedef enum ferry_descent {
    FERRY_DESCENT_LATEST,  /* it follows from all of that */
    FERRY_DESCENT_EARLIER, /* it is from the same history, and no later */
    FERRY_DESCENT_FORKED,  /* it is from another, as on the other side of a restore */
    FERRY_DESCENT_UNKNOWN  /* it is earlier or forked, and only its maker can tell which */
} ferry_descent;

/* Zeroed, and closed by closing the arena. The exchange borrows it. */
typedef struct ferry_passage {
    ferry_cover cover;
    ferry_arena arena;
    bool arriving;
    /* As judged on arrival: */
    ferry_descent descent;
    ferry_bundle_outcome outcome;
    bool takes_refusals;
    int64_t *had; /* each table's cursor before, where that can be compared with the bundle's */
    bool *spent;  /* each table: the bundle has nothing of it that is new */
} ferry_passage;

static inline bool ferry_passage_is_departure(const ferry_passage *passage)
{
    return passage && !passage->arriving;
}

/* Whether rows come from a state of the maker that this node has heard beyond, or may have. */
static inline bool ferry_passage_is_stale(const ferry_passage *passage)
{
    return passage && passage->arriving && passage->descent != FERRY_DESCENT_LATEST;
}

/* In place of the peer's hello. The caller then takes the streams' cursors as the peer's. */
int ferry_departure_presume(ferry_exchange *exchange, ferry_work *work, ferry_error *error);

/* Once the exchange has nothing more to send: dates the bundle, durably, and gives its cover. */
int ferry_departure_finish(ferry_exchange *exchange, int64_t now_ms, ferry_buffer *cover,
                           ferry_error *error);

/* With the hello, once the tables are matched. */
int ferry_arrival_judge(ferry_exchange *exchange, ferry_work *work, const ferry_hello *hello,
                        ferry_error *error);

/* Takes out of a message what this node has had already, and cursors that it must not believe. */
void ferry_arrival_sift(const ferry_exchange *exchange, ferry_delivery *delivery);

/* After the last message. Counts the rows that are held between the two nodes. */
int ferry_arrival_finish(ferry_exchange *exchange, int64_t now_ms, uint64_t *held,
                         ferry_error *error);

/* Takes the hello's cursors and anchors, as far as the descent allows. The caller saves both. */
int ferry_standing_take(ferry_exchange *exchange, const ferry_hello *hello, ferry_pair *pair,
                        ferry_dealings *dealings, ferry_error *error);

#endif
