/*
 * The ranges of a table that are yet to be compared, in the order of keys. Work is always taken
 * from the front and put back there, so the list stays short, and all before it is finished.
 */
#ifndef FERRY_CORE_EXCHANGE_AUDIT_STRETCHES_H
#define FERRY_CORE_EXCHANGE_AUDIT_STRETCHES_H

#include "core/exchange/audit/view.h"

typedef struct ferry_stretch {
    const ferry_value *low;
    const ferry_value *high;
    uint64_t step; /* the rows in each of its parts; 0 if it has none here but perhaps `high` */
    bool fresh;    /* it is the rest of the table */
} ferry_stretch;

typedef struct ferry_stretches {
    const ferry_view *view;
    bool own_rows_only; /* rows that only the peer has are of no interest */
    ferry_stretch *list;
    size_t count;
    ferry_arena arena;
    uint64_t rows_read; /* in fresh stretches */

    /* The question that is being made or is out. Its parts are of the first stretches. */
    ferry_buffer parts; /* of ferry_stretch */
    ferry_buffer items;
    size_t used; /* stretches that it takes whole */
    size_t bytes;
    uint64_t rows;
    ferry_walk walk;
    uint64_t part_rows;
    uint64_t part_sum;
} ferry_stretches;

/* Starts, in a zeroed list, with all keys after `low`. */
int ferry_stretches_open(ferry_stretches *stretches, const ferry_view *view, const ferry_value *low,
                         ferry_error *error);

/* Splits the first stretches into `parts` and `items`, which are whole unless the walk has paused.
 */
int ferry_stretches_split(ferry_stretches *stretches, size_t most_bytes, ferry_error *error);

static inline size_t ferry_stretches_count_parts(const ferry_stretches *stretches)
{
    return stretches->parts.size / sizeof(ferry_stretch);
}

/* Ends the question: the `used` stretches go, and the parts that are not `equal` take their place.
 */
int ferry_stretches_advance(ferry_stretches *stretches, const uint8_t *equal, ferry_error *error);

void ferry_stretches_close(ferry_stretches *stretches);

#endif
