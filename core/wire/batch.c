/*
 * [whole, times, authors, histories, marks, column...], where all but `whole` are arrays. Like
 * values lie together, and repeat or count on from the row before, which is what zlib needs.
 */
#include "core/wire/batch.h"

#include <stdlib.h>

#include "core/limits.h"
#include "core/row/carried.h"
#include "core/wire/column.h"
#include "core/wire/history.h"
#include "core/wire/pack.h"

enum {
    MARK_ORPHAN = 1,
    MARK_WITHDRAWN = 2,
    MARK_NOTICE = 4 /* times its number */
};

static void pack_versions(ferry_buffer *out, const ferry_batch *batch)
{
    const ferry_row *rows = batch->rows;
    ferry_pack_array(out, batch->count);
    for (size_t i = 0; i < batch->count; i++)
        ferry_pack_int(out, rows[i].version.base.time - (i ? rows[i - 1].version.base.time : 0));

    ferry_pack_array(out, batch->count);
    for (size_t i = 0; i < batch->count; i++) {
        if (i > 0 && rows[i].version.base.author == rows[i - 1].version.base.author)
            ferry_pack_nil(out);
        else
            ferry_pack_int(out, rows[i].version.base.author);
    }

    ferry_pack_array(out, batch->count);
    for (size_t i = 0; i < batch->count; i++) {
        if (ferry_version_is_plain(&rows[i].version))
            ferry_pack_nil(out);
        else if (batch->whole)
            ferry_history_pack(out, &rows[i].version);
        else
            ferry_history_pack_stamps(out, &rows[i].version);
    }
}

static int marks_of(const ferry_row *row)
{
    return (row->orphan ? MARK_ORPHAN : 0) + (row->withdrawn ? MARK_WITHDRAWN : 0) +
           (int)row->notice * MARK_NOTICE;
}

static void pack_marks(ferry_buffer *out, const ferry_batch *batch)
{
    size_t count = 0;
    for (size_t i = 0; i < batch->count; i++)
        count += (marks_of(&batch->rows[i]) != 0 ? 2U : 0U) + (batch->rows[i].place > 0 ? 3U : 0U) +
                 (batch->rows[i].notice == FERRY_NOTICE_EVICT);
    ferry_pack_array(out, count);
    for (size_t i = 0; i < batch->count; i++) {
        if (marks_of(&batch->rows[i]) != 0) {
            ferry_pack_int(out, (int64_t)i);
            ferry_pack_int(out, marks_of(&batch->rows[i]));
        }
        if (batch->rows[i].notice == FERRY_NOTICE_EVICT)
            ferry_pack_int(out, batch->rows[i].heard);
        if (batch->rows[i].place > 0) {
            ferry_pack_int(out, (int64_t)i);
            ferry_pack_nil(out);
            ferry_pack_int(out, batch->rows[i].place);
        }
    }
}

static size_t width_of(const ferry_batch *batch)
{
    return batch->whole ? batch->table->column_count : batch->table->key_count;
}

void ferry_batch_pack(ferry_buffer *out, const ferry_batch *batch)
{
    ferry_pack_array(out, 5 + width_of(batch));
    ferry_pack_bool(out, batch->whole);
    pack_versions(out, batch);
    pack_marks(out, batch);
    ferry_value *values = malloc(batch->count * sizeof *values);
    out->failed |= !values;
    for (size_t column = 0; values && column < width_of(batch); column++) {
        for (size_t i = 0; i < batch->count; i++)
            values[i] = batch->rows[i].values[column];
        ferry_column_pack(out, values, batch->count);
    }
    free(values);
}

