#include "core/identity/seal.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "codegen/names.h"
#include "core/row/carried.h"

#define LABEL "ferry row seal 1"

enum {
    LABEL_BYTES = sizeof LABEL - 1,
    STATEMENT_BYTES = LABEL_BYTES + FERRY_PUBLIC_KEY_BYTES + crypto_generichash_BYTES
};

/* With a fixed output length and no key, none of the hash calls can fail. */
static void hash_bytes(crypto_generichash_state *hash, const void *bytes, size_t size)
{
    if (size > 0)
        (void)crypto_generichash_update(hash, bytes, size);
}

static void hash_number(crypto_generichash_state *hash, uint64_t number)
{
    uint8_t bytes[8];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(number >> (8 * i));
    hash_bytes(hash, bytes, sizeof bytes);
}

static void hash_folded(crypto_generichash_state *hash, const char *text, size_t size)
{
    hash_number(hash, size);
    for (size_t i = 0; i < size; i++)
        hash_bytes(hash, &(uint8_t){ferry_name_fold(text[i])}, 1);
}

/* Nodes may spell a tombstone's key in any way that its collation takes for the same. */
static void hash_value(crypto_generichash_state *hash, ferry_value value, const char *collation)
{
    bool is_text = value.type == FERRY_TEXT;
    hash_number(hash, value.type);
    while (is_text && strcmp(collation, "RTRIM") == 0 && value.size > 0 &&
           ((const char *)value.bytes)[value.size - 1] == ' ')
        value.size--;
    if (is_text && strcmp(collation, "NOCASE") == 0) {
        hash_folded(hash, value.bytes, value.size);
    } else if (ferry_value_has_bytes(&value)) {
        hash_number(hash, value.size);
        hash_bytes(hash, value.bytes, value.size);
    } else {
        hash_number(hash, (uint64_t)value.integer);
    }
}

typedef struct named_value {
    const char *name;
    const char *collation;
    const ferry_value *value;
} named_value;

static int compare_names(const void *first, const void *second)
{
    return ferry_carried_compare(((const named_value *)first)->name,
                                 ((const named_value *)second)->name);
}

/* By name, as nodes may order columns differently; and without NULLs, so that one can be added. */
static int make_statement(const ferry_table *table, uint32_t id, const ferry_row *row,
                          const uint8_t *root, ferry_arena *arena,
                          uint8_t statement[STATEMENT_BYTES], ferry_error *error)
{
    size_t count = ferry_row_value_count(table, row);
    size_t carried = row->whole ? row->version.carried_count : 0;
    named_value *values = ferry_arena_alloc(arena, count + carried, sizeof *values);
    if (!values)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < count; i++)
        values[i] =
            (named_value){table->columns[i].stable_name,
                          row->whole ? "BINARY" : table->columns[i].collation, &row->values[i]};
    for (size_t i = 0; i < carried; i++)
        values[count++] =
            (named_value){row->version.carried[i].name, "BINARY", &row->version.carried[i].value};
    qsort(values, count, sizeof *values, compare_names);

    crypto_generichash_state hash;
    (void)crypto_generichash_init(&hash, NULL, 0, crypto_generichash_BYTES);
    hash_number(&hash, id);
    hash_number(&hash, (uint64_t)row->version.life);
    hash_number(&hash, (uint64_t)row->version.base.time);
    hash_number(&hash, (uint64_t)row->version.base.author);
    for (size_t i = 0; i < count; i++) {
        if (values[i].value->type == FERRY_NULL)
            continue;
        hash_folded(&hash, values[i].name, strlen(values[i].name));
        hash_value(&hash, *values[i].value, values[i].collation);
    }
    memcpy(statement, LABEL, LABEL_BYTES);
    memcpy(statement + LABEL_BYTES, root, FERRY_PUBLIC_KEY_BYTES);
    (void)crypto_generichash_final(&hash, statement + LABEL_BYTES + FERRY_PUBLIC_KEY_BYTES,
                                   crypto_generichash_BYTES);
    return FERRY_OK;
}

int ferry_seal_make(const ferry_table *table, const ferry_row *row, const uint8_t *root,
                    const uint8_t *secret_key, ferry_arena *arena, ferry_seal *seal,
                    ferry_error *error)
{
    uint8_t statement[STATEMENT_BYTES];
    FERRY_TRY(make_statement(table, table->id, row, root, arena, statement, error));
    if (crypto_sign_detached(seal->signature, NULL, statement, sizeof statement, secret_key) != 0)
        return FERRY_FAIL(error, FERRY_DENIED, "cannot sign a row of %s", table->name);
    return FERRY_OK;
}

int ferry_seal_check(const ferry_table *table, const ferry_row *row, const uint8_t *root,
                     const uint8_t *public_key, const ferry_seal *seal, ferry_arena *arena,
                     bool *genuine, ferry_error *error)
{
    uint8_t statement[STATEMENT_BYTES];
    /* A table that has been given an ID has seals from before that. */
    const uint32_t ids[] = {table->id, table->former_id};
    *genuine = false;
    for (size_t i = 0; i < FERRY_COUNT(ids) && ids[i] != 0 && !*genuine; i++) {
        FERRY_TRY(make_statement(table, ids[i], row, root, arena, statement, error));
        *genuine = crypto_sign_verify_detached(seal->signature, statement, sizeof statement,
                                               public_key) == 0;
    }
    return FERRY_OK;
}
