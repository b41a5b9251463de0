#include "codegen/schema/internal.h"

#include "codegen/names.h"

/* The token after the first `word` that follows the statement's name. */
static ferry_token after_word(const ferry_statement *statement, const char *word)
{
    ferry_token token = ferry_token_first(statement->name.at);
    while (token.start < statement->span.end && !ferry_token_take(&token, word))
        token = ferry_token_next(token);
    return token;
}

/* A full-text table with a content= option keeps no content table, so that name is the user's. */
static bool has_content_option(const ferry_statement *virtual)
{
    ferry_token token = after_word(virtual, "USING");
    while (token.start < virtual->span.end) {
        bool content = ferry_token_is(token, "content");
        token = ferry_token_next(token);
        if (content && ferry_token_is(token, "="))
            return true;
    }
    return false;
}

static bool is_shadow_of(const ferry_statement *virtual, const char *name)
{
    static const struct {
        const char *module;
        const char *suffixes[5];
    } modules[] = {
        {"fts3", {"_segments", "_segdir", "_docsize", "_stat"}},
        {"fts4", {"_segments", "_segdir", "_docsize", "_stat"}},
        {"fts5", {"_data", "_idx", "_docsize", "_config"}},
        {"rtree", {"_node", "_parent", "_rowid"}},
        {"rtree_i32", {"_node", "_parent", "_rowid"}},
        {"geopoly", {"_node", "_parent", "_rowid"}},
    };
    const char *suffix = ferry_name_after(name, virtual->name.text);
    if (!suffix)
        return false;
    ferry_token module = after_word(virtual, "USING");
    for (size_t i = 0; i < FERRY_COUNT(modules); i++) {
        if (!ferry_token_spells(module, modules[i].module))
            continue;
        if (ferry_name_after(modules[i].module, "fts") && ferry_name_equals(suffix, "_content"))
            return !has_content_option(virtual);
        return ferry_name_is_among(suffix, modules[i].suffixes);
    }
    return false;
}

/* VACUUM puts shadow tables before their virtual table, so they may stand anywhere. */
static void mark_shadows(ferry_schema *schema, const ferry_statement *virtual)
{
    for (size_t i = 0; i < schema->statement_count; i++) {
        ferry_statement *table = &schema->statements[i];
        if (table->kind == FERRY_STATEMENT_TABLE && is_shadow_of(virtual, table->name.text))
            table->internal = true;
    }
}

/* A receive view with a name of the user's is known by the trigger on it. */
static void mark_receive_view(ferry_schema *schema, const ferry_statement *trigger)
{
    ferry_token name = after_word(trigger, "ON");
    for (size_t i = 0; i < schema->statement_count; i++) {
        ferry_statement *view = &schema->statements[i];
        if (view->kind == FERRY_STATEMENT_VIEW && ferry_token_spells(name, view->name.text))
            view->internal = true;
    }
}

int ferry_internal_mark(ferry_schema *schema, ferry_error *error)
{
    bool node = ferry_schema_find_statement(schema, "ferry_changelog", false) &&
                ferry_schema_find_statement(schema, "ferry_self", false);
    for (size_t i = 0; i < schema->statement_count; i++) {
        ferry_statement *statement = &schema->statements[i];
        const char *name = statement->name.text;
        if (!name)
            continue;
        bool generated = ferry_name_is_generated(name);
        if (generated && !node)
            return FERRY_FAIL_AT(&schema->source, statement->name.at, error,
                                 "Ferry needs the name \"%s\" for an object of its own; choose "
                                 "one that does not start with ferry_",
                                 name);
        bool storage =
            statement->kind == FERRY_STATEMENT_TABLE || statement->kind == FERRY_STATEMENT_INDEX;
        if (generated || (storage && node && ferry_name_after(name, "ferry_")) ||
            (storage && ferry_name_after(name, "sqlite_")))
            statement->internal = true;
        if (statement->kind == FERRY_STATEMENT_VIRTUAL_TABLE)
            mark_shadows(schema, statement);
        if (statement->kind == FERRY_STATEMENT_TRIGGER && ferry_name_after(name, "ferry_apply_"))
            mark_receive_view(schema, statement);
    }
    return FERRY_OK;
}
