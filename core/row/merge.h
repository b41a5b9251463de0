/* Merging two versions of one row, and finding what is lost by it. */
#ifndef FERRY_CORE_ROW_MERGE_H
#define FERRY_CORE_ROW_MERGE_H

#include "core/row/row.h"

/* Values that lose to a write whose author had not seen them. */
typedef struct ferry_conflict {
    const ferry_row *loser;
    ferry_stamp lost;
    ferry_stamp won;
    const char *reason;
} ferry_conflict;

typedef struct ferry_merge {
    ferry_row row;
    /* Each side may lose some columns. */
    ferry_conflict conflicts[2];
    size_t conflict_count;
} ferry_merge;

/*
 * `remote` is whole or a tombstone. `local` may also be unknown, or alive without values, which is
 * how ON RECEIVE INSTEAD leaves a row. The result points into both, and into the arena.
 */
int ferry_merge_rows(const ferry_table *table, const ferry_row *local, const ferry_row *remote,
                     ferry_arena *arena, ferry_merge *merge, ferry_error *error);

#endif
