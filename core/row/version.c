#include "core/row/version.h"

#include <stdlib.h>

#include "core/limits.h"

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

static int compare_author(const void *a, const void *b)
{
    return compare_numbers(((const ferry_stamp *)a)->author, ((const ferry_stamp *)b)->author);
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
    return latest;
}

bool ferry_version_has_seen(const ferry_row_version *version, ferry_stamp stamp)
{
    if (version->base.author == stamp.author && version->base.time >= stamp.time)
        return true;
    if (version->seen_count == 0)
        return false;
    const ferry_stamp *seen =
        bsearch(&stamp, version->seen, version->seen_count, sizeof *seen, compare_author);
    return seen && seen->time >= stamp.time;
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
    /* `seen` would settle it if no author were ever restored from a backup. */
    if (ferry_stamp_compare(version->base, other->base) < 0)
        return false;
    for (size_t i = 0; i < other->edit_count; i++) {
        const ferry_edit *edit = &other->edits[i];
        if (ferry_stamp_compare(ferry_version_column(version, edit->column), edit->stamp) < 0)
            return false;
    }
    return true;
}

static size_t list_seen(const ferry_row_version *version, ferry_stamp *list)
{
    for (size_t i = 0; i < version->seen_count; i++)
        list[i] = version->seen[i];
    list[version->seen_count] = version->base;
    return version->seen_count + (version->life > 0);
}

/* Gives `joined`, whose base is set, each author's latest write among both versions. */
static int join_seen(const ferry_row_version *a, const ferry_row_version *b, ferry_arena *arena,
                     ferry_row_version *joined, ferry_error *error)
{
    ferry_stamp *seen = ferry_arena_alloc(arena, a->seen_count + b->seen_count + 2, sizeof *seen);
    if (!seen)
        return FERRY_FAIL_NOMEM(error);
    size_t total = list_seen(a, seen);
    total += list_seen(b, seen + total);
    qsort(seen, total, sizeof *seen, compare_author);

    size_t count = 0;
    for (size_t i = 0; i < total;) {
        ferry_stamp latest = seen[i];
        for (; i < total && seen[i].author == latest.author; i++)
            latest = later(latest, seen[i]);
        if (ferry_stamp_compare(latest, joined->base) != 0)
            seen[count++] = latest;
    }
    if (count > FERRY_ROW_AUTHORS)
        return FERRY_FAIL(error, FERRY_STORAGE, "more than %d nodes have written to one row",
                          FERRY_ROW_AUTHORS);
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
        if (in_a == edit.column)
            edit.stamp = later(edit.stamp, a->edits[i++].stamp);
        if (in_b == edit.column)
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
            FERRY_TRY(join_edits(a, b, arena, &result, error));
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

int64_t ferry_version_next_time(const ferry_row_version *version, int64_t wall_ms, uint32_t salt)
{
    int64_t latest = version->base.time;
    for (size_t i = 0; i < version->seen_count; i++) {
        if (version->seen[i].time > latest)
            latest = version->seen[i].time;
    }
    /* Time 0 is for adopted rows, and the top half of the range is left for counting on. */
    int64_t ms = clamp(wall_ms, 1, FERRY_STAMP_MAX >> (FERRY_STAMP_SHIFT + 1));
    int64_t spread = salt % (1U << (FERRY_STAMP_SHIFT - 1));
    if (ms > latest >> FERRY_STAMP_SHIFT)
        return (ms << FERRY_STAMP_SHIFT) + spread;
    return clamp(latest + 1 + spread / 8, 0, FERRY_STAMP_MAX);
}

int ferry_version_write_row(ferry_row_version *version, int64_t life, ferry_stamp stamp,
                            ferry_arena *arena, ferry_error *error)
{
    ferry_row_version write = {.life = life, .base = stamp};
    return ferry_version_join(version, &write, arena, version, error);
}

int ferry_version_write_columns(ferry_row_version *version, const bool *written,
                                size_t column_count, ferry_stamp stamp, ferry_arena *arena,
                                ferry_error *error)
{
    ferry_edit *edits = ferry_arena_alloc(arena, column_count, sizeof *edits);
    if (!edits)
        return FERRY_FAIL_NOMEM(error);
    ferry_row_version write = {version->life, version->base, edits, 0, &stamp, 1};
    for (size_t column = 0; column < column_count; column++) {
        if (written[column])
            edits[write.edit_count++] = (ferry_edit){column, stamp};
    }
    return ferry_version_join(version, &write, arena, version, error);
}
