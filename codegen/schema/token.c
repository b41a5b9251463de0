#include "codegen/schema/token.h"

#include <string.h>

#include "codegen/names.h"

static bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

static bool starts_word(char letter)
{
    unsigned char byte = ferry_name_fold(letter);
    return (byte >= 'a' && byte <= 'z') || byte == '_' || byte >= 0x80;
}

static const char *skip_word(const char *at)
{
    while (starts_word(*at) || is_digit(*at) || *at == '$')
        at++;
    return at;
}

/* Stops at a comment that is never closed. */
static const char *skip_space(const char *at)
{
    for (;;) {
        at += strspn(at, " \t\n\f\r");
        if (strncmp(at, "\xEF\xBB\xBF", 3) == 0) {
            at += 3; /* files that were joined together have byte order marks inside */
        } else if (at[0] == '-' && at[1] == '-') {
            at += strcspn(at, "\n");
        } else if (at[0] == '/' && at[1] == '*') {
            const char *close = strstr(at + 2, "*/");
            if (!close)
                return at;
            at = close + 2;
        } else {
            return at;
        }
    }
}

static ferry_token unclosed(const char *start)
{
    return (ferry_token){FERRY_TOKEN_UNCLOSED, start, start + strlen(start)};
}

static ferry_token quoted(const char *start)
{
    bool bracket = *start == '[';
    const char *close = strchr(start + 1, bracket ? ']' : *start);
    while (close && !bracket && close[1] == *start)
        close = strchr(close + 2, *start);
    if (!close)
        return unclosed(start);
    return (ferry_token){*start == '\'' ? FERRY_TOKEN_STRING : FERRY_TOKEN_QUOTED, start,
                         close + 1};
}

static ferry_token number(const char *start)
{
    const char *end = skip_word(start);
    if (*end == '.')
        end = skip_word(end + 1);
    return (ferry_token){FERRY_TOKEN_NUMBER, start, end};
}

ferry_token ferry_token_first(const char *text)
{
    const char *at = skip_space(text);
    if (*at == '\0')
        return (ferry_token){FERRY_TOKEN_END, at, at};
    if (at[0] == '/' && at[1] == '*')
        return unclosed(at);
    if (strchr("'\"`[", *at))
        return quoted(at);
    if (is_digit(*at) || (at[0] == '.' && is_digit(at[1])))
        return number(at);
    if (starts_word(*at))
        return (ferry_token){FERRY_TOKEN_WORD, at, skip_word(at)};
    if (strchr("?:@$", *at))
        return (ferry_token){FERRY_TOKEN_VARIABLE, at, skip_word(at + 1)};
    return (ferry_token){FERRY_TOKEN_SYMBOL, at, at + 1};
}

ferry_token ferry_token_next(ferry_token token)
{
    return ferry_token_first(token.end);
}

bool ferry_token_is(ferry_token token, const char *text)
{
    return (token.kind == FERRY_TOKEN_WORD || token.kind == FERRY_TOKEN_SYMBOL) &&
           ferry_name_after(token.start, text) == token.end;
}

bool ferry_token_take(ferry_token *token, const char *text)
{
    if (!ferry_token_is(*token, text))
        return false;
    *token = ferry_token_next(*token);
    return true;
}

ferry_token ferry_token_close(ferry_token open)
{
    size_t depth = 1;
    ferry_token token = open;
    while (depth > 0 && token.kind != FERRY_TOKEN_END) {
        token = ferry_token_next(token);
        if (ferry_token_is(token, "("))
            depth++;
        else if (ferry_token_is(token, ")"))
            depth--;
    }
    return token;
}

bool ferry_token_is_name(ferry_token token)
{
    return token.kind == FERRY_TOKEN_WORD || token.kind == FERRY_TOKEN_QUOTED ||
           token.kind == FERRY_TOKEN_STRING;
}

/* The name's characters, in which each doubled quote still stands twice. */
static ferry_span inside(ferry_token token)
{
    if (token.kind == FERRY_TOKEN_QUOTED || token.kind == FERRY_TOKEN_STRING)
        return (ferry_span){token.start + 1, token.end - 1};
    return (ferry_span){token.start, token.end};
}

static const char *next_character(ferry_token token, const char *at)
{
    bool doubled = *at == *token.start && strchr("'\"`", *at);
    return at + (doubled ? 2 : 1);
}

bool ferry_token_spells(ferry_token token, const char *name)
{
    if (!ferry_token_is_name(token))
        return false;
    ferry_span span = inside(token);
    for (const char *at = span.start; at < span.end; at = next_character(token, at), name++)
        if (ferry_name_fold(*at) != ferry_name_fold(*name))
            return false;
    return *name == '\0';
}

char *ferry_token_name(ferry_token token, ferry_arena *arena)
{
    ferry_span span = inside(token);
    char *name = ferry_arena_alloc(arena, (size_t)(span.end - span.start) + 1, 1);
    if (!name)
        return NULL;
    char *out = name;
    for (const char *at = span.start; at < span.end; at = next_character(token, at))
        *out++ = *at;
    return name;
}

const char *ferry_span_find(ferry_span span, const char *name)
{
    if (!span.start)
        return NULL;
    for (ferry_token token = ferry_token_first(span.start); token.start < span.end;
         token = ferry_token_next(token))
        if (ferry_token_spells(token, name))
            return token.start;
    return NULL;
}

ferry_span ferry_span_of(const char *text)
{
    ferry_token token = ferry_token_first(text);
    ferry_span span = {token.start, token.start};
    for (; token.kind != FERRY_TOKEN_END; token = ferry_token_next(token))
        span.end = token.end;
    return span;
}

bool ferry_token_is_among(ferry_token token, const char *const *words)
{
    for (; *words; words++)
        if (ferry_token_is(token, *words))
            return true;
    return false;
}
