/* An exchange's part in housekeeping: passing eras on, and bringing back a node that is behind. */
#ifndef FERRY_CORE_EXCHANGE_UPKEEP_UPKEEP_H
#define FERRY_CORE_EXCHANGE_UPKEEP_UPKEEP_H

#include "core/exchange/state.h"

/* A node that is behind asks about its rows a message at a time, and no rows move until it is done.
 */
typedef struct ferry_rejoining {
    bool active;
    bool asking;        /* a recall is out */
    int64_t horizon_ms; /* the peer's */
    int64_t witness;    /* the last that has been named, until all have; then -1 */
    size_t table;       /* that is being recalled; after the last come the held rows */
    int64_t upto;       /* in its log, or among their ids */
} ferry_rejoining;

typedef struct ferry_upkeep {
    ferry_footing peer; /* as it last said */
    ferry_footing told; /* this node's, as the peer last heard */
    int64_t passed_era;
    bool started_over;      /* since the peer found this node rolled back */
    int64_t passed_members; /* of those that have reached it */
    bool stirred; /* a message has come, and what follows from it is yet to be looked at */

    /* The latest era that the peer has passed, until none of its rows are held here. */
    ferry_footing offer;
    ferry_buffer offered_members;
    uint64_t offer_generation;

    ferry_rejoining rejoining;
    bool owes_recollection;
    ferry_buffer void_witnesses;
    int64_t peer_former;
} ferry_upkeep;

/* Takes the footing in a hello, before the greeting takes the rest. */
int ferry_upkeep_hear(ferry_exchange *exchange, ferry_work *work, const ferry_footing *heard,
                      ferry_error *error);

/* As the parts in state.h. The second sends the rounds, unless the node is behind, and then its
 * era. */
int ferry_upkeep_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                      ferry_error *error);
int ferry_upkeep_rounds_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                             ferry_error *error);
int ferry_upkeep_take_era(ferry_exchange *exchange, ferry_work *work, const ferry_era *era,
                          ferry_error *error);

/* Fails if the peer's rows could be ones whose tombstones are gone. */
int ferry_upkeep_admit_rows(const ferry_exchange *exchange, ferry_work *work, ferry_error *error);

/* Fails if this peer cannot bring this node back. */
int ferry_rejoin_begin(ferry_exchange *exchange, ferry_work *work, ferry_error *error);
int ferry_rejoin_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                      ferry_error *error);
int ferry_rejoin_take(ferry_exchange *exchange, ferry_work *work, const ferry_recollection *answer,
                      ferry_error *error);

/* The other side of that. */
int ferry_recall_take(ferry_exchange *exchange, ferry_work *work, const ferry_recall *recall,
                      ferry_error *error);
int ferry_recall_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                      ferry_error *error);

#endif
