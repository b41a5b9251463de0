#include "codegen/schema/rule.h"

#include "codegen/bounds.h"
#include "codegen/names.h"

enum {
    DEFAULT_BATCH = 100
};

/* Each of these starts after the clause's keywords. */
typedef int clause_fn(ferry_parser *parser, ferry_rule *rule);

static int take_parenthesised(ferry_parser *parser, const char *what, ferry_span *span)
{
    ferry_token open = parser->token;
    FERRY_TRY(ferry_parser_expect(parser, "("));
    if (ferry_token_is(parser->token, ")"))
        return FERRY_PARSER_EXPECTED(parser, what);
    ferry_token close = ferry_token_close(open);
    span->start = parser->token.start;
    for (; !ferry_parser_at_end(parser); parser->token = ferry_token_next(parser->token)) {
        if (parser->token.start == close.start)
            return ferry_parser_expect(parser, ")");
        if (parser->token.kind == FERRY_TOKEN_VARIABLE)
            return FERRY_PARSER_FAIL(parser, parser->token.start, "%s cannot have parameters",
                                     what);
        span->end = parser->token.end;
    }
    return FERRY_PARSER_FAIL(parser, open.start, "this parenthesis is never closed");
}

static int parse_id(ferry_parser *parser, ferry_rule *rule)
{
    int64_t id = 0;
    rule->id_at = parser->token.start;
    FERRY_TRY(ferry_parser_integer(parser, "the table's number", 1, INT32_MAX, &id));
    rule->id = (uint32_t)id;
    return FERRY_OK;
}

static int parse_batch(ferry_parser *parser, ferry_rule *rule)
{
    return ferry_parser_integer(parser, "the BATCH level", 0, INT32_MAX, &rule->batch);
}

static int parse_merge(ferry_parser *parser, ferry_rule *rule)
{
    const char *at = parser->token.start;
    if (ferry_token_take(&parser->token, "ROW"))
        rule->merge = FERRY_MERGE_ROW;
    else if (ferry_token_take(&parser->token, "COLUMNS"))
        rule->columns_at = at;
    else
        return FERRY_PARSER_EXPECTED(parser, "COLUMNS or ROW");
    return FERRY_OK;
}

static int parse_version(ferry_parser *parser, ferry_rule *rule)
{
    FERRY_TRY(ferry_parser_name(parser, "a column's name", &rule->version));
    rule->version_auto = ferry_token_take(&parser->token, "AUTO");
    return FERRY_OK;
}

static int parse_changed_by(ferry_parser *parser, ferry_rule *rule)
{
    return ferry_parser_name(parser, "a column's name", &rule->changed_by);
}

static int take_name(ferry_parser *parser, const char *clause, const char *what, ferry_names *names)
{
    ferry_name name = {0};
    FERRY_TRY(ferry_parser_name(parser, what, &name));
    if (names->count == FERRY_SCHEMA_COLUMNS)
        return FERRY_PARSER_FAIL(parser, name.at, "%s can have at most %d names", clause,
                                 FERRY_SCHEMA_COLUMNS);
    for (size_t i = 0; i < names->count; i++)
        if (ferry_name_equals(names->items[i].text, name.text))
            return FERRY_PARSER_FAIL(parser, name.at, "%s names \"%s\" twice", clause, name.text);
    names->items =
        ferry_arena_grow(&parser->schema->arena, names->items, names->count, sizeof name);
    if (!names->items)
        return FERRY_FAIL_NOMEM(parser->error);
    names->items[names->count++] = name;
    return FERRY_OK;
}

static int take_names(ferry_parser *parser, const char *clause, const char *what,
                      ferry_names *names)
{
    do
        FERRY_TRY(take_name(parser, clause, what, names));
    while (ferry_token_take(&parser->token, ","));
    return FERRY_OK;
}

static int parse_formerly(ferry_parser *parser, ferry_rule *rule)
{
    return ferry_parser_name(parser, "the table's first name", &rule->formerly);
}

