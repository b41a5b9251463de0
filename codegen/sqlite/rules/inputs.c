#include "codegen/sqlite/rules/inputs.h"

#include "codegen/names.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/rules/condition.h"
#include "codegen/sqlite/rules/narrow.h"
#include "codegen/sqlite/sql.h"

int ferry_inputs_add(ferry_inputs *inputs, ferry_input input, ferry_arena *arena,
                     ferry_error *error)
{
    inputs->items = ferry_arena_grow(arena, inputs->items, inputs->count, sizeof input);
    if (!inputs->items)
        return FERRY_FAIL_NOMEM(error);
    inputs->items[inputs->count++] = input;
    return FERRY_OK;
}

/* A date function that is given no time takes the present one. */
static bool omits_time(ferry_token name)
{
    static const char *const functions[] = {"date",      "time",     "datetime", "julianday",
                                            "unixepoch", "strftime", NULL};
    ferry_token token = ferry_token_next(name);
    if (!ferry_token_is_among(name, functions) || !ferry_token_take(&token, "("))
        return false;
    if (ferry_token_is(name, "strftime")) {
        while (token.kind != FERRY_TOKEN_END && !ferry_token_is(token, ")") &&
               !ferry_token_take(&token, ","))
            token = ferry_token_next(ferry_token_is(token, "(") ? ferry_token_close(token) : token);
    }
    return ferry_token_is(token, ")") ||
           (token.kind == FERRY_TOKEN_STRING &&
            (ferry_token_spells(token, "subsec") || ferry_token_spells(token, "subsecond")));
}

static bool reads_clock(ferry_span span)
{
    static const char *const always[] = {"CURRENT_DATE", "CURRENT_TIME", "CURRENT_TIMESTAMP",
                                         "random",       "randomblob",   NULL};
    for (ferry_token token = ferry_token_first(span.start); token.start < span.end;
         token = ferry_token_next(token)) {
        if (ferry_token_is_among(token, always) || omits_time(token) ||
            (token.kind == FERRY_TOKEN_STRING && ferry_token_spells(token, "now")))
            return true;
    }
    return false;
}

/* Whether the text can read columns that it does not name. */
static bool reads_unnamed(ferry_span span)
{
    for (ferry_token token = ferry_token_first(span.start); token.start < span.end;
         token = ferry_token_next(token)) {
        if (ferry_token_is(token, "*") || ferry_token_is(token, "NATURAL") ||
            (ferry_token_is(token, "IN") && !ferry_token_is(ferry_token_next(token), "(")))
            return true;
    }
    return false;
}

/* Follows the views that the condition names. No trigger can watch a virtual table. */
static int follow_views(const ferry_objects *objects, ferry_span condition, ferry_arena *arena,
                        bool *has_views, bool *drifts, ferry_error *error)
{
    ferry_span *texts = ferry_arena_alloc(arena, objects->count + 1, sizeof *texts);
    bool *reached = ferry_arena_alloc(arena, objects->count + 1, sizeof *reached);
    if (!texts || !reached)
        return FERRY_FAIL_NOMEM(error);
    size_t count = 0;
    texts[count++] = condition;
    for (size_t next = 0; next < count; next++) {
        *drifts |= reads_clock(texts[next]);
        for (size_t i = 0; i < objects->count; i++) {
            const ferry_object *object = &objects->items[i];
            bool virtual = object->kind == FERRY_STATEMENT_VIRTUAL_TABLE;
            if (reached[i] || (!virtual && object->kind != FERRY_STATEMENT_VIEW) ||
                !ferry_span_find(texts[next], object->name))
                continue;
            reached[i] = true;
            *drifts |= virtual;
            texts[count++] = ferry_span_of(object->sql);
        }
    }
    *has_views = count > 1;
    return FERRY_OK;
}

/* The program that SQLite compiles shows which tables a query opens, through any views. */
static int list_opened(sqlite3 *db, const char *sql, ferry_writer *writer, ferry_list *names,
                       ferry_error *error)
{
    enum {
        OPCODE = 1,
        ROOT_PAGE = 3
    };
    ferry_list pages = {0};
    FERRY_TRY(ferry_writer_check(writer, error));
    ferry_query query = ferry_query_open(db, error, "EXPLAIN %s", sql);
    while (ferry_query_next(&query)) {
        const char *opcode = ferry_query_text(&query, OPCODE, &writer->arena);
        if (ferry_name_equals(opcode, "OpenRead") || ferry_name_equals(opcode, "ReopenIdx"))
            ferry_list_add(writer, &pages, "%lld",
                           (long long)ferry_query_integer(&query, ROOT_PAGE));
    }
    FERRY_TRY(ferry_query_close(&query));
    query = ferry_query_open(
        db, error,
        "SELECT DISTINCT tbl_name FROM main.sqlite_schema WHERE rootpage IN (%s) ORDER BY 1",
        ferry_list_join(writer, pages, ", "));
    while (ferry_query_next(&query))
        ferry_list_add(writer, names, "%s", ferry_query_text(&query, 0, &writer->arena));
    return ferry_query_close(&query);
}

static bool is_everywhere(const ferry_model *model, const char *name)
{
    const ferry_table *table = ferry_model_find_name(model, name);
    return table && !table->scoped && !table->to_nobody;
}

static bool reads_local_columns(const ferry_model *model, const ferry_input *input)
{
    const char **local = ferry_model_find_name(model, input->name)->detail->local_columns;
    for (; *local; local++)
        if (!input->text.start || ferry_span_find(input->text, *local))
            return true;
    return false;
}

int ferry_inputs_find(sqlite3 *db, const ferry_survey *survey, const ferry_model *model,
                      ferry_table *table, ferry_arena *arena, ferry_inputs *inputs,
                      ferry_error *error)
{
    const char *sql = table->detail->scope_search;
    ferry_span condition = ferry_span_of(sql);
    bool has_views = false;
    FERRY_TRY(
        follow_views(&survey->objects, condition, arena, &has_views, &table->scope.drifts, error));
    table->scope.shared = !table->scope.drifts;

    ferry_writer writer = {0};
    ferry_list names = {0};
    int result =
        list_opened(db, ferry_condition_on_parameters(&writer, table, sql), &writer, &names, error);
    for (size_t i = 0; result == FERRY_OK && i < names.count; i++) {
        ferry_input input = {.shape = ferry_survey_find(survey, names.items[i]), .reader = table};
        input.name = input.shape ? input.shape->name : "ferry_node";
        if (!ferry_name_equals(input.name, names.items[i])) {
            result =
                FERRY_FAIL(error, FERRY_INVALID,
                           "TO cannot read \"%s\"; use node.id, node.name, node.role or ferry_node",
                           names.items[i]);
            break;
        }
        if (!has_views && !reads_unnamed(condition))
            input.text = condition;
        if (!has_views)
            ferry_narrow_input(&input, condition, &writer);
        table->scope.shared &=
            is_everywhere(model, input.name) && !reads_local_columns(model, &input);
        result = ferry_inputs_add(inputs, input, arena, error);
    }
    if (result == FERRY_OK)
        result = ferry_writer_check(&writer, error);
    ferry_writer_close(&writer);
    return result;
}
