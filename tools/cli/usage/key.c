#include "cli/usage/key.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/output/value.h"

enum {
    NO_FIT,
    FITS_BARE,
    FITS_AS_PRINTED
};

static size_t byte_count(const ferry_value *value)
{
    return value->type == FERRY_TEXT || value->type == FERRY_BLOB ? value->size : 0;
}

static bool has_bytes(const ferry_value *value, const void *bytes, size_t size)
{
    return value->size == size && (size == 0 || memcmp(value->bytes, bytes, size) == 0);
}

/* Takes 00ff, x'00ff', and the x00ff that a shell leaves of that. */
static bool is_hex_of(const char *word, const ferry_value *blob)
{
    static const char digits[] = "0123456789abcdef";
    const uint8_t *bytes = blob->bytes;
    word += *word == 'x' || *word == 'X';
    bool quoted = *word == '\'';
    word += quoted;
    for (size_t i = 0; i < blob->size; i++, word += 2) {
        if (tolower((unsigned char)word[0]) != digits[bytes[i] >> 4] ||
            tolower((unsigned char)word[1]) != digits[bytes[i] & 0xf])
            return false;
    }
    return strcmp(word, quoted ? "'" : "") == 0;
}

static bool is_bare(const char *word, const ferry_value *value)
{
    if (value->type == FERRY_TEXT)
        return has_bytes(value, word, strlen(word));
    if (value->type == FERRY_BLOB)
        return is_hex_of(word, value);
    char *end;
    return value->type == FERRY_REAL && strtod(word, &end) == value->real && end > word && !*end;
}

/* The sum over the key's columns, or NO_FIT if any of them does not fit. */
static size_t measure_fit(const char *const *words, const ferry_record *row)
{
    size_t fit = NO_FIT;
    for (size_t i = 0; i < row->key_count; i++) {
        char literal[CLI_LITERAL_BYTES];
        cli_value_spell(&row->values[i], literal);
        if (strcmp(words[i], literal) == 0)
            fit += FITS_AS_PRINTED;
        else if (is_bare(words[i], &row->values[i]))
            fit += FITS_BARE;
        else
            return NO_FIT;
    }
    return fit;
}

/* One block, with the bytes after the values. */
static ferry_value *copy_key(const ferry_record *row)
{
    size_t size = row->key_count * sizeof(ferry_value);
    for (size_t i = 0; i < row->key_count; i++)
        size += byte_count(&row->values[i]);
    ferry_value *copy = malloc(size);
    if (!copy)
        return NULL;
    char *bytes = (char *)(copy + row->key_count);
    for (size_t i = 0; i < row->key_count; i++) {
        copy[i] = row->values[i];
        if (byte_count(&copy[i]) > 0) {
            copy[i].bytes = memcpy(bytes, copy[i].bytes, copy[i].size);
            bytes += copy[i].size;
        }
    }
    return copy;
}

static bool same_value(const ferry_value *a, const ferry_value *b)
{
    if (a->type != b->type)
        return false;
    if (a->type == FERRY_INTEGER)
        return a->integer == b->integer;
    if (a->type == FERRY_REAL)
        return a->real == b->real;
    return a->type == FERRY_NULL || has_bytes(a, b->bytes, b->size);
}

static bool is_of_table(const cli_key *key, const ferry_record *row)
{
    return strcasecmp(key->words->items[0], row->table) == 0;
}

void cli_key_offer(cli_key *key, const ferry_record *row)
{
    if (!is_of_table(key, row))
        return;
    key->columns = row->key_count;
    if (row->key_count != key->words->count - 1)
        return;
    size_t fit = measure_fit(key->words->items + 1, row);
    if (fit > key->fit) {
        free(key->values);
        key->values = copy_key(row);
        key->out_of_memory |= !key->values;
        key->fit = fit;
        key->ambiguous = false;
    } else if (fit != NO_FIT && fit == key->fit && !cli_key_names(key, row)) {
        key->ambiguous = true;
    }
}

bool cli_key_names(const cli_key *key, const ferry_record *row)
{
    if (!key->values || !is_of_table(key, row))
        return false;
    for (size_t i = 0; i < row->key_count; i++) {
        if (!same_value(&key->values[i], &row->values[i]))
            return false;
    }
    return true;
}

void cli_key_close(cli_key *key)
{
    free(key->values);
}
