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
#include "core/row/value.h"

/*
 * A stamp's time is Unix milliseconds, shifted left by this much. The bits below name the author's
 * run: a stretch of writes by one process, each of which has certainly seen the ones before it. An
 * author's writes in general have not, because its database may have been restored or copied.
 */
#define FERRY_STAMP_SHIFT 18

/* No time or life is greater, so sums and differences of them cannot overflow. */
#define FERRY_STAMP_MAX ((INT64_C(1) << 62) - 1)

/* A row remembers this many runs of each author, and takes all earlier ones as seen. */
#define FERRY_RUNS_REMEMBERED 8

/*
 * The times of adopted rows. Any write outranks them, and the founder's outrank a joiner's. From
 * the third on they are for a table that is replicated again, and differ for each time.
 */
enum {
    FERRY_ADOPTED_BY_JOINER = 1,
    FERRY_ADOPTED_BY_FOUNDER = 2,
    FERRY_ADOPTED_AGAIN = 3
};

/* One write. Stamps order by time, and then by author. */
typedef struct ferry_stamp {
    int64_t time;
    int64_t author;
} ferry_stamp;

/* Who is writing: a node, in one of its runs. */
typedef struct ferry_run {
    int64_t author;
    int64_t name; /* random; only the low bits are used */
} ferry_run;

typedef struct ferry_edit {
    size_t column;
    ferry_stamp stamp;
} ferry_edit;

/*
 * A column that this node's schema lacks, kept for the nodes that have it. A column that is neither
 * in the table nor carried holds its filler, as of the base.
 */
typedef struct ferry_carried {
    const char *name;  /* the stable one */
    ferry_stamp stamp; /* the base, or later */
    bool has_value; /* otherwise it holds its filler; or the row is not whole, and does not say */
    ferry_value value;
} ferry_carried;

#define FERRY_SIGNATURE_BYTES 64

/* A signature on a row's values, life and base: its author's, or that of a hub which accepted it.
 */
typedef struct ferry_seal {
    int64_t signer;
    uint8_t signature[FERRY_SIGNATURE_BYTES];
} ferry_seal;

typedef struct ferry_row_version {
    /* Counts inserts and deletes: odd while the row exists, and 0 for a row never heard of. */
    int64_t life;
    /* The stamp of the delete, or of every column that is not in `edits`. */
    ferry_stamp base;
    /* Columns written after `base`, in column order. */
    const ferry_edit *edits;
    size_t edit_count;
    /* Each run's latest write to the row, by author and then time, unless that write is `base`. */
    const ferry_stamp *seen;
    size_t seen_count;
    /* Only in a table with WRITE. It goes with the winning write, and takes no part in covering. */
    const ferry_seal *seal;
    /* In the order of ferry_carried_compare(). */
    const ferry_carried *carried;
    size_t carried_count;
} ferry_row_version;

int ferry_stamp_compare(ferry_stamp a, ferry_stamp b);

static inline int64_t ferry_stamp_ms(ferry_stamp stamp)
{
    return stamp.time >> FERRY_STAMP_SHIFT;
}

static inline bool ferry_stamp_same_run(ferry_stamp a, ferry_stamp b)
{
    return a.author == b.author && (a.time - b.time) % (INT64_C(1) << FERRY_STAMP_SHIFT) == 0;
}

static inline bool ferry_version_is_alive(const ferry_row_version *version)
{
    return version->life % 2 == 1;
}

/* Whether `base` says it all, as it does for a row that was inserted and never touched again. */
static inline bool ferry_version_is_plain(const ferry_row_version *version)
{
    return version->life == 1 && version->edit_count == 0 && version->seen_count == 0 &&
           !version->seal && version->carried_count == 0;
}

/* By column. */
void ferry_edits_sort(ferry_edit *edits, size_t count);

ferry_stamp ferry_version_column(const ferry_row_version *version, size_t column);

/* The latest write that shows in the row. */
ferry_stamp ferry_version_latest(const ferry_row_version *version);

bool ferry_version_has_seen(const ferry_row_version *version, ferry_stamp stamp);

/* Whether joining `other` into `version` would change nothing. */
bool ferry_version_covers(const ferry_row_version *version, const ferry_row_version *other);

/* Whether one has seen any write that the other has, so that they descend from the same insert. */
bool ferry_version_is_related(const ferry_row_version *a, const ferry_row_version *b);

/* The time of the latest write that the row has seen, even if that lost. */
int64_t ferry_version_latest_seen(const ferry_row_version *version);

/* `joined` may be either input. */
int ferry_version_join(const ferry_row_version *a, const ferry_row_version *b, ferry_arena *arena,
                       ferry_row_version *joined, ferry_error *error);

/*
 * The stamp for a write made at `wall_ms`: the wall clock, unless the row has seen something later.
 * The clock is kept per row, so one node's wrong clock spreads only to the rows that it writes.
 * With `shared`, the row's latest stamp is this run's and unsent, so the write may have it too.
 */
ferry_stamp ferry_version_next_stamp(const ferry_row_version *version, int64_t wall_ms,
                                     ferry_run run, bool shared);

/*
 * Records a write of the whole row, or a delete, which leaves it in `life`. Within one life, the
 * carried values stay, as part of that write.
 */
int ferry_version_write_row(ferry_row_version *version, int64_t life, ferry_stamp stamp,
                            ferry_arena *arena, ferry_error *error);

/* Records a write of the columns that are set in `written`. */
int ferry_version_write_columns(ferry_row_version *version, const bool *written,
                                size_t column_count, ferry_stamp stamp, ferry_arena *arena,
                                ferry_error *error);

#endif
