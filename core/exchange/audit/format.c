#include "core/exchange/audit/format.h"

#include "core/wire/batch.h"

void ferry_audit_pack_start(ferry_buffer *out, ferry_audit_kind kind, size_t fields)
{
    ferry_buffer_clear(out);
    ferry_pack_array(out, 2 + fields);
    ferry_pack_int(out, FERRY_AUDIT_FORMAT);
    ferry_pack_int(out, kind);
}

void ferry_audit_pack_list(ferry_buffer *out, const ferry_buffer *items, size_t count)
{
    ferry_pack_array(out, count);
    if (items->size > 0)
        ferry_buffer_append(out, items->data, items->size);
    out->failed |= items->failed;
}

void ferry_audit_pack_key(ferry_buffer *out, const ferry_table *table, const ferry_value *key)
{
    ferry_pack_values(out, key, key ? table->key_count : 0);
}

ferry_value *ferry_audit_read_key(ferry_reader *items, const ferry_table *table)
{
    ferry_reader values = ferry_read_array(items);
    if (values.left == 0)
        return NULL;
    ferry_reader_require(items, values.left == table->key_count);
    size_t count = 1;
    ferry_value *key = ferry_reader_alloc_values(items, &count, table->key_count);
    for (size_t i = 0; count == 1 && i < table->key_count; i++)
        key[i] = ferry_read_value(&values);
    ferry_reader_require(items, count == 1 && ferry_batch_is_key(table, key));
    return ferry_reader_ok(items) ? key : NULL;
}

void ferry_audit_pack_low(ferry_buffer *out, const ferry_table *table, const ferry_value *low,
                          const ferry_value *previous)
{
    if (low && previous && ferry_values_equal(low, previous, table->key_count))
        ferry_pack_nil(out);
    else
        ferry_audit_pack_key(out, table, low);
}

const ferry_value *ferry_audit_read_low(ferry_reader *items, const ferry_table *table,
                                        const ferry_value *previous)
{
    return ferry_read_nil(items) ? previous : ferry_audit_read_key(items, table);
}

bool ferry_audit_keep_key(const ferry_value **key, const ferry_table *table, ferry_arena *arena)
{
    if (!*key)
        return true;
    *key = ferry_values_copy(*key, table->key_count, arena);
    return *key != NULL;
}
