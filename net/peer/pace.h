/*
 * Sharing the database's write lock with the application. SQLite keeps no queue: a waiting writer
 * tries every 100 ms, and so can miss the short gaps of a long load for as long as that lasts.
 */
#ifndef FERRY_NET_PEER_PACE_H
#define FERRY_NET_PEER_PACE_H

#include <stdbool.h>
#include <stdint.h>

/* Zeroed, it has written nothing. */
typedef struct ferry_pace {
    int64_t debt_ms; /* time spent writing, less the time since then spent otherwise */
    int64_t latest_ms;
    bool resting;
    bool contended; /* another program used the latest rest */
} ferry_pace;

/* Notes a call that wrote for `spent_ms`, up to now. Gives whether a rest of FERRY_REST_MS is due.
 */
bool ferry_pace_note_write(ferry_pace *pace, int64_t spent_ms, int64_t now_ms);

void ferry_pace_end_rest(ferry_pace *pace, bool others_wrote);

#endif