static void read_versions(ferry_reader *items, const size_t *columns, ferry_batch *batch)
{
    ferry_reader times = ferry_read_array(items);
    ferry_reader authors = ferry_read_array(items);
    ferry_reader histories = ferry_read_array(items);
    ferry_reader_require(items, times.left > 0 && times.left <= FERRY_BATCH_ROWS &&

                                    authors.left == times.left && histories.left == times.left);
    batch->count = ferry_reader_ok(items) ? times.left : 0;
    batch->rows = ferry_reader_alloc(items, &batch->count, sizeof *batch->rows);

    ferry_stamp base = {0};
    for (size_t i = 0; i < batch->count; i++) {
        base.time += ferry_read_int(&times, -base.time, FERRY_STAMP_MAX - base.time);
        if (i == 0 || !ferry_read_nil(&authors))
            base.author = ferry_read_int(&authors, 1, INT64_MAX);
        ferry_row *row = &batch->rows[i];
        *row = (ferry_row){.version = {.life = 1, .base = base}, .whole = batch->whole};
        if (!ferry_read_nil(&histories)) {
            ferry_reader history = ferry_read_array(&histories);
            ferry_history_read(&history, columns, batch->table->column_count, &row->version);
        }
        ferry_reader_require(items, !batch->whole || ferry_version_is_alive(&row->version));
    }
}

static void read_marks(ferry_reader items, ferry_batch *batch)
{
    int64_t most = MARK_ORPHAN + MARK_WITHDRAWN +
                   (batch->whole ? 0 : FERRY_NOTICE_PARTED_TO_HUB * MARK_NOTICE);
    while (items.left > 0 && batch->count > 0) {
        ferry_row *row = &batch->rows[ferry_read_index(&items, batch->count)];
        if (ferry_read_nil(&items)) {
            row->place = ferry_read_int(&items, 1, FERRY_STAMP_MAX);
            continue;
        }
        int64_t marks = ferry_read_int(&items, 1, most);
        row->orphan = (marks & MARK_ORPHAN) != 0;
        row->withdrawn = (marks & MARK_WITHDRAWN) != 0;
        row->notice = (ferry_notice)(marks / MARK_NOTICE);
        row->heard =
            row->notice == FERRY_NOTICE_EVICT ? ferry_read_int(&items, 0, FERRY_STAMP_MAX) : 0;
    }
}

bool ferry_batch_is_key(const ferry_table *table, const ferry_value *values)
{
    for (size_t i = 0; i < table->key_count; i++) {
        if (table->generates_keys ? values[i].type != FERRY_INTEGER : values[i].type == FERRY_NULL)
            return false;
    }
    return true;
}

static void require_keys(ferry_reader *items, const ferry_batch *batch)
{
    for (size_t i = 0; i < batch->count; i++)
        ferry_reader_require(items, ferry_batch_is_key(batch->table, batch->rows[i].values));
}

void ferry_batch_read(ferry_reader *items, const ferry_table *table, const size_t *columns,
                      ferry_batch *batch)
{
    *batch = (ferry_batch){.table = table, .whole = ferry_read_bool(items)};
    read_versions(items, columns, batch);

    read_marks(ferry_read_array(items), batch);
    size_t width = width_of(batch);
    ferry_value *values = ferry_reader_alloc_values(items, &batch->count, width);
    for (size_t i = 0; i < batch->count; i++)
        batch->rows[i].values = values + i * width;
    for (size_t column = 0; column < width && ferry_reader_ok(items); column++)
        ferry_column_read(items, values + (columns ? columns[column] : column), width,
                          batch->count);
    require_keys(items, batch);
}

int ferry_batch_unpack(ferry_bytes bytes, const ferry_table *table, ferry_arena *arena,
                       ferry_batch *batch, ferry_error *error)
{
    ferry_reader items;
    int result = ferry_reader_open(&items, bytes, arena, error);
    if (result == FERRY_OK) {
        ferry_batch_read(&items, table, NULL, batch);
        result = ferry_reader_check(&items, error);
    }
    if (result == FERRY_PROTOCOL)
        return FERRY_FAIL(error, FERRY_STORAGE, "Ferry's stored copy of a row of %s is damaged",
                          table->name);
    return result;
}

uint64_t ferry_batch_row_bytes(const ferry_table *table, const ferry_row *row)
{
    const ferry_row_version *version = &row->version;
    uint64_t numbers = 2 + 2 * (uint64_t)version->seen_count + 3 * (uint64_t)version->edit_count;
    uint64_t extras = (version->seal ? sizeof *version->seal + 3 : 0) + (row->notice ? 13 : 0);
    return 9 * numbers + 20 + extras + ferry_carried_bytes(version) +
           ferry_values_bytes(row->values, ferry_row_value_count(table, row));
}
