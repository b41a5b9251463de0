#include "core/row/print.h"

#include <assert.h>
#include <endian.h>
#include <sodium.h>
#include <string.h>

#include "core/row/carried.h"
#include "core/row/value.h"

static_assert(sizeof(ferry_salt) == crypto_shorthash_siphashx24_KEYBYTES, "the salt is the key");

static void put_numbers(ferry_buffer *text, int64_t first, int64_t second)
{
    const uint64_t bytes[] = {htole64((uint64_t)first), htole64((uint64_t)second)};
    ferry_buffer_append(text, bytes, sizeof bytes);
}

static void put_value(ferry_buffer *text, const ferry_value *value)
{
    bool has_bytes = ferry_value_has_bytes(value);
    put_numbers(text, value->type, has_bytes ? value->size : value->integer);
    if (has_bytes)
        ferry_buffer_append(text, value->bytes, value->size);
}

static void put_name(ferry_buffer *text, const char *name)
{
    for (; *name; name++) {
        uint8_t lower = (uint8_t)(*name >= 'A' && *name <= 'Z' ? *name + 32 : *name);
        ferry_buffer_append(text, &lower, 1);
    }
}

/* An edit is a term of its own, with a life of 0, since its column is known only by name. */
static void put_edit(ferry_buffer *text, size_t key_bytes, ferry_stamp stamp, const char *column)
{
    text->size = key_bytes;
    put_numbers(text, 0, 0);
    put_numbers(text, stamp.time, stamp.author);
    put_name(text, column);
}

static int add_hash(ferry_print *print, const ferry_salt *salt, const ferry_buffer *text,
                    ferry_error *error)
{
    FERRY_TRY(ferry_buffer_check(text, error));
    uint64_t hash[2];
    /* It cannot fail. */
    (void)crypto_shorthash_siphashx24((uint8_t *)hash, text->data, text->size, salt->bytes);
    print->sums[0] += le64toh(hash[0]);
    print->sums[1] += le64toh(hash[1]);
    return FERRY_OK;
}

int ferry_print_add(ferry_print *print, const ferry_salt *salt, const ferry_table *table,
                    const ferry_row *row, ferry_buffer *scratch, ferry_error *error)
{
    const ferry_row_version *version = &row->version;
    ferry_buffer_clear(scratch);
    for (size_t i = 0; i < table->key_count; i++)
        put_value(scratch, &row->values[i]);
    size_t key_bytes = scratch->size;
    put_numbers(scratch, version->life, version->seal ? version->seal->signer : 0);
    put_numbers(scratch, version->base.time, version->base.author);
    for (size_t i = 0; i < version->seen_count; i++)
        put_numbers(scratch, version->seen[i].time, version->seen[i].author);
    FERRY_TRY(add_hash(print, salt, scratch, error));

    for (size_t i = 0; i < version->edit_count; i++) {
        put_edit(scratch, key_bytes, version->edits[i].stamp,
                 table->columns[version->edits[i].column].stable_name);
        FERRY_TRY(add_hash(print, salt, scratch, error));
    }
    for (size_t i = 0; i < version->carried_count; i++) {
        if (!ferry_carried_is_edit(version, &version->carried[i]))
            continue;
        put_edit(scratch, key_bytes, version->carried[i].stamp, version->carried[i].name);
        FERRY_TRY(add_hash(print, salt, scratch, error));
    }
    print->count++;
    return FERRY_OK;
}
