#include "core/wire/hello.h"

#include <string.h>

#include "core/limits.h"

static bool is_renamed(const ferry_column *column)
{
    return strcmp(column->name, column->stable_name) != 0;
}

static void pack_present_names(ferry_buffer *out, const ferry_table *table, size_t renamed)
{
    ferry_pack_array(out, 1 + 2 * renamed);
    ferry_pack_text(out, table->name);
    for (size_t i = 0; i < table->column_count; i++) {
        if (is_renamed(&table->columns[i])) {
            ferry_pack_int(out, (int64_t)i);
            ferry_pack_text(out, table->columns[i].name);
        }
    }
}

static void pack_hello_table(ferry_buffer *out, const ferry_hello_table *entry)
{
    const ferry_table *table = &entry->table;
    size_t renamed = 0;
    for (size_t i = 0; i < table->column_count; i++)
        renamed += is_renamed(&table->columns[i]);
    bool has_names = renamed > 0 || strcmp(table->name, table->stable_name) != 0;
    ferry_pack_array(out, has_names ? 9 : 8);
    ferry_pack_int(out, table->id);
    ferry_pack_text(out, table->stable_name);
    ferry_pack_int(out, table->batch);
    ferry_pack_int(out, entry->cursor);
    ferry_pack_bool(out, entry->empty);
    ferry_pack_int(out, entry->triggers);
    ferry_pack_array(out, 3 * table->column_count);
    for (size_t i = 0; i < table->column_count; i++) {
        ferry_pack_text(out, table->columns[i].stable_name);
        ferry_pack_int(out, table->columns[i].affinity);
        ferry_pack_int(out, table->columns[i].filler);
    }
    ferry_pack_array(out, table->key_count);
    for (size_t i = 0; i < table->key_count; i++)
        ferry_pack_text(out, table->columns[i].collation);
    if (has_names)
        pack_present_names(out, table, renamed);
}

void ferry_hello_pack(ferry_buffer *out, const ferry_hello *hello)
{
    ferry_pack_head(out, FERRY_HELLO, hello->parcel.bytes > 0 ? 13 : 12);
    ferry_pack_int(out, hello->protocol_min);
    ferry_pack_int(out, hello->protocol_max);
    ferry_pack_int(out, hello->clock_ms);
    ferry_pack_int(out, hello->copy);
    ferry_pack_bool(out, hello->initialising);
    ferry_pack_int(out, hello->loading_from);
    ferry_pack_position(out, hello->anchor);
    ferry_pack_int(out, hello->member_cursor);
    ferry_pack_array(out, hello->table_count);
    for (size_t i = 0; i < hello->table_count; i++)
        pack_hello_table(out, &hello->tables[i]);
    ferry_pack_position(out, hello->rival);
    ferry_pack_numbers(out, hello->formers, hello->former_count);
    ferry_pack_footing(out, &hello->footing);
    if (hello->parcel.bytes > 0)
        ferry_pack_parcel(out, &hello->parcel);
}

static void read_hello_table(ferry_reader fields, ferry_hello_table *entry)
{
    ferry_table *table = &entry->table;
    table->id = (uint32_t)ferry_read_int(&fields, 1, UINT32_MAX);
    table->name = table->stable_name = ferry_read_text(&fields);
    table->batch = ferry_read_int(&fields, INT64_MIN, INT64_MAX);
    entry->cursor = ferry_read_count(&fields);
    entry->empty = ferry_read_bool(&fields);
    entry->triggers = ferry_read_int(&fields, INT64_MIN, INT64_MAX);

    ferry_reader triples = ferry_read_array(&fields);
    ferry_reader collations = ferry_read_array(&fields);
    table->column_count = triples.left / 3;
    table->key_count = collations.left;
    ferry_column *columns = ferry_reader_alloc(&fields, &table->column_count, sizeof *columns);
    ferry_reader_require(&fields, table->key_count > 0 && table->key_count <= table->column_count &&
                                      table->column_count <= FERRY_COLUMNS);
    for (size_t i = 0; i < table->column_count; i++) {
        columns[i].name = columns[i].stable_name = ferry_read_text(&triples);
        columns[i].affinity = (ferry_affinity)ferry_read_int(&triples, 0, FERRY_AFFINITY_REAL);
        columns[i].filler = (ferry_filler)ferry_read_int(&triples, 0, FERRY_FILLER_NONE);
        columns[i].collation = i < table->key_count ? ferry_read_text(&collations) : "";
    }
    table->columns = columns;
    if (fields.left == 0 || !ferry_reader_ok(&fields))
        return;
    ferry_reader names = ferry_read_array(&fields);
    table->name = ferry_read_text(&names);
    while (names.left > 0 && ferry_reader_ok(&names)) {
        ferry_column *column = &columns[ferry_read_index(&names, table->column_count)];
        column->name = ferry_read_text(&names);
    }
}

void ferry_hello_read(ferry_reader *fields, ferry_hello *hello)
{
    hello->protocol_min = ferry_read_count(fields);
    hello->protocol_max = ferry_read_int(fields, hello->protocol_min, FERRY_STAMP_MAX);
    if (hello->protocol_min > FERRY_PROTOCOL_MAX || hello->protocol_max < FERRY_PROTOCOL_MIN)
        return;
    hello->clock_ms = ferry_read_int(fields, -FERRY_STAMP_MAX, FERRY_STAMP_MAX);
    hello->copy = ferry_read_int(fields, INT64_MIN, INT64_MAX);
    hello->initialising = ferry_read_bool(fields);
    hello->loading_from = ferry_read_int(fields, 0, INT64_MAX);
    hello->anchor = ferry_read_position(fields);
    hello->member_cursor = ferry_read_count(fields);
    ferry_reader tables = ferry_read_array(fields);
    ferry_reader_require(fields, tables.left <= FERRY_TABLES);
    hello->table_count = ferry_reader_ok(fields) ? tables.left : 0;
    hello->tables = ferry_reader_alloc(fields, &hello->table_count, sizeof *hello->tables);
    for (size_t i = 0; i < hello->table_count; i++)
        read_hello_table(ferry_read_array(&tables), &hello->tables[i]);
    hello->rival = ferry_read_optional_position(fields);
    if (fields->left > 0)
        hello->formers =
            ferry_read_numbers(ferry_read_array(fields), FERRY_FORMER_SHAPES, &hello->former_count);
    if (fields->left > 0)
        hello->footing = ferry_read_footing(ferry_read_array(fields));
    hello->parcel = ferry_read_optional_parcel(fields);
}
