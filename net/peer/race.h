/*
 * When two connections haul the same rows, only one goes on. The other waits, and once those rows
 * are here it is ended: a new connection compares them, which costs less than the rest would.
 */
#ifndef FERRY_PEER_RACE_H
#define FERRY_PEER_RACE_H

#include "net/peer/pool.h"

/* Before a connection's turn: says whether it `yields`, or dismisses it. */
void ferry_race_judge(const ferry_pool *pool, ferry_connection *connection);

#endif
