/* Ways in which two databases with the same tables can still treat a row differently. */
#include <string.h>

#include "core/store/rows.h"
#include "core/store/sets.h"
#include "core/store/sqlite/statement/stmt.h"

/* FNV-1a, without white space, which editors change. */
static uint64_t hash_sql(const char *sql)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (; *sql; sql++) {
        if (!strchr(" \t\r\n", *sql))
            hash = (hash ^ (uint8_t)*sql) * UINT64_C(0x100000001b3);
    }
    return hash;
}

int ferry_store_digest_triggers(ferry_store *store, int64_t *digests, ferry_error *error)
{
    memset(digests, 0, store->model->table_count * sizeof *digests);
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT tbl_name, sql FROM sqlite_schema WHERE type = 'trigger' AND name NOT GLOB 'ferry_*'");
    while (ferry_stmt_step(&stmt)) {
        const char *name = ferry_stmt_text(&stmt, 0);
        const char *sql = ferry_stmt_text(&stmt, 1);
        const ferry_table *table = name && sql ? ferry_model_find_name(store->model, name) : NULL;
        if (table)
            digests[table->index] ^= (int64_t)hash_sql(sql);
    }
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

/* Whether SQLite converts the text to UTF-16 and back unchanged. */
static bool survives_utf16(const uint8_t *text, size_t size)
{
    static const uint32_t lowest[] = {0, 0x80, 0x800, 0x10000};
    for (size_t at = 0; at < size;) {
        uint32_t point = text[at++];
        if (point < 0x80)
            continue;
        size_t more = 1U + (point >= 0xe0) + (point >= 0xf0);
        if (point < 0xc0 || point >= 0xf8 || more > size - at)
            return false;
        point &= 0x3fU >> more;
        for (size_t i = 0; i < more; i++) {
            if ((text[at] & 0xc0U) != 0x80)
                return false;
            point = point << 6 | (text[at++] & 0x3fU);
        }
        if (point < lowest[more] || point > 0x10ffff || point >> 11 == 0xd800 >> 11 ||
            point >> 1 == 0xfffe >> 1)
            return false;
    }
    return true;
}

const char *ferry_store_check_values(const ferry_store *store, const ferry_value *values,
                                     size_t count)
{
    for (size_t i = 0; store->utf16 && i < count; i++) {
        if (values[i].type == FERRY_TEXT && !survives_utf16(values[i].bytes, values[i].size))
            return "the row has text that is not valid Unicode, which this UTF-16 database would alter";
    }
    return NULL;
}

bool ferry_store_is_exact(const ferry_store *store)
{
    return !store->utf16;
}
