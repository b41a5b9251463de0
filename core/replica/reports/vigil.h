/* Watching for the rows that a node has now to reach a hub. */
#ifndef FERRY_CORE_REPLICA_REPORTS_VIGIL_H
#define FERRY_CORE_REPLICA_REPORTS_VIGIL_H

#include "core/replica/replica.h"

/* Zeroed but for the replica, it is ready to begin. */
typedef struct ferry_vigil {
    ferry_replica *replica;
    uint64_t history;
    int64_t *heads; /* each table's, as it began */
    ferry_arena arena;
} ferry_vigil;

/*
 * Drains the changelog, and notes how far the log goes. It is the only step that may write. After
 * FERRY_BUSY, call it again.
 */
int ferry_vigil_begin(ferry_vigil *vigil, int64_t now_ms, ferry_error *error);

/*
 * Nothing is pending once a hub has answered for all those rows. Unless `exact`, counts stop at one
 * for each table. A hub's id of 0 means that none is known yet. FERRY_INVALID if none ever may be.
 */
int ferry_vigil_look(ferry_vigil *vigil, bool exact, ferry_wait_result *result, ferry_error *error);

void ferry_vigil_close(ferry_vigil *vigil);

#endif
