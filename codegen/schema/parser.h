/* The parser's state, and the steps that its parts share. */
#ifndef FERRY_CODEGEN_PARSER_H
#define FERRY_CODEGEN_PARSER_H

#include "codegen/schema/syntax.h"

typedef struct ferry_parser {
    ferry_schema *schema;
    ferry_token token; /* the first that has not been taken */
    ferry_error *error;
} ferry_parser;

#define FERRY_PARSER_FAIL(parser, at, ...)                                                         \
    FERRY_FAIL_AT(&(parser)->schema->source, (at), (parser)->error, __VA_ARGS__)
#define FERRY_PARSER_EXPECTED(parser, what)                                                        \
    FERRY_FAIL_EXPECTED(&(parser)->schema->source, (parser)->token, (what), (parser)->error)

/* At a semicolon, or at the end of the file. */
bool ferry_parser_at_end(const ferry_parser *parser);

/* Takes everything before the end of the statement, and returns where its last token ends. */
const char *ferry_parser_skip(ferry_parser *parser);

/* Takes this keyword or symbol. */
int ferry_parser_expect(ferry_parser *parser, const char *text);

/* Takes a name. `what` describes it, for the message if there is none. */
int ferry_parser_name(ferry_parser *parser, const char *what, ferry_name *name);

/* Takes a name that may follow "main.". */
int ferry_parser_object(ferry_parser *parser, const char *what, ferry_name *name);

/* Takes a decimal or hexadecimal integer within the bounds. */
int ferry_parser_integer(ferry_parser *parser, const char *what, int64_t least, int64_t most,
                         int64_t *value);

/*
 * Takes statements and the END that follows them. `body` gets them with their last semicolon.
 * `opened_at` is blamed if there is no END.
 */
int ferry_parser_body(ferry_parser *parser, const char *opened_at, ferry_span *body);

#endif