static int parse_renamed(ferry_parser *parser, ferry_rule *rule)
{
    FERRY_TRY(ferry_parser_expect(parser, "("));
    do {
        FERRY_TRY(take_name(parser, "RENAMED", "a column's name", &rule->renamed));
        FERRY_TRY(ferry_parser_expect(parser, "FROM"));
        FERRY_TRY(take_name(parser, "RENAMED", "the column's first name", &rule->renamed_from));
    } while (ferry_token_take(&parser->token, ","));
    return ferry_parser_expect(parser, ")");
}

static int parse_local(ferry_parser *parser, ferry_rule *rule)
{
    FERRY_TRY(ferry_parser_expect(parser, "("));
    FERRY_TRY(take_names(parser, "LOCAL", "a column's name", &rule->local));
    return ferry_parser_expect(parser, ")");
}

static int parse_to(ferry_parser *parser, ferry_rule *rule)
{
    if (ferry_token_is(parser->token, "("))
        return take_parenthesised(parser, "a condition", &rule->to);
    if (ferry_token_take(&parser->token, "PARENT"))
        return ferry_parser_object(parser, "the parent table's name", &rule->to_parent);
    rule->to_nobody = ferry_token_take(&parser->token, "NOBODY");
    return rule->to_nobody ? FERRY_OK
                           : FERRY_PARSER_EXPECTED(parser, "(condition), PARENT or NOBODY");
}

static int parse_write(ferry_parser *parser, ferry_rule *rule)
{
    return take_parenthesised(parser, "a condition", &rule->write);
}

static int parse_accept(ferry_parser *parser, ferry_rule *rule)
{
    return take_parenthesised(parser, "a condition", &rule->accept);
}

static int take_body(ferry_parser *parser, ferry_span *body)
{
    const char *begin = parser->token.start;
    FERRY_TRY(ferry_parser_expect(parser, "BEGIN"));
    if (ferry_token_is(parser->token, "END"))
        return FERRY_PARSER_EXPECTED(parser, "a statement");
    return ferry_parser_body(parser, begin, body);
}

static int parse_on_receive(ferry_parser *parser, ferry_rule *rule)
{
    rule->receive_instead = ferry_token_take(&parser->token, "INSTEAD");
    return take_body(parser, &rule->receive_sql);
}

static int parse_on_change(ferry_parser *parser, ferry_rule *rule)
{
    FERRY_TRY(ferry_parser_expect(parser, "OF"));
    FERRY_TRY(take_names(parser, "ON CHANGE OF", "a table's name", &rule->watched));
    return take_body(parser, &rule->change_sql);
}

static int parse_on_new_node(ferry_parser *parser, ferry_rule *rule)
{
    FERRY_TRY(ferry_parser_expect(parser, "NODE"));
    return take_body(parser, &rule->new_node_sql);
}

static int parse_receive_view(ferry_parser *parser, ferry_rule *rule)
{
    FERRY_TRY(ferry_parser_name(parser, "the view's name", &rule->view));
    if (!ferry_token_take(&parser->token, "AS"))
        return FERRY_OK;
    return take_parenthesised(parser, "a SELECT", &rule->view_select);
}

/* The first that matches is taken. Those with no function are reserved. */
static const struct clause {
    const char *name;
    const char *words[2];
    clause_fn *parse;
    bool one_table;
} clauses[] = {
    {"MERGE HUB", {"MERGE", "HUB"}, NULL, false},
    {"COUNTER", {"COUNTER", NULL}, NULL, false},
    {"ATTACHMENT", {"ATTACHMENT", NULL}, NULL, false},
    {"HISTORY", {"HISTORY", NULL}, NULL, false},
    {"ID", {"ID", NULL}, parse_id, true},
    {"FORMERLY", {"FORMERLY", NULL}, parse_formerly, true},
    {"RENAMED", {"RENAMED", NULL}, parse_renamed, true},
    {"BATCH", {"BATCH", NULL}, parse_batch, false},
    {"MERGE", {"MERGE", NULL}, parse_merge, false},
    {"VERSION", {"VERSION", NULL}, parse_version, false},
    {"CHANGED BY", {"CHANGED", "BY"}, parse_changed_by, false},
    {"LOCAL", {"LOCAL", NULL}, parse_local, false},
    {"TO", {"TO", NULL}, parse_to, false},
    {"WRITE", {"WRITE", NULL}, parse_write, false},
    {"ON CHANGE OF", {"ON", "CHANGE"}, parse_on_change, true},
    {"ON NEW NODE", {"ON", "NEW"}, parse_on_new_node, true},
    {"ACCEPT", {"ACCEPT", NULL}, parse_accept, false},
    {"ON RECEIVE", {"ON", "RECEIVE"}, parse_on_receive, false},
    {"RECEIVE VIEW", {"RECEIVE", "VIEW"}, parse_receive_view, true},
};

