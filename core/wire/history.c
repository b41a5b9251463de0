/*
 * [life, seen count, (author, time)..., (column, place, time)...]. A seen time counts from the
 * base, and its author is 0 if it is the same as the one before, or for the first as the base's. An
 * edit has the author of the stamp at its place, and counts from that: 1 plus an index in seen, or
 * 0 for the base. A seal's signature and signer stand before all that, and before those any
 * carried columns, as one array: [(name, place, time, has a value, value)...].
 */
#include "core/wire/history.h"

#include <stdlib.h>
#include <string.h>

#include "core/limits.h"
#include "core/row/carried.h"
#include "core/wire/pack.h"

static size_t place_of(const ferry_row_version *version, ferry_stamp stamp)
{
    size_t place = 0;
    for (size_t i = 0; i < version->seen_count; i++) {
        if (ferry_stamp_same_run(version->seen[i], stamp))
            return i + 1;
        place = version->seen[i].author == stamp.author ? i + 1 : place;
    }
    return place;
}

static ferry_stamp stamp_at(const ferry_row_version *version, size_t place)
{
    return place > 0 ? version->seen[place - 1] : version->base;
}

static void pack_stamp(ferry_buffer *out, const ferry_row_version *version, ferry_stamp stamp)
{
    size_t place = place_of(version, stamp);
    ferry_pack_int(out, (int64_t)place);
    ferry_pack_int(out, stamp.time - stamp_at(version, place).time);
}

static void pack_carried(ferry_buffer *out, const ferry_row_version *version, size_t count,
                         bool values)
{
    ferry_pack_array(out, 5 * count);
    for (size_t i = 0; i < version->carried_count; i++) {
        const ferry_carried *it = &version->carried[i];
        if (!values && !ferry_carried_is_edit(version, it))
            continue;
        ferry_pack_text(out, it->name);
        pack_stamp(out, version, it->stamp);
        ferry_pack_bool(out, values && it->has_value);
        ferry_pack_value(out, values ? &it->value : &(ferry_value){0});
    }
}

static void pack(ferry_buffer *out, const ferry_row_version *version, bool values)
{
    const ferry_seal *seal = version->seal;
    size_t carried = 0;
    for (size_t i = 0; i < version->carried_count; i++)
        carried += values || ferry_carried_is_edit(version, &version->carried[i]);
    ferry_pack_array(out, (carried > 0) + (seal ? 4U : 2U) + 2 * version->seen_count +
                              3 * version->edit_count);
    if (carried > 0)
        pack_carried(out, version, carried, values);
    if (seal) {
        ferry_pack_bytes(out, (ferry_bytes){seal->signature, sizeof seal->signature});
        ferry_pack_int(out, seal->signer);
    }
    ferry_pack_int(out, version->life);
    ferry_pack_int(out, (int64_t)version->seen_count);
    for (size_t i = 0; i < version->seen_count; i++) {
        int64_t before = i > 0 ? version->seen[i - 1].author : version->base.author;
        ferry_pack_int(out, version->seen[i].author == before ? 0 : version->seen[i].author);
        ferry_pack_int(out, version->seen[i].time - version->base.time);
    }
    for (size_t i = 0; i < version->edit_count; i++) {
        ferry_pack_int(out, (int64_t)version->edits[i].column);
        pack_stamp(out, version, version->edits[i].stamp);
    }
}

void ferry_history_pack(ferry_buffer *out, const ferry_row_version *version)
{
    pack(out, version, true);
}

void ferry_history_pack_stamps(ferry_buffer *out, const ferry_row_version *version)
{
    pack(out, version, false);
}

static int64_t read_time(ferry_reader *items, ferry_stamp base)
{
    return base.time + ferry_read_int(items, -base.time, FERRY_STAMP_MAX - base.time);
}

