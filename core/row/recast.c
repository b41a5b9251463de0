#include "core/row/recast.h"

#include <stdlib.h>
#include <string.h>

#include "codegen/names.h"
#include "core/row/carried.h"

/* Columns mostly keep their order, so the search starts after the last one that was found. */
static size_t find_column(const ferry_table *table, const char *stable_name, size_t *next)
{
    for (size_t step = 0; step < table->column_count; step++) {
        size_t column = (*next + step) % table->column_count;
        if (ferry_name_equals(table->columns[column].stable_name, stable_name)) {
            *next = column + 1;
            return column;
        }
    }
    return FERRY_NO_COLUMN;
}

typedef struct casting {
    const ferry_table *to;
    ferry_row row;
    ferry_edit *edits;
    ferry_carried *carried;
    size_t next;
} casting;

/* Puts one of the row's columns, of its table or carried, where it now belongs. */
static void place(casting *state, ferry_carried column, bool needs_carrying)
{
    ferry_row_version *version = &state->row.version;
    size_t index = find_column(state->to, column.name, &state->next);
    bool edited = ferry_carried_is_edit(version, &column);
    if (index == FERRY_NO_COLUMN) {
        if (edited || needs_carrying)
            state->carried[version->carried_count++] = column;
        return;
    }
    if (edited)
        state->edits[version->edit_count++] = (ferry_edit){index, column.stamp};
    if (column.has_value && state->row.whole)
        state->row.values[index] = column.value;
}

static int compare_carried(const void *a, const void *b)
{
    return ferry_carried_compare(((const ferry_carried *)a)->name,
                                 ((const ferry_carried *)b)->name);
}

int ferry_recast_row(const ferry_recast *recast, ferry_row *row, ferry_arena *arena,
                     ferry_error *error)
{
    const ferry_table *from = recast->from;
    const ferry_row_version *version = &row->version;
    if (!row->whole && version->edit_count + version->carried_count == 0)
        return FERRY_OK;
    size_t most = from->column_count + version->carried_count;
    casting state = {
        recast->to, *row,
        ferry_arena_alloc(arena, version->edit_count + version->carried_count, sizeof(ferry_edit)),
        ferry_arena_alloc(arena, most, sizeof(ferry_carried)), 0};
    if (row->whole)
        state.row.values = ferry_arena_alloc(arena, recast->to->column_count, sizeof(ferry_value));
    if (!state.edits || !state.carried || !state.row.values)
        return FERRY_FAIL_NOMEM(error);
    if (row->whole)
        memcpy(state.row.values, recast->fillers, recast->to->column_count * sizeof(ferry_value));

    ferry_row_version *cast = &state.row.version;
    cast->edit_count = cast->carried_count = 0;
    for (size_t i = 0; i < from->column_count; i++) {
        ferry_carried column = {from->columns[i].stable_name, ferry_version_column(version, i),
                                row->whole, row->whole ? row->values[i] : (ferry_value){0}};
        bool is_filler =
            column.value.type == FERRY_NULL && from->columns[i].filler == FERRY_FILLER_NULL;
        place(&state, column, row->whole && !is_filler);
    }
    for (size_t i = 0; i < version->carried_count; i++)
        place(&state, version->carried[i], true);
    ferry_edits_sort(state.edits, cast->edit_count);
    qsort(state.carried, cast->carried_count, sizeof *state.carried, compare_carried);
    cast->edits = state.edits;
    cast->carried = state.carried;
    *row = state.row;
    return FERRY_OK;
}

/* Kept short, as it only picks the wording of a message. */
int64_t ferry_recast_shape(const ferry_table *table)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < table->column_count; i++) {
        const ferry_column *column = &table->columns[i];
        uint32_t traits = (uint32_t)column->affinity * 4 + (uint32_t)column->filler;
        if (i < table->key_count)
            traits += (uint32_t)(i + 1) * 32 + ferry_name_hash(column->collation);
        sum += ferry_name_hash(column->stable_name) * (2 * traits + 1);
    }
    return sum;
}
