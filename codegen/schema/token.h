/*
 * SQLite's tokens, read from text that ends with a NUL. A token knows where the next one starts, so
 * there is no lexer state. Spaces and comments are skipped.
 */
#ifndef FERRY_CODEGEN_TOKEN_H
#define FERRY_CODEGEN_TOKEN_H

#include <stdbool.h>
#include <stddef.h>

#include "codegen/base/arena.h"

typedef enum ferry_token_kind {
    FERRY_TOKEN_END,
    FERRY_TOKEN_WORD,   /* a keyword or a bare name */
    FERRY_TOKEN_QUOTED, /* "name", `name` or [name] */
    FERRY_TOKEN_STRING,
    FERRY_TOKEN_NUMBER,
    FERRY_TOKEN_VARIABLE,
    FERRY_TOKEN_SYMBOL,  /* one character */
    FERRY_TOKEN_UNCLOSED /* a quote or comment that runs to the end of the text */
} ferry_token_kind;

typedef struct ferry_token {
    ferry_token_kind kind;
    const char *start;
    const char *end;
} ferry_token;

/* A run of whole tokens. `start` is NULL where there is none. */
typedef struct ferry_span {
    const char *start;
    const char *end;
} ferry_span;

/* For "%.*s". */
#define FERRY_SPAN(span) (int)((span).end - (span).start), (span).start

ferry_token ferry_token_first(const char *text);
ferry_token ferry_token_next(ferry_token token);

/* Whether the token is this keyword, in any case, or this symbol. */
bool ferry_token_is(ferry_token token, const char *text);

/* `words` ends with NULL. */
bool ferry_token_is_among(ferry_token token, const char *const *words);

/* If the token is `text`, moves on to the next and returns true. */
bool ferry_token_take(ferry_token *token, const char *text);

/* From a "(" to its ")", or to the END token if it has none. */
ferry_token ferry_token_close(ferry_token open);

/* Whether SQLite would take the token for a name. That includes 'strings'. */
bool ferry_token_is_name(ferry_token token);

/* Whether the token spells this name, in any case and any quoting. */
bool ferry_token_spells(ferry_token token, const char *name);

/* The name without its quotes. NULL only when memory runs out. */
char *ferry_token_name(ferry_token token, ferry_arena *arena);

/* Where a token in the span first spells the name, or NULL. */
const char *ferry_span_find(ferry_span span, const char *name);

/* All of a text, from its first token to its last. */
ferry_span ferry_span_of(const char *text);

#endif
