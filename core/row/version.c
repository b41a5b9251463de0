#include "core/row/version.h"

#include <stdlib.h>

#include "core/limits.h"
#include "core/row/carried.h"

static int compare_numbers(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

int ferry_stamp_compare(ferry_stamp a, ferry_stamp b)
{
    return a.time != b.time ? compare_numbers(a.time, b.time) : compare_numbers(a.author, b.author);
}

static ferry_stamp later(ferry_stamp a, ferry_stamp b)
{
    return ferry_stamp_compare(a, b) >= 0 ? a : b;
}

static int compare_column(const void *column, const void *edit)
{
    return compare_numbers((int64_t) * (const size_t *)column,
                           (int64_t)((const ferry_edit *)edit)->column);
}

static int compare_seen(const void *first, const void *second)
{
    const ferry_stamp *a = first;
    const ferry_stamp *b = second;
    return a->author != b->author ? compare_numbers(a->author, b->author)
                                  : compare_numbers(a->time, b->time);
}

static int compare_edits(const void *a, const void *b)
{
    size_t first = ((const ferry_edit *)a)->column;
    size_t second = ((const ferry_edit *)b)->column;
    return (first > second) - (first < second);
}

void ferry_edits_sort(ferry_edit *edits, size_t count)
{
    if (count > 1)
        qsort(edits, count, sizeof *edits, compare_edits);
}

ferry_stamp ferry_version_column(const ferry_row_version *version, size_t column)
{
    if (version->edit_count == 0)
        return version->base;
    const ferry_edit *edit =
        bsearch(&column, version->edits, version->edit_count, sizeof *edit, compare_column);
    return edit ? edit->stamp : version->base;
}

ferry_stamp ferry_version_latest(const ferry_row_version *version)
{
    ferry_stamp latest = version->base;
    for (size_t i = 0; i < version->edit_count; i++)
        latest = later(latest, version->edits[i].stamp);
    for (size_t i = 0; i < version->carried_count; i++)
        latest = later(latest, version->carried[i].stamp);
    return latest;
}

/* The index of the author's first entry in `seen`, or of where it would be. */
static size_t find_author(const ferry_row_version *version, int64_t author)
{
    size_t low = 0;
    for (size_t high = version->seen_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (version->seen[middle].author < author)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool ferry_version_has_seen(const ferry_row_version *version, ferry_stamp stamp)
{
    ferry_stamp base = version->base;
    if (ferry_stamp_same_run(base, stamp) && base.time >= stamp.time)
        return true;
    bool base_counts = base.author == stamp.author && base.time > stamp.time;
    size_t later_runs = 0;
    for (size_t i = find_author(version, stamp.author);
         i < version->seen_count && version->seen[i].author == stamp.author; i++) {
        ferry_stamp seen = version->seen[i];
        if (ferry_stamp_same_run(seen, stamp) && seen.time >= stamp.time)
            return true;
        later_runs += seen.time > stamp.time;
        base_counts &= !ferry_stamp_same_run(seen, base);
    }
    return later_runs + base_counts >= FERRY_RUNS_REMEMBERED;
}

bool ferry_version_covers(const ferry_row_version *version, const ferry_row_version *other)
{
    if (other->life == 0)
        return true;
    if (version->life < other->life || !ferry_version_has_seen(version, other->base))
        return false;
    for (size_t i = 0; i < other->seen_count; i++) {
        if (!ferry_version_has_seen(version, other->seen[i]))
            return false;
    }
    if (version->life > other->life)
        return true;
    /* `seen` would settle it if it remembered every run. */
    if (ferry_stamp_compare(version->base, other->base) < 0)
        return false;
    for (size_t i = 0; i < other->edit_count; i++) {
        const ferry_edit *edit = &other->edits[i];
        if (ferry_stamp_compare(ferry_version_column(version, edit->column), edit->stamp) < 0)
            return false;
    }
    for (size_t i = 0; i < other->carried_count; i++) {
        const ferry_carried *it = &other->carried[i];
        if (ferry_stamp_compare(ferry_carried_find(version, it->name).stamp, it->stamp) < 0)
            return false;
    }
    return true;
}

static bool has_seen_any(const ferry_row_version *version, const ferry_row_version *other)
{
    bool found = ferry_version_has_seen(version, other->base);
    for (size_t i = 0; i < other->seen_count && !found; i++)
        found = ferry_version_has_seen(version, other->seen[i]);
    return found;
}

bool ferry_version_is_related(const ferry_row_version *a, const ferry_row_version *b)
{
    return has_seen_any(a, b) || has_seen_any(b, a);
}

int64_t ferry_version_latest_seen(const ferry_row_version *version)
{
    int64_t latest = version->base.time;
    for (size_t i = 0; i < version->seen_count; i++) {
        if (version->seen[i].time > latest)
            latest = version->seen[i].time;
    }
    return latest;
}

static size_t list_seen(const ferry_row_version *version, ferry_stamp *list)
{
    for (size_t i = 0; i < version->seen_count; i++)
        list[i] = version->seen[i];
    list[version->seen_count] = version->base;
    return version->seen_count + (version->life > 0);
}

/* Keeps the latest stamp of each author's latest runs, at the list's end. Gives where they start.
 */
static size_t keep_latest_runs(ferry_stamp *list, size_t total)
{
    size_t first = total;
    for (size_t i = total; i > 0; i--) {
        ferry_stamp stamp = list[i - 1];
        size_t runs = 0;
        bool known = false;
        for (; first + runs < total && list[first + runs].author == stamp.author; runs++)
            known |= ferry_stamp_same_run(list[first + runs], stamp);
        if (!known && runs < FERRY_RUNS_REMEMBERED)
            list[--first] = stamp;
    }
    return first;
}

/* Gives `joined`, whose base is set, what either version has seen. */
static int join_seen(const ferry_row_version *a, const ferry_row_version *b, ferry_arena *arena,
                     ferry_row_version *joined, ferry_error *error)
{
    ferry_stamp *seen = ferry_arena_alloc(arena, a->seen_count + b->seen_count + 2, sizeof *seen);
    if (!seen)
        return FERRY_FAIL_NOMEM(error);
    size_t total = list_seen(a, seen);
    total += list_seen(b, seen + total);
    qsort(seen, total, sizeof *seen, compare_seen);

    size_t count = 0;
    for (size_t i = keep_latest_runs(seen, total); i < total; i++) {
        if (ferry_stamp_compare(seen[i], joined->base) != 0)
            seen[count++] = seen[i];
    }
    if (count > FERRY_ROW_RUNS)
        return FERRY_FAIL(error, FERRY_STORAGE, "a row remembers more than %d runs of writes",
                          FERRY_ROW_RUNS);
    joined->seen = seen;
    joined->seen_count = count;
    return FERRY_OK;
}

/* Gives `joined`, whose base is set, each column's later edit. */
static int join_edits(const ferry_row_version *a, const ferry_row_version *b, ferry_arena *arena,
                      ferry_row_version *joined, ferry_error *error)
{
    ferry_edit *edits = ferry_arena_alloc(arena, a->edit_count + b->edit_count, sizeof *edits);
    if (!edits)
        return FERRY_FAIL_NOMEM(error);
    size_t count = 0;
    for (size_t i = 0, j = 0; i < a->edit_count || j < b->edit_count;) {
        size_t in_a = i < a->edit_count ? a->edits[i].column : SIZE_MAX;
        size_t in_b = j < b->edit_count ? b->edits[j].column : SIZE_MAX;
        ferry_edit edit = {in_a < in_b ? in_a : in_b, joined->base};
        if (i < a->edit_count && in_a == edit.column)
            edit.stamp = later(edit.stamp, a->edits[i++].stamp);
        if (j < b->edit_count && in_b == edit.column)
            edit.stamp = later(edit.stamp, b->edits[j++].stamp);
        if (ferry_stamp_compare(edit.stamp, joined->base) > 0)
            edits[count++] = edit;
    }
    joined->edits = edits;
    joined->edit_count = count;
    return FERRY_OK;
}

int ferry_version_join(const ferry_row_version *a, const ferry_row_version *b, ferry_arena *arena,
                       ferry_row_version *joined, ferry_error *error)
{
    ferry_row_version result = a->life > b->life ? *a : *b;
    if (a->life > 0 && b->life > 0) {
        if (a->life == b->life) {
            result.base = later(a->base, b->base);
            result.seal = ferry_stamp_compare(a->base, b->base) >= 0 ? a->seal : b->seal;
            FERRY_TRY(join_edits(a, b, arena, &result, error));
            FERRY_TRY(ferry_carried_join(a, b, arena, &result, error));
        }
        FERRY_TRY(join_seen(a, b, arena, &result, error));
    }
    *joined = result;
    return FERRY_OK;
}

static int64_t clamp(int64_t value, int64_t low, int64_t high)
{
    if (value < low)
        return low;
    return value > high ? high : value;
}

ferry_stamp ferry_version_next_stamp(const ferry_row_version *version, int64_t wall_ms,
                                     ferry_run run, bool shared)
{
    int64_t latest = ferry_version_latest_seen(version);
    /* Time 0 is for adopted rows, and the top half of the range is left for counting on. */
    int64_t last_ms = FERRY_STAMP_MAX >> FERRY_STAMP_SHIFT;
    int64_t ms =
        clamp(clamp(wall_ms, 1, last_ms / 2), (latest >> FERRY_STAMP_SHIFT) + !shared, INT64_MAX);
    uint64_t low_bits = (uint64_t)run.name % (UINT64_C(1) << FERRY_STAMP_SHIFT);
    return (ferry_stamp){((ms < last_ms ? ms : last_ms) << FERRY_STAMP_SHIFT) + (int64_t)low_bits,
                         run.author};
}

int ferry_version_write_row(ferry_row_version *version, int64_t life, ferry_stamp stamp,
                            ferry_arena *arena, ferry_error *error)
{
    /* Only a peer's false count comes this far. A version beyond it would be unreadable. */
    if (life > FERRY_STAMP_MAX)
        return FERRY_OK;
    ferry_row_version write = {.life = life, .base = stamp};
    if (life == version->life)
        FERRY_TRY(ferry_carried_restamp(version, arena, &write, error));
    return ferry_version_join(version, &write, arena, version, error);
}

int ferry_version_write_columns(ferry_row_version *version, const bool *written,
                                size_t column_count, ferry_stamp stamp, ferry_arena *arena,
                                ferry_error *error)
{
    ferry_edit *edits = ferry_arena_alloc(arena, column_count, sizeof *edits);
    if (!edits)
        return FERRY_FAIL_NOMEM(error);
    ferry_row_version write = {version->life, version->base, edits, 0, &stamp, .seen_count = 1};
    for (size_t column = 0; column < column_count; column++) {
        if (written[column])
            edits[write.edit_count++] = (ferry_edit){column, stamp};
    }
    return ferry_version_join(version, &write, arena, version, error);
}
