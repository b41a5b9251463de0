#include "core/wire/cells.h"

#include <stdlib.h>
#include <string.h>

#include "core/limits.h"
#include "core/wire/column.h"

static int compare_sizes(size_t a, size_t b)
{
    return (a > b) - (a < b);
}

static int by_column(const void *first, const void *second)
{
    const ferry_cell *a = first;
    const ferry_cell *b = second;
    return a->column != b->column ? compare_sizes(a->column, b->column)
                                  : compare_sizes(a->row, b->row);
}

static int by_row(const void *first, const void *second)
{
    const ferry_cell *a = first;
    const ferry_cell *b = second;
    return a->row != b->row ? compare_sizes(a->row, b->row) : compare_sizes(a->column, b->column);
}

/* Packs the cells of the first one's column, and gives how many those were. */
static size_t pack_column(ferry_buffer *out, const ferry_summary *summary, const ferry_cell *cells,
                          size_t left, ferry_value *values)
{
    ferry_pack_array(out, 3);
    ferry_pack_int(out, (int64_t)cells->column);
    uint8_t *rows = ferry_pack_room(out, ferry_bits_bytes(summary->batch.count));
    if (!rows)
        return left;
    memset(rows, 0, ferry_bits_bytes(summary->batch.count));
    size_t count = 0;
    for (; count < left && cells[count].column == cells->column; count++) {
        ferry_set_bit(rows, cells[count].row);
        values[count] = cells[count].value;
    }
    ferry_column_pack(out, values, count);
    return count;
}

void ferry_cells_pack(ferry_buffer *out, const ferry_summary *summary)
{
    size_t count = summary->cell_count;
    if (count == 0) {
        ferry_pack_array(out, 0);
        return;
    }
    ferry_cell *cells = malloc(count * sizeof *cells);
    ferry_value *values = malloc(summary->batch.count * sizeof *values);
    out->failed |= !cells || !values;
    if (cells && values) {
        qsort(memcpy(cells, summary->cells, count * sizeof *cells), count, sizeof *cells,
              by_column);
        size_t columns = 1;
        for (size_t i = 1; i < count; i++)
            columns += cells[i].column != cells[i - 1].column;
        ferry_pack_array(out, columns);
        for (size_t i = 0; i < count;)
            i += pack_column(out, summary, cells + i, count - i, values);
    }
    free(values);
    free(cells);
}

/* Adds one column's cells to the summary, or only counts them if that has no room yet. */
static void read_column(ferry_reader fields, const size_t *columns, ferry_summary *summary)
{
    const ferry_table *table = summary->batch.table;
    size_t column = ferry_read_index(&fields, table->column_count);
    column = columns ? columns[column] : column;
    ferry_bytes rows = ferry_read_bytes(&fields);
    ferry_reader_require(&fields, column >= table->key_count &&
                                      rows.size == ferry_bits_bytes(summary->batch.count));
    size_t first = summary->cell_count;
    for (size_t row = 0; ferry_reader_ok(&fields) && row < summary->batch.count; row++) {
        if (!ferry_bit(rows.data, row))
            continue;
        if (summary->cells)
            summary->cells[summary->cell_count] = (ferry_cell){row, column, {0}};
        summary->cell_count++;
    }
    if (!summary->cells)
        return;
    size_t count = summary->cell_count - first;
    ferry_value *values = ferry_reader_alloc_values(&fields, &count, 1);
    ferry_column_read(&fields, values, 1, count);
    for (size_t i = 0; i < count; i++)
        summary->cells[first + i].value = values[i];
}

void ferry_cells_read(ferry_reader items, const size_t *columns, ferry_summary *summary)
{
    if (items.left == 0 || !ferry_reader_ok(&items))
        return;
    ferry_reader_require(&items, items.left < summary->batch.table->column_count);
    for (ferry_reader ahead = items; ahead.left > 0 && ferry_reader_ok(&items);)
        read_column(ferry_read_array(&ahead), columns, summary);
    ferry_reader_require(&items, summary->cell_count <= FERRY_SUMMARY_CELLS);
    size_t count = ferry_reader_ok(&items) ? summary->cell_count : 0;
    summary->cell_count = 0;
    summary->cells = ferry_reader_alloc(&items, &count, sizeof *summary->cells);
    while (items.left > 0 && ferry_reader_ok(&items))
        read_column(ferry_read_array(&items), columns, summary);
    if (summary->cell_count > 1)
        qsort(summary->cells, summary->cell_count, sizeof *summary->cells, by_row);
    for (size_t i = 1; i < summary->cell_count; i++)
        ferry_reader_require(&items, by_row(&summary->cells[i - 1], &summary->cells[i]) != 0);
}
