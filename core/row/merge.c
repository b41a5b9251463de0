#include "core/row/merge.h"

#include <string.h>

#include "codegen/base/buffer.h"
#include "core/row/carried.h"

/* These columns describe a write rather than being part of it, and differ for any two writes. */
static bool is_bookkeeping(const ferry_table *table, size_t column)
{
    return column == table->version_column || column == table->changed_by_column;
}

static bool wins_column(const ferry_row *row, const ferry_row *other, size_t column)
{
    if (row->version.life != other->version.life)
        return row->version.life > other->version.life;
    return ferry_stamp_compare(ferry_version_column(&row->version, column),
                               ferry_version_column(&other->version, column)) > 0;
}

static bool loses_column(const ferry_table *table, const ferry_row *row, const ferry_row *other,
                         size_t column)
{
    if (!wins_column(other, row, column) ||
        ferry_version_has_seen(&other->version, ferry_version_column(&row->version, column)))
        return false;
    if (!other->whole)
        return !ferry_version_is_alive(&other->version);
    return !is_bookkeeping(table, column) &&
           !ferry_value_equal(&row->values[column], &other->values[column]);
}

static void append_text(ferry_buffer *buffer, const char *text)
{
    ferry_buffer_append(buffer, text, strlen(text));
}

static const char *describe(const ferry_table *table, const ferry_row *row, const ferry_row *other)
{
    if (!other->whole)
        return "the row was deleted by a node that had not seen this write";
    if (other->version.life != row->version.life)
        return "the row was deleted and inserted again by a node that had not seen this write to ";
    if (table->merge == FERRY_MERGE_COLUMNS &&
        !ferry_version_has_seen(&other->version, row->version.base) &&
        !ferry_version_has_seen(&row->version, other->version.base))
        return "two different rows were given this key, and the other won in ";
    return "a concurrent write won in ";
}

/* What one row loses to another. */
typedef struct losing {
    const ferry_table *table;
    const ferry_row *other;
    ferry_conflict conflict;
    ferry_buffer reason;
    size_t columns;
} losing;

static void note_lost(losing *state, const char *column, ferry_stamp lost, ferry_stamp won)
{
    if (state->columns == 0)
        append_text(&state->reason, describe(state->table, state->conflict.loser, state->other));
    if (state->other->whole) {
        append_text(&state->reason, state->columns > 0 ? ", " : "");
        append_text(&state->reason, column);
    }
    if (state->columns++ == 0 || ferry_stamp_compare(lost, state->conflict.lost) > 0) {
        state->conflict.lost = lost;
        state->conflict.won = won;
    }
}

/* This node does not know the column's filler, and so takes any value to differ from it. */
static void note_carried(losing *state, const ferry_carried *own)
{
    const ferry_row_version *version = &state->conflict.loser->version;
    const ferry_row_version *other = &state->other->version;
    ferry_carried rival = ferry_carried_find(other, own->name);
    bool beaten = other->life != version->life ? other->life > version->life
                                               : ferry_stamp_compare(rival.stamp, own->stamp) > 0;
    bool differs = state->other->whole ? rival.has_value != own->has_value ||
                                             !ferry_value_equal(&rival.value, &own->value)
                                       : !ferry_version_is_alive(other);
    if (beaten && differs && !ferry_version_has_seen(other, own->stamp))
        note_lost(state, own->name, own->stamp, rival.stamp);
}

/* Adds a conflict to `merge` if `row` loses anything to `other`. */
static int find_conflict(const ferry_table *table, const ferry_row *row, const ferry_row *other,
                         ferry_arena *arena, ferry_merge *merge, ferry_error *error)
{
    losing state = {table, other, .conflict.loser = row};
    for (size_t column = 0; row->whole && column < table->column_count; column++) {
        if (loses_column(table, row, other, column))
            note_lost(&state, table->columns[column].name,
                      ferry_version_column(&row->version, column),
                      ferry_version_column(&other->version, column));
    }
    for (size_t i = 0; row->whole && i < row->version.carried_count; i++)
        note_carried(&state, &row->version.carried[i]);
    if (state.columns == 0)
        return FERRY_OK;
    state.conflict.reason =
        state.reason.failed ? NULL : ferry_arena_copy(arena, state.reason.data, state.reason.size);
    ferry_buffer_close(&state.reason);
    if (!state.conflict.reason)
        return FERRY_FAIL_NOMEM(error);
    merge->conflicts[merge->conflict_count++] = state.conflict;
    return FERRY_OK;
}

int ferry_merge_rows(const ferry_table *table, const ferry_row *local, const ferry_row *remote,
                     ferry_arena *arena, ferry_merge *merge, ferry_error *error)
{
    *merge = (ferry_merge){.row = remote->version.life >= local->version.life ? *remote : *local};
    if (local->version.life == 0)
        return FERRY_OK;
    FERRY_TRY(
        ferry_version_join(&local->version, &remote->version, arena, &merge->row.version, error));

    if (local->whole && remote->whole) {
        merge->row.values = ferry_arena_alloc(arena, table->column_count, sizeof(ferry_value));
        if (!merge->row.values)
            return FERRY_FAIL_NOMEM(error);
        for (size_t i = 0; i < table->column_count; i++)
            merge->row.values[i] = (wins_column(remote, local, i) ? remote : local)->values[i];
    }
    FERRY_TRY(find_conflict(table, local, remote, arena, merge, error));
    return find_conflict(table, remote, local, arena, merge, error);
}

/* Where it can, this writes only the columns that it takes back, and so beats no other edit. */
static int write_over(const ferry_table *table, const ferry_row *kept, const ferry_row *loser,
                      ferry_stamp stamp, ferry_arena *arena, ferry_row_version *joined,
                      ferry_error *error)
{
    if (joined->life != kept->version.life || table->merge == FERRY_MERGE_ROW ||
        !ferry_version_is_alive(joined)) {
        bool flips = ferry_version_is_alive(joined) != ferry_version_is_alive(&kept->version);
        FERRY_TRY(ferry_version_write_row(joined, joined->life + flips, stamp, arena, error));
        return ferry_carried_restamp(&kept->version, arena, joined, error);
    }
    bool *written = ferry_arena_alloc(arena, table->column_count, sizeof *written);
    if (!written)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < table->column_count; i++)
        written[i] = wins_column(loser, kept, i);
    FERRY_TRY(
        ferry_version_write_columns(joined, written, table->column_count, stamp, arena, error));
    return ferry_carried_take_back(&kept->version, stamp, arena, joined, error);
}

int ferry_merge_overrule(const ferry_table *table, const ferry_row *kept, const ferry_row *loser,
                         ferry_run run, int64_t wall_ms, const char *reason, ferry_arena *arena,
                         ferry_merge *merge, ferry_error *error)
{
    *merge = (ferry_merge){.row = *kept};
    ferry_row_version *version = &merge->row.version;
    FERRY_TRY(ferry_version_join(&kept->version, &loser->version, arena, version, error));
    ferry_stamp stamp = ferry_version_next_stamp(version, wall_ms, run, false);
    FERRY_TRY(write_over(table, kept, loser, stamp, arena, version, error));
    if (loser->whole)
        merge->conflicts[merge->conflict_count++] =
            (ferry_conflict){loser, ferry_version_latest(&loser->version), stamp, reason};
    return FERRY_OK;
}
