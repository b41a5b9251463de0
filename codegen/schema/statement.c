#include "codegen/schema/statement.h"

static int add_statement(ferry_parser *parser, ferry_statement statement)
{
    ferry_schema *schema = parser->schema;
    schema->statements = ferry_arena_grow(&schema->arena, schema->statements,
                                          schema->statement_count, sizeof statement);
    if (!schema->statements)
        return FERRY_FAIL_NOMEM(parser->error);
    schema->statements[schema->statement_count++] = statement;
    return FERRY_OK;
}

static int take_kind(ferry_parser *parser, ferry_statement_kind *kind)
{
    ferry_token *token = &parser->token;
    if (ferry_token_is(*token, "TEMP") || ferry_token_is(*token, "TEMPORARY"))
        return FERRY_PARSER_FAIL(parser, token->start,
                                 "a temporary object is no part of a database's schema");
    if (ferry_token_take(token, "VIRTUAL")) {
        *kind = FERRY_STATEMENT_VIRTUAL_TABLE;
        return ferry_parser_expect(parser, "TABLE");
    }
    if (ferry_token_take(token, "UNIQUE") || ferry_token_is(*token, "INDEX")) {
        *kind = FERRY_STATEMENT_INDEX;
        return ferry_parser_expect(parser, "INDEX");
    }
    if (ferry_token_take(token, "TABLE"))
        *kind = FERRY_STATEMENT_TABLE;
    else if (ferry_token_take(token, "VIEW"))
        *kind = FERRY_STATEMENT_VIEW;
    else if (ferry_token_take(token, "TRIGGER"))
        *kind = FERRY_STATEMENT_TRIGGER;
    else
        return FERRY_PARSER_EXPECTED(parser, "TABLE, INDEX, VIEW or TRIGGER");
    return FERRY_OK;
}

static int take_trigger(ferry_parser *parser, const char **end)
{
    while (!ferry_parser_at_end(parser) && !ferry_token_is(parser->token, "BEGIN"))
        parser->token = ferry_token_next(parser->token);
    const char *begin = parser->token.start;
    ferry_span body = {0};
    FERRY_TRY(ferry_parser_expect(parser, "BEGIN"));
    FERRY_TRY(ferry_parser_body(parser, begin, &body));
    *end = ferry_token_first(body.end).end;
    return ferry_parser_at_end(parser) ? FERRY_OK : FERRY_PARSER_EXPECTED(parser, "a semicolon");
}

/* SQLite would call the word an unknown table option. */
static int check_no_rule_inside(ferry_parser *parser, ferry_span span)
{
    bool after_parenthesis = false;
    for (ferry_token token = ferry_token_first(span.start); token.start < span.end;
         token = ferry_token_next(token)) {
        if (after_parenthesis && ferry_token_is(token, "REPLICATE"))
            return FERRY_PARSER_FAIL(parser, token.start,
                                     "a semicolon is missing before REPLICATE");
        after_parenthesis = ferry_token_is(token, ")");
    }
    return FERRY_OK;
}

static int parse_create(ferry_parser *parser, const char *start)
{
    ferry_statement statement = {.span.start = start};
    FERRY_TRY(take_kind(parser, &statement.kind));
    ferry_token after = parser->token;
    if (ferry_token_take(&after, "IF") && ferry_token_take(&after, "NOT") &&
        ferry_token_take(&after, "EXISTS"))
        parser->token = after;
    FERRY_TRY(ferry_parser_object(parser, "a name", &statement.name));

    bool table = statement.kind == FERRY_STATEMENT_TABLE;
    if (table && ferry_token_is(parser->token, "AS"))
        return FERRY_PARSER_FAIL(parser, parser->token.start,
                                 "CREATE TABLE ... AS copies rows, and a schema file holds no "
                                 "data; list the table's columns instead");
    if (statement.kind == FERRY_STATEMENT_TRIGGER)
        FERRY_TRY(take_trigger(parser, &statement.span.end));
    else
        statement.span.end = ferry_parser_skip(parser);
    if (table)
        FERRY_TRY(check_no_rule_inside(parser, statement.span));
    return add_statement(parser, statement);
}

/* Two pragmas are stored in the database. The others set up a connection, and are never run. */
static int parse_pragma(ferry_parser *parser)
{
    ferry_token *token = &parser->token;
    if (ferry_token_take(token, "main"))
        FERRY_TRY(ferry_parser_expect(parser, "."));
    int32_t *setting = NULL;
    if (ferry_token_take(token, "user_version"))
        setting = &parser->schema->user_version;
    else if (ferry_token_take(token, "application_id"))
        setting = &parser->schema->application_id;
    if (setting && (ferry_token_take(token, "=") || ferry_token_take(token, "("))) {
        int64_t value = 0;
        FERRY_TRY(ferry_parser_integer(parser, "the pragma's value", INT32_MIN, INT32_MAX, &value));
        *setting = (int32_t)value;
    }
    return FERRY_OK;
}

/* SQLite never sees framing, so a missing semicolon here would hide the next statement. */
static int skip_framing(ferry_parser *parser)
{
    static const char *const starts[] = {"CREATE", "REPLICATE", "ALTER", "DROP", "INSERT", NULL};
    for (; !ferry_parser_at_end(parser); parser->token = ferry_token_next(parser->token))
        if (ferry_token_is_among(parser->token, starts))
            return FERRY_PARSER_EXPECTED(parser, "a semicolon");
    return FERRY_OK;
}

int ferry_statement_parse(ferry_parser *parser)
{
    static const char *const framing[] = {"BEGIN",   "COMMIT",  "END",    "SAVEPOINT", "RELEASE",
                                          "ANALYZE", "REINDEX", "VACUUM", NULL};
    static const char *const data[] = {"INSERT", "REPLACE", "UPDATE", "DELETE",
                                       "SELECT", "VALUES",  "WITH",   NULL};
    ferry_token first = parser->token;
    if (ferry_token_take(&parser->token, "CREATE"))
        return parse_create(parser, first.start);
    if (ferry_token_is(first, "ALTER") || ferry_token_is(first, "DROP"))
        return add_statement(parser,
                             (ferry_statement){.kind = FERRY_STATEMENT_EDIT,
                                               .span = {first.start, ferry_parser_skip(parser)}});
    if (ferry_token_take(&parser->token, "PRAGMA")) {
        FERRY_TRY(parse_pragma(parser));
        return skip_framing(parser);
    }
    if (ferry_token_is_among(first, framing))
        return skip_framing(parser);
    if (ferry_token_is_among(first, data))
        return FERRY_PARSER_FAIL(parser, first.start,
                                 "a schema file holds no data, so %.*s cannot stand in it; write "
                                 "rows to the database itself, before or after init",
                                 FERRY_SPAN(first));
    if (ferry_token_is(first, "."))
        return FERRY_PARSER_FAIL(parser, first.start,
                                 "commands of the sqlite3 shell cannot stand in a schema file");
    return FERRY_PARSER_EXPECTED(parser, "CREATE or REPLICATE");
}
