#include "codegen/schema/schema.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codegen/bounds.h"
#include "codegen/names.h"
#include "codegen/schema/decode.h"
#include "codegen/schema/internal.h"
#include "codegen/schema/rule.h"
#include "codegen/schema/statement.h"

/* Done first, since every later message about such a file would mislead. */
static int check_closed(const ferry_source *source, ferry_error *error)
{
    ferry_token token = ferry_token_first(source->text);
    for (; token.kind != FERRY_TOKEN_END; token = ferry_token_next(token))
        if (token.kind == FERRY_TOKEN_UNCLOSED)
            return FERRY_FAIL_AT(source, token.start, error, "this %s is never closed",
                                 *token.start == '/' ? "comment" : "quote");
    return FERRY_OK;
}

static int parse_text(ferry_schema *schema, ferry_error *error)
{
    FERRY_TRY(check_closed(&schema->source, error));
    ferry_parser parser = {schema, ferry_token_first(schema->source.text), error};
    while (parser.token.kind != FERRY_TOKEN_END) {
        if (ferry_token_take(&parser.token, ";"))
            continue;
        if (schema->statement_count + schema->rule_count == FERRY_SCHEMA_STATEMENTS)
            return FERRY_PARSER_FAIL(&parser, parser.token.start,
                                     "a schema file may have at most %d statements",
                                     FERRY_SCHEMA_STATEMENTS);
        if (ferry_token_take(&parser.token, "REPLICATE"))
            FERRY_TRY(ferry_rule_parse(&parser));
        else
            FERRY_TRY(ferry_statement_parse(&parser));
    }
    if (schema->rule_count == 0)
        return FERRY_PARSER_FAIL(&parser, parser.token.start,
                                 "no table is replicated; add `REPLICATE *;` for all of them, or "
                                 "`REPLICATE name;` for each");
    return ferry_internal_mark(schema, error);
}

int ferry_schema_parse(const char *name, const char *text, ferry_schema **schema,
                       ferry_error *error)
{
    *schema = NULL;
    size_t size = strlen(text);
    if (size > FERRY_SCHEMA_BYTES)
        return FERRY_FAIL(error, FERRY_INVALID, "%s is larger than a schema file may be (%d MiB)",
                          name, FERRY_SCHEMA_BYTES >> 20);
    ferry_schema *parsed = calloc(1, sizeof *parsed);
    if (!parsed)
        return FERRY_FAIL_NOMEM(error);
    parsed->source.name = ferry_arena_copy(&parsed->arena, name, strlen(name));
    parsed->source.text = ferry_arena_copy(&parsed->arena, text, size);
    int result = parsed->source.name && parsed->source.text ? parse_text(parsed, error)
                                                            : FERRY_FAIL_NOMEM(error);
    if (result == FERRY_OK)
        *schema = parsed;
    else
        ferry_schema_free(parsed);
    return result;
}

/* Stops soon after the limit. The size is not asked for first, because the file may be a pipe. */
static int read_file(const char *path, ferry_buffer *bytes, ferry_error *error)
{
    enum {
        CHUNK_BYTES = 64 * 1024
    };
    FILE *file = fopen(path, "rbe");
    while (file && !feof(file) && !ferror(file) && bytes->size <= FERRY_SCHEMA_BYTES) {
        uint8_t *room = ferry_buffer_reserve(bytes, CHUNK_BYTES);
        if (!room)
            break;
        bytes->size += fread(room, 1, CHUNK_BYTES, file);
    }
    int result = file && !ferror(file)
                     ? ferry_buffer_check(bytes, error)
                     : FERRY_FAIL(error, FERRY_INVALID, "cannot read the schema file %s: %s", path,
                                  strerror(errno));
    if (file)
        (void)fclose(file); /* nothing was written */
    return result;
}

int ferry_schema_read(const char *path, const ferry_log *log, ferry_schema **schema,
                      ferry_error *error)
{
    *schema = NULL;
    ferry_buffer bytes = {0};
    ferry_buffer text = {0};
    int result = read_file(path, &bytes, error);
    if (result == FERRY_OK)
        result = ferry_decode_text(path, ferry_buffer_bytes(&bytes), log, &text, error);
    if (result == FERRY_OK)
        result = ferry_schema_parse(path, (const char *)text.data, schema, error);
    ferry_buffer_close(&text);
    ferry_buffer_close(&bytes);
    return result;
}

const char *ferry_schema_text(const ferry_schema *schema)
{
    return schema->source.text;
}

const ferry_rule *ferry_schema_find_rule(const ferry_schema *schema, const char *table)
{
    const ferry_rule *star = NULL;
    for (size_t i = 0; i < schema->rule_count; i++) {
        const ferry_rule *rule = &schema->rules[i];
        if (!rule->table.text)
            star = rule;
        else if (ferry_name_equals(rule->table.text, table))
            return rule;
    }
    return star;
}

uint32_t ferry_rule_table_id(const ferry_rule *rule, const char *table)
{
    return rule->id ? rule->id : ferry_name_hash(ferry_rule_stable_table(rule, table));
}

const char *ferry_rule_stable_table(const ferry_rule *rule, const char *table)
{
    return rule->formerly.text ? rule->formerly.text : table;
}

const char *ferry_rule_stable_column(const ferry_rule *rule, const char *column)
{
    for (size_t i = 0; rule && i < rule->renamed.count; i++)
        if (ferry_name_equals(rule->renamed.items[i].text, column))
            return rule->renamed_from.items[i].text;
    return column;
}

bool ferry_rule_is_local(const ferry_rule *rule, const char *column)
{
    for (size_t i = 0; i < rule->local.count; i++)
        if (ferry_name_equals(rule->local.items[i].text, column))
            return true;
    return false;
}

const ferry_statement *ferry_schema_find_statement(const ferry_schema *schema, const char *name,
                                                   bool trigger)
{
    for (size_t i = schema->statement_count; i-- > 0;) {
        const ferry_statement *statement = &schema->statements[i];
        if (statement->name.text && !statement->internal &&
            (statement->kind == FERRY_STATEMENT_TRIGGER) == trigger &&
            ferry_name_equals(statement->name.text, name))
            return statement;
    }
    return NULL;
}

void ferry_schema_free(ferry_schema *schema)
{
    if (!schema)
        return;
    ferry_arena_close(&schema->arena);
    free(schema);
}
