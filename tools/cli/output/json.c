#include "cli/output/json.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output/print.h"
#include "cli/output/text.h"
#include "cli/output/value.h"

#define LARGEST_EXACT_INTEGER (INT64_C(1) << 53)

json_t *cli_json_label(const char *text)
{
    if (!text)
        return json_null();
    size_t size = strlen(text);
    if (cli_text_is_utf8(text, size))
        return json_string(text);

    char *escaped = malloc(CLI_ESCAPED_BYTES(size));
    if (!escaped)
        return NULL;
    cli_text_escape(text, size, escaped, CLI_ESCAPED_BYTES(size));
    json_t *json = json_string(escaped);
    free(escaped);
    return json;
}

json_t *cli_json_integer(int64_t integer)
{
    if (integer < -LARGEST_EXACT_INTEGER || integer > LARGEST_EXACT_INTEGER)
        return json_sprintf("%" PRId64, integer);
    return json_integer(integer);
}

json_t *cli_json_time(int64_t time_ms)
{
    char text[CLI_TIME_BYTES];
    return cli_time_format(time_ms, text) ? json_string(text) : json_null();
}

json_t *cli_json_member(const ferry_member *member)
{
    bool known = member->name[0] != '\0';
    return json_pack("{so so so}", "id", json_sprintf("%" PRId64, member->id), "name",
                     cli_json_label(known ? member->name : NULL), "role",
                     cli_json_label(known ? ferry_role_name(member->role) : NULL));
}

static json_t *hex_object(const char *tag, const ferry_value *value)
{
    static const char digits[] = "0123456789abcdef";
    const uint8_t *bytes = value->bytes;
    size_t size = value->size;
    char *hex = malloc(2 * size + 1);
    if (!hex)
        return NULL;
    for (size_t i = 0; i < size; i++) {
        hex[2 * i] = digits[bytes[i] >> 4];
        hex[2 * i + 1] = digits[bytes[i] & 0xf];
    }
    json_t *json = json_pack("{so}", tag, json_stringn_nocheck(hex, 2 * size));
    free(hex);
    return json;
}

static json_t *value_json(const ferry_value *value)
{
    switch (value->type) {
    case FERRY_INTEGER:
        return cli_json_integer(value->integer);
    case FERRY_REAL:
        if (isinf(value->real))
            return json_pack("{ss}", "real", value->real < 0 ? "-Infinity" : "Infinity");
        /* SQLite stores a NaN as NULL. */
        return isnan(value->real) ? json_null() : json_real(value->real);
    case FERRY_TEXT:
        if (!cli_text_is_utf8(value->bytes, value->size))
            return hex_object("text_hex", value);
        return json_stringn_nocheck(value->size ? value->bytes : "", value->size);
    case FERRY_BLOB:
        return hex_object("blob_hex", value);
    case FERRY_NULL:
        break;
    }
    return json_null();
}

json_t *cli_json_columns(const ferry_record *record, size_t count)
{
    json_t *object = json_object();
    for (size_t i = 0; object && i < count; i++) {
        json_t *name = cli_json_label(record->names[i]);
        if (json_object_set_new(object, json_string_value(name), value_json(&record->values[i]))) {
            json_decref(object);
            object = NULL;
        }
        json_decref(name);
    }
    return object;
}

static int print_piece(const char *bytes, size_t size, void *context)
{
    (void)context;
    cli_print_bytes(bytes, size);
    return cli_print_failure() ? -1 : 0;
}

void cli_json_print(json_t *json)
{
    /* In ASCII, so that no value can steer the terminal that shows it. */
    if (!json || json_dump_callback(json, print_piece, NULL, JSON_ENSURE_ASCII) != 0)
        cli_print_fail(ENOMEM);
    json_decref(json);
}
