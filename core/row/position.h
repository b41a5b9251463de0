/* Places in a node's log. Every change that a node records takes the log's next sequence number. */
#ifndef FERRY_CORE_ROW_POSITION_H
#define FERRY_CORE_ROW_POSITION_H

#include <stdbool.h>
#include <stdint.h>

/*
 * An epoch is a run of numbers issued by one process, and has a random name. A database that was
 * restored issues numbers again, but in a new epoch, so a position names one moment of one history.
 */
typedef struct ferry_position {
    int64_t epoch;
    int64_t seq; /* 0 before the first change */
} ferry_position;

static inline bool ferry_position_equal(ferry_position a, ferry_position b)
{
    return a.epoch == b.epoch && a.seq == b.seq;
}

#endif