static const struct clause *take_keywords(ferry_parser *parser)
{
    for (size_t i = 0; i < FERRY_COUNT(clauses); i++) {
        ferry_token token = parser->token;
        if (ferry_token_take(&token, clauses[i].words[0]) &&
            (!clauses[i].words[1] || ferry_token_take(&token, clauses[i].words[1]))) {
            parser->token = token;
            return &clauses[i];
        }
    }
    return NULL;
}

static int parse_clauses(ferry_parser *parser, ferry_rule *rule)
{
    bool seen[FERRY_COUNT(clauses)] = {false};
    while (!ferry_parser_at_end(parser)) {
        const char *at = parser->token.start;
        const struct clause *clause = take_keywords(parser);
        if (!clause)
            return FERRY_PARSER_EXPECTED(
                parser, "a semicolon or a clause (ID, BATCH, MERGE, VERSION, "
                        "CHANGED BY, LOCAL, TO, WRITE, ACCEPT, ON RECEIVE, "
                        "RECEIVE VIEW, ON CHANGE OF, ON NEW NODE, FORMERLY, RENAMED)");
        if (!clause->parse)
            return FERRY_PARSER_FAIL(parser, at, "%s is not supported yet", clause->name);
        if (seen[clause - clauses])
            return FERRY_PARSER_FAIL(parser, at, "%s is given twice", clause->name);
        if (clause->one_table && !rule->table.text)
            return FERRY_PARSER_FAIL(parser, at, "%s is for one table, so it cannot follow *",
                                     clause->name);
        seen[clause - clauses] = true;
        FERRY_TRY(clause->parse(parser, rule));
    }
    return FERRY_OK;
}

int ferry_rule_parse(ferry_parser *parser)
{
    ferry_schema *schema = parser->schema;
    ferry_rule rule = {.table.at = parser->token.start, .batch = DEFAULT_BATCH};
    if (!ferry_token_take(&parser->token, "*"))
        FERRY_TRY(ferry_parser_object(parser, "a table's name or *", &rule.table));

    if (schema->rule_count > FERRY_SCHEMA_TABLES) /* one of them may be for * */
        return FERRY_PARSER_FAIL(parser, rule.table.at, "at most %d tables can be replicated",
                                 FERRY_SCHEMA_TABLES);
    for (size_t i = 0; i < schema->rule_count; i++) {
        const char *other = schema->rules[i].table.text;
        const char *name = rule.table.text;
        if (name && other ? ferry_name_equals(name, other) : name == other)
            return FERRY_PARSER_FAIL(parser, rule.table.at,
                                     "REPLICATE %s is given twice; put all its clauses in one "
                                     "statement",
                                     name ? name : "*");
    }
    rule.clauses.start = parser->token.start;
    FERRY_TRY(parse_clauses(parser, &rule));
    rule.clauses.end = parser->token.start;
    if (rule.write.start && rule.columns_at)
        return FERRY_PARSER_FAIL(
            parser, rule.columns_at,
            "a table with WRITE merges whole rows, since their author signs them; remove MERGE COLUMNS");

    schema->rules =
        ferry_arena_grow(&schema->arena, schema->rules, schema->rule_count, sizeof rule);
    if (!schema->rules)
        return FERRY_FAIL_NOMEM(parser->error);
    schema->rules[schema->rule_count++] = rule;
    return FERRY_OK;
}
