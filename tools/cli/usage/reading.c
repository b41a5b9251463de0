#include "cli/usage/reading.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output/value.h"

enum {
    /* A number, quoted text with and without escapes, bare text, and a blob. */
    MOST_VALUES = 5,
    COPIES = 3
};

typedef struct cli_word {
    ferry_value values[MOST_VALUES];
    size_t count;
    size_t chosen;
    char *bytes; /* room for the values that are not the word itself */
} cli_word;

static void add_bytes(cli_word *word, ferry_type type, const char *bytes, size_t size)
{
    word->values[word->count++] = (ferry_value){type, (uint32_t)size, .bytes = bytes};
}

static bool read_byte(const char *digits, char *byte)
{
    if (!isxdigit((unsigned char)digits[0]) || !isxdigit((unsigned char)digits[1]))
        return false;
    *byte = (char)strtol((const char[]){digits[0], digits[1], '\0'}, NULL, 16);
    return true;
}

/* Takes 00ff, x'00ff', and the x00ff that a shell leaves of that. */
static void add_blob(cli_word *word, const char *text, char *bytes)
{
    text += *text == 'x' || *text == 'X';
    bool quoted = *text == '\'';
    size_t size = 0;
    for (text += quoted; read_byte(text, &bytes[size]); text += 2)
        size++;
    if (strcmp(text, quoted ? "'" : "") == 0)
        add_bytes(word, FERRY_BLOB, bytes, size);
}

/* How many characters the escape at `text` has, or 0 if it is none. */
static size_t read_escape(const char *text, char *byte)
{
    static const char letters[] = "nrt";
    const char *letter = text[0] == '\\' && text[1] ? strchr(letters, text[1]) : NULL;
    if (letter) {
        *byte = "\n\r\t"[letter - letters];
        return 2;
    }
    return text[0] == '\\' && text[1] == 'x' && read_byte(text + 2, byte) ? 4 : 0;
}

static void add_quoted(cli_word *word, const char *text, bool escapes, char *bytes)
{
    size_t size = 0;
    for (text++; *text && (text[0] != '\'' || text[1] == '\''); size++) {
        size_t length = escapes ? read_escape(text, &bytes[size]) : 0;
        if (length == 0) {
            bytes[size] = *text;
            length = *text == '\'' ? 2 : 1;
        }
        text += length;
    }
    if (strcmp(text, "'") == 0)
        add_bytes(word, FERRY_TEXT, bytes, size);
}

static bool is_printed_as(ferry_value value, const char *text)
{
    char literal[CLI_LITERAL_BYTES];
    cli_value_spell(&value, literal);
    return strcmp(literal, text) == 0;
}

static bool read_word(cli_word *word, const char *text)
{
    size_t size = strlen(text);
    word->bytes = calloc(COPIES, size + 1);
    if (!word->bytes)
        return false;
    char *end;
    ferry_value integer = {FERRY_INTEGER, .integer = strtoll(text, NULL, 10)};
    ferry_value real = {FERRY_REAL, .real = strtod(text, &end)};
    bool is_real = end > text && !*end && !isnan(real.real);
    bool is_printed = is_printed_as(integer, text) || (is_real && is_printed_as(real, text));
    bool is_printed_blob = text[0] == 'x' && text[1] == '\'';
    if (is_printed)
        word->values[word->count++] = is_printed_as(integer, text) ? integer : real;
    if (is_printed_blob)
        add_blob(word, text, word->bytes);
    if (text[0] == '\'' && strchr(text, '\\'))
        add_quoted(word, text, true, word->bytes + size);
    if (text[0] == '\'')
        add_quoted(word, text, false, word->bytes + 2 * size);
    add_bytes(word, FERRY_TEXT, text, size);
    if (!is_printed_blob)
        add_blob(word, text, word->bytes);
    if (is_real && !is_printed)
        word->values[word->count++] = real;
    return true;
}

bool cli_readings_open(cli_readings *readings, const char *const *words, size_t count)
{
    *readings = (cli_readings){.key = calloc(count, sizeof *readings->key),
                               .words = calloc(count, sizeof *readings->words)};
    if (!readings->key || !readings->words)
        return false;
    for (; readings->count < count; readings->count++) {
        cli_word *word = &readings->words[readings->count];
        if (!read_word(word, words[readings->count]))
            return false;
        readings->key[readings->count] = word->values[0];
    }
    return true;
}

bool cli_readings_next(cli_readings *readings)
{
    for (size_t i = readings->count; i-- > 0;) {
        cli_word *word = &readings->words[i];
        word->chosen = word->chosen + 1 < word->count ? word->chosen + 1 : 0;
        readings->key[i] = word->values[word->chosen];
        if (word->chosen > 0)
            return true;
    }
    return false;
}

void cli_readings_close(cli_readings *readings)
{
    for (size_t i = 0; i < readings->count; i++)
        free(readings->words[i].bytes);
    free(readings->words);
    free(readings->key);
}
