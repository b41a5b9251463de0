/*
 * A row's version: which write each column's value comes from, and which writes the row has seen.
 * Versions form a semilattice under ferry_version_join(), which is why nodes converge in any order.
 * A version does not own its arrays, and never changes them, so copies may share them.
 */
#ifndef FERRY_CORE_ROW_VERSION_H
#define FERRY_CORE_ROW_VERSION_H

#include <stdbool.h>
#include <stdint.h>

#include "codegen/base/arena.h"
#include "codegen/base/error.h"

/* A stamp's time is Unix milliseconds, shifted left by this much to make room for a counter. */
#define FERRY_STAMP_SHIFT 16

/* No time or life is greater, so arithmetic on them cannot overflow. */
#define FERRY_STAMP_MAX (INT64_C(1) << 61)

/* One write. Stamps order by time, and then by author. */
typedef struct ferry_stamp {
    int64_t time;
    int64_t author;
} ferry_stamp;

typedef struct ferry_edit {
    size_t column;
    ferry_stamp stamp;
} ferry_edit;

typedef struct ferry_row_version {
    /* Counts inserts and deletes: odd while the row exists, and 0 for a row never heard of. */
    int64_t life;
    /* The stamp of the delete, or of every column that is not in `edits`. */
    ferry_stamp base;
    /* Columns written after `base`, in column order. */
    const ferry_edit *edits;
    size_t edit_count;
    /* Each author's latest write to the row, in author order, unless that write is `base`. */
    const ferry_stamp *seen;
    size_t seen_count;
} ferry_row_version;

int ferry_stamp_compare(ferry_stamp a, ferry_stamp b);

static inline int64_t ferry_stamp_ms(ferry_stamp stamp)
{
    return stamp.time >> FERRY_STAMP_SHIFT;
}

static inline bool ferry_version_is_alive(const ferry_row_version *version)
{
    return version->life % 2 == 1;
}

/* Whether `base` says it all, as it does for a row that was inserted and never touched again. */
static inline bool ferry_version_is_plain(const ferry_row_version *version)
{
    return version->life == 1 && version->edit_count == 0 && version->seen_count == 0;
}

ferry_stamp ferry_version_column(const ferry_row_version *version, size_t column);

/* The latest write that shows in the row. */
ferry_stamp ferry_version_latest(const ferry_row_version *version);

bool ferry_version_has_seen(const ferry_row_version *version, ferry_stamp stamp);

/* Whether joining `other` into `version` would change nothing. */
bool ferry_version_covers(const ferry_row_version *version, const ferry_row_version *other);

/* `joined` may be either input. */
int ferry_version_join(const ferry_row_version *a, const ferry_row_version *b, ferry_arena *arena,
                       ferry_row_version *joined, ferry_error *error);

/*
 * The time for a write made at `wall_ms`: the wall clock, unless the row has seen something later.
 * The clock is kept per row, so one node's wrong clock spreads only to the rows that it writes.
 * `salt` is random, so that a node restored from a backup does not issue an earlier stamp again.
 */
int64_t ferry_version_next_time(const ferry_row_version *version, int64_t wall_ms, uint32_t salt);

/* Records a write of the whole row, or a delete, which leaves it in `life`. */
int ferry_version_write_row(ferry_row_version *version, int64_t life, ferry_stamp stamp,
                            ferry_arena *arena, ferry_error *error);

/* Records a write of the columns that are set in `written`. */
int ferry_version_write_columns(ferry_row_version *version, const bool *written,
                                size_t column_count, ferry_stamp stamp, ferry_arena *arena,
                                ferry_error *error);

#endif
