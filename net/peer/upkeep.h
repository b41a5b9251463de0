/* Which of a pool's connections are worth keeping. */
#ifndef FERRY_NET_UPKEEP_H
#define FERRY_NET_UPKEEP_H

#include "net/peer/pool.h"

/* A connection with the member that both sides mean to keep, or NULL. */
const ferry_connection *ferry_upkeep_find(const ferry_pool *pool, int64_t member_id);

/* Whether a discovered connection has done its work for now, and may give way to another. */
bool ferry_upkeep_has_had_its_turn(const ferry_connection *connection);

/* Dismisses whatever a connection that has just opened makes spare, which may be itself. */
void ferry_upkeep_admit(ferry_pool *pool, ferry_connection *newcomer);

/* Checks every link's deadlines. */
void ferry_upkeep_sweep(ferry_pool *pool);

/* Ends the links whose own address this machine no longer has. */
void ferry_upkeep_drop_stranded(ferry_pool *pool);

/* Whether it is open, and neither side asked for one exchange only. */
bool ferry_upkeep_is_lasting(const ferry_connection *connection);

#endif