static void read_seen(ferry_reader *items, ferry_row_version *version)
{
    size_t count = ferry_read_index(items, items->left / 2 + 1);
    ferry_reader_require(items, count <= FERRY_ROW_RUNS);
    ferry_stamp *seen = ferry_reader_alloc(items, &count, sizeof *seen);
    ferry_stamp base = version->base;
    for (size_t i = 0, runs = 0; i < count; i++) {
        int64_t before = i > 0 ? seen[i - 1].author : base.author;
        int64_t author = ferry_read_int(items, 0, INT64_MAX);
        seen[i] = (ferry_stamp){read_time(items, base), author != 0 ? author : before};
        runs = i > 0 && seen[i].author == before ? runs + 1 : 0;
        ferry_reader_require(items, runs > 0 ? seen[i].time > seen[i - 1].time
                                             : i == 0 || seen[i].author > before);
        ferry_reader_require(items, runs < FERRY_RUNS_REMEMBERED);
        for (size_t back = 1; back <= runs && ferry_reader_ok(items); back++)
            ferry_reader_require(items, !ferry_stamp_same_run(seen[i], seen[i - back]));
        ferry_reader_require(items,
                             !ferry_stamp_same_run(seen[i], base) || seen[i].time > base.time);
    }
    version->seen = seen;
    version->seen_count = count;
}

static void read_seal_and_life(ferry_reader *items, ferry_row_version *version)
{
    ferry_reader ahead = *items;
    ferry_value first = ferry_read_value(&ahead);
    if (first.type == FERRY_BLOB) {
        *items = ahead;
        size_t count = first.size == FERRY_SIGNATURE_BYTES;
        ferry_reader_require(items, count == 1);
        ferry_seal *seal = ferry_reader_alloc(items, &count, sizeof *seal);
        if (count == 1) {
            memcpy(seal->signature, first.bytes, sizeof seal->signature);
            seal->signer = ferry_read_int(items, 1, INT64_MAX);
            version->seal = seal;
        }
    }
    version->life = ferry_read_int(items, 1, FERRY_STAMP_MAX);
}

static ferry_stamp read_stamp(ferry_reader *items, const ferry_row_version *version)
{
    ferry_stamp stamp = stamp_at(version, ferry_read_index(items, version->seen_count + 1));
    stamp.time = read_time(items, stamp);
    ferry_reader_require(items, ferry_stamp_compare(stamp, version->base) >= 0 &&
                                    ferry_version_has_seen(version, stamp));
    return stamp;
}

static void read_carried(ferry_reader items, ferry_row_version *version)
{
    ferry_reader_require(&items, items.left % 5 == 0 && items.left / 5 <= FERRY_COLUMNS &&
                                     ferry_version_is_alive(version));
    size_t count = ferry_reader_ok(&items) ? items.left / 5 : 0;
    ferry_carried *list = ferry_reader_alloc(&items, &count, sizeof *list);
    for (ferry_carried *it = list; count > 0 && it < list + count; it++) {
        it->name = ferry_read_text(&items);
        it->stamp = read_stamp(&items, version);
        it->has_value = ferry_read_bool(&items);
        it->value = ferry_read_value(&items);
        ferry_reader_require(&items, it->has_value || (it->value.type == FERRY_NULL &&
                                                       ferry_carried_is_edit(version, it)));
        ferry_reader_require(&items,
                             it == list || ferry_carried_compare(it[-1].name, it->name) < 0);
        /* A stored version outlives the bytes that it is read from. */
        if (!ferry_values_keep(&it->value, 1, items.arena))
            items.shared->fault = FERRY_NOMEM;
    }
    version->carried = list;
    version->carried_count = count;
}

void ferry_history_read(ferry_reader *items, const size_t *columns, size_t column_count,
                        ferry_row_version *version)
{
    bool carries = ferry_reader_is_at_array(items);
    ferry_reader carried = carries ? ferry_read_array(items) : *items;
    read_seal_and_life(items, version);
    read_seen(items, version);
    if (carries)
        read_carried(carried, version);

    size_t count = items->left / 3;
    ferry_reader_require(items, items->left % 3 == 0);
    ferry_reader_require(items, count == 0 || ferry_version_is_alive(version));
    ferry_edit *edits = ferry_reader_alloc(items, &count, sizeof *edits);
    for (size_t i = 0; i < count; i++) {
        size_t column = ferry_read_index(items, column_count);
        ferry_stamp stamp = read_stamp(items, version);
        ferry_reader_require(items, ferry_stamp_compare(stamp, version->base) > 0);
        edits[i] = (ferry_edit){columns ? columns[column] : column, stamp};
    }
    ferry_edits_sort(edits, count);
    for (size_t i = 1; i < count; i++)
        ferry_reader_require(items, edits[i].column != edits[i - 1].column);
    version->edits = edits;
    version->edit_count = count;
}
