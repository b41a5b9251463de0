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

/*
 * Settles two versions for `kept`, which may be unknown or deleted, by a write of this node's that
 * has seen both. The write's time is at least `wall_ms`. `loser` becomes a conflict if it is whole.
 */
int ferry_merge_overrule(const ferry_table *table, const ferry_row *kept, const ferry_row *loser,
                         ferry_run run, int64_t wall_ms, const char *reason, ferry_arena *arena,
                         ferry_merge *merge, ferry_error *error);

#endif
