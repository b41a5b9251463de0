/*
 * Eras, by which a node learns that every member has its tombstones.
 *
 * An era passes from node to node only behind all the rows that the sender had, as does the news of
 * who has reached it. Any node that finds all members in its era begins the next. So what a node
 * had as it entered era n is on every node that is in n + 1, and in n + 2 it knows that all have
 * been.
 */
#ifndef FERRY_CORE_REPLICA_UPKEEP_ERAS_H
#define FERRY_CORE_REPLICA_UPKEEP_ERAS_H

#include "core/limits.h"
#include "core/replica/work.h"
#include "core/wire/message.h"

/* The database was `before`'s, and is now the replica's own. */
int ferry_eras_enrol(ferry_work *work, int64_t before, ferry_error *error);

/* Outside a transaction: brings `replica->upkeep` up to date, and begins any era that is due. */
int ferry_eras_follow(ferry_replica *replica, int64_t now_ms, int patience_ms, ferry_error *error);

/* Asks for the eras that it takes to drop the tombstones that are here, however few. */
int ferry_eras_want(ferry_work *work, ferry_error *error);

/* Whether ferry_eras_hear() would change anything. */
bool ferry_eras_is_news(const ferry_footing *own, const ferry_footing *heard);

/* Takes in what can be believed without the peer's rows. A node that is behind believes nothing. */
int ferry_eras_hear(ferry_work *work, const ferry_footing *heard, ferry_error *error);

/* Takes over the era of `peer`, all of whose rows are here. */
int ferry_eras_pass(ferry_work *work, int64_t peer, const ferry_era *era, ferry_error *error);

/* What members said that they had reached may have been said of another copy of this database. */
int ferry_eras_start_over(ferry_work *work, ferry_error *error);

/* The node has caught up with one that stands like this. */
int ferry_eras_rejoin(ferry_work *work, const ferry_footing *heard, ferry_error *error);

/* Saves the state, and wakes the connections if they have something to tell. */
int ferry_eras_save(ferry_work *work, const ferry_upkeep_state *state, bool news,
                    ferry_error *error);

/* Whether a node's lack of a row says that the row was deleted, and it may say so. */
static inline bool ferry_eras_may_bury(const ferry_table *table, const ferry_credential *node)
{
    bool is_hub = node->member.role == FERRY_ROLE_HUB;
    return !table->to_nobody &&
           (is_hub || (!table->scoped && (!table->write_rule || node->links == 1)));
}

/* A hub that is restored gets such a table's deletes back only from tombstones that others have
 * kept. */
static inline bool ferry_eras_must_age(const ferry_table *table, const ferry_credential *node)
{
    return !table->to_nobody && !ferry_eras_may_bury(table, node);
}

#endif
