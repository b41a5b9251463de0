#include "codegen/schema/parser.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "codegen/names.h"

bool ferry_parser_at_end(const ferry_parser *parser)
{
    return parser->token.kind == FERRY_TOKEN_END || ferry_token_is(parser->token, ";");
}

const char *ferry_parser_skip(ferry_parser *parser)
{
    const char *end = parser->token.start;
    for (; !ferry_parser_at_end(parser); parser->token = ferry_token_next(parser->token))
        end = parser->token.end;
    return end;
}

int ferry_parser_expect(ferry_parser *parser, const char *text)
{
    return ferry_token_take(&parser->token, text) ? FERRY_OK : FERRY_PARSER_EXPECTED(parser, text);
}

int ferry_parser_name(ferry_parser *parser, const char *what, ferry_name *name)
{
    if (!ferry_token_is_name(parser->token))
        return FERRY_PARSER_EXPECTED(parser, what);
    name->at = parser->token.start;
    name->text = ferry_token_name(parser->token, &parser->schema->arena);
    parser->token = ferry_token_next(parser->token);
    return name->text ? FERRY_OK : FERRY_FAIL_NOMEM(parser->error);
}

int ferry_parser_object(ferry_parser *parser, const char *what, ferry_name *name)
{
    FERRY_TRY(ferry_parser_name(parser, what, name));
    if (!ferry_token_take(&parser->token, "."))
        return FERRY_OK;
    if (!ferry_name_equals(name->text, "main"))
        return FERRY_PARSER_FAIL(parser, name->at,
                                 "a schema file describes only the main database, not \"%s\"",
                                 name->text);
    return ferry_parser_name(parser, what, name);
}

int ferry_parser_integer(ferry_parser *parser, const char *what, int64_t least, int64_t most,
                         int64_t *value)
{
    const char *at = parser->token.start;
    bool negative = ferry_token_take(&parser->token, "-");
    ferry_token digits = parser->token;
    if (digits.kind != FERRY_TOKEN_NUMBER)
        return FERRY_PARSER_EXPECTED(parser, what);
    char *end = NULL;
    errno = 0;
    *value = strtoll(digits.start, &end, ferry_name_after(digits.start, "0x") ? 16 : 10);
    if (negative)
        *value = -*value;
    if (errno != 0 || end != digits.end || *value < least || *value > most)
        return FERRY_PARSER_FAIL(parser, at,
                                 "%s must be a whole number from %" PRId64 " to %" PRId64, what,
                                 least, most);
    parser->token = ferry_token_next(digits);
    return FERRY_OK;
}

/* The END of a CASE never starts a statement, so nesting needs no counting. */
int ferry_parser_body(ferry_parser *parser, const char *opened_at, ferry_span *body)
{
    *body = (ferry_span){parser->token.start, parser->token.start};
    while (!ferry_token_take(&parser->token, "END")) {
        bool left_the_body =
            ferry_token_is(parser->token, "CREATE") || ferry_token_is(parser->token, "REPLICATE");
        (void)ferry_parser_skip(parser);
        body->end = parser->token.end;
        if (left_the_body || !ferry_token_take(&parser->token, ";"))
            return FERRY_PARSER_FAIL(parser, opened_at,
                                     "this BEGIN has no END; each statement inside it needs a "
                                     "semicolon, the last one too");
    }
    return FERRY_OK;
}
