#include "core/row/row.h"

#include <sodium.h>

int64_t ferry_row_digest(const ferry_table *table, const ferry_row *row)
{
    /* A sum of one hash for each named value, because two nodes may order columns differently. */
    uint64_t sum = 0;
    for (size_t i = 0; i < table->column_count; i++) {
        if (i == table->changed_by_column)
            continue;
        const ferry_value *value = &row->values[i];
        uint64_t number = value->type == FERRY_NULL ? 0 : (uint64_t)value->integer;
        if (ferry_value_has_bytes(value))
            number = value->size;
        uint8_t head[9] = {(uint8_t)value->type};
        for (size_t byte = 0; byte < 8; byte++)
            head[1 + byte] = (uint8_t)(number >> (8 * byte));

        /* With these fixed lengths and no key, none of the hash calls can fail. */
        crypto_generichash_state state;
        uint8_t hash[crypto_generichash_BYTES_MIN];
        (void)crypto_generichash_init(&state, NULL, 0, sizeof hash);
        (void)crypto_generichash_update(&state, head, sizeof head);
        if (ferry_value_has_bytes(value) && value->size > 0)
            (void)crypto_generichash_update(&state, value->bytes, value->size);
        for (const char *letter = table->columns[i].stable_name; *letter; letter++) {
            uint8_t lower = (uint8_t)(*letter >= 'A' && *letter <= 'Z' ? *letter + 32 : *letter);
            (void)crypto_generichash_update(&state, &lower, 1);
        }
        (void)crypto_generichash_final(&state, hash, sizeof hash);
        for (size_t byte = 0; byte < 8; byte++)
            sum += (uint64_t)hash[byte] << (8 * byte);
    }
    return (int64_t)sum;
}
