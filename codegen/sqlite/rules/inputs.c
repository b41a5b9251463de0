#include "codegen/sqlite/rules/inputs.h"

#include "codegen/names.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/rules/condition.h"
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

static bool is_among(ferry_token token, const char *const *words)
{
    for (; *words; words++)
        if (ferry_token_is(token, *words))
            return true;
    return false;
}

/* A date function that is given no time takes the present one. */
static bool omits_time(ferry_token name)
{
    static const char *const functions[] = {"date",      "time",     "datetime", "julianday",
                                            "unixepoch", "strftime", NULL};
    ferry_token token = ferry_token_next(name);
    if (!is_among(name, functions) || !ferry_token_take(&token, "("))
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
        if (is_among(token, always) || omits_time(token) ||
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

/*
 * The column of the input that a subquery lists, if it is a plain join in which each of the input's
 * rows adds only its own value. `qualifier` is what stands before the column's dot, if anything.
 */
static const ferry_shape_column *listed_column(ferry_span select, const ferry_shape *input,
                                               ferry_writer *writer)
{
    static const char *const unsafe[] = {"GROUP",     "HAVING", "LIMIT", "UNION", "EXCEPT",
                                         "INTERSECT", "LEFT",   "RIGHT", "FULL",  NULL};
    static const char *const before_table[] = {"FROM", "JOIN", ",", NULL};
    ferry_token token = ferry_token_first(select.start);
    if (!ferry_token_take(&token, "SELECT"))
        return NULL;
    (void)ferry_token_take(&token, "DISTINCT");
    const char *qualifier = NULL;
    if (ferry_token_is_name(token) && ferry_token_is(ferry_token_next(token), ".")) {
        qualifier = ferry_token_name(token, &writer->arena);
        writer->failed |= !qualifier;
        token = ferry_token_next(ferry_token_next(token));
    }
    const ferry_shape_column *column = NULL;
    for (size_t i = 0; i < input->column_count && token.kind != FERRY_TOKEN_STRING; i++)
        column = ferry_token_spells(token, input->columns[i].name) ? &input->columns[i] : column;
    token = ferry_token_next(token);
    if (!ferry_token_is(token, "FROM"))
        return NULL;

    bool is_source = false;
    for (; token.start < select.end; token = ferry_token_next(token)) {
        if (is_among(token, unsafe))
            return NULL;
        ferry_token name = ferry_token_next(token);
        if (ferry_token_is(token, "(")) {
            token = ferry_token_close(token);
        } else if (is_among(token, before_table) && ferry_token_spells(name, input->name)) {
            ferry_token alias = ferry_token_next(name);
            (void)ferry_token_take(&alias, "AS");
            is_source |= !qualifier || ferry_token_spells(name, qualifier) ||
                         ferry_token_spells(alias, qualifier);
        }
    }
    return is_source ? column : NULL;
}

static bool compare_alike(ferry_affinity a, ferry_affinity b)
{
    return a == b || a >= FERRY_AFFINITY_NUMERIC;
}

/* Narrows an input that the condition reads only as the list of a lookup. */
static void find_link(ferry_input *input, ferry_span condition, ferry_writer *writer)
{
    const ferry_table *reader = input->reader;
    if (!input->shape || ferry_condition_mentions(condition, input->name) != 1)
        return;
    ferry_lookups lookups = ferry_condition_lookups(reader, condition);
    for (const ferry_lookup *it = lookups.items; it < lookups.items + lookups.count; it++) {
        const ferry_shape_column *link = listed_column(it->select, input->shape, writer);
        if (link && compare_alike(reader->columns[it->column].affinity, link->affinity)) {
            input->link = link;
            input->column = it->column;
        }
    }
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
            find_link(&input, condition, &writer);
        table->scope.shared &=
            is_everywhere(model, input.name) && !reads_local_columns(model, &input);
        result = ferry_inputs_add(inputs, input, arena, error);
    }
    if (result == FERRY_OK)
        result = ferry_writer_check(&writer, error);
    ferry_writer_close(&writer);
    return result;
}
