/* Moving a row between two schemas of its table, with nothing lost. */
#ifndef FERRY_CORE_ROW_RECAST_H
#define FERRY_CORE_ROW_RECAST_H

#include "core/row/row.h"

typedef struct ferry_recast {
    const ferry_table *from;
    const ferry_table *to;      /* with the same key */
    const ferry_value *fillers; /* one for each of its columns */
} ferry_recast;

/*
 * Columns are paired by their stable names. One that `to` lacks is carried in the version from then
 * on. One that `from` lacks takes its carried value and stamp, or else its filler, as of the base.
 * A row that is not whole has only stamps to move. The result points into the row and the arena.
 */
int ferry_recast_row(const ferry_recast *recast, ferry_row *row, ferry_arena *arena,
                     ferry_error *error);

/* Identifies what peers see of a table's columns. */
int64_t ferry_recast_shape(const ferry_table *table);

#endif
