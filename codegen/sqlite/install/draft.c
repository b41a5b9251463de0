#include "codegen/sqlite/install/draft.h"

#include <string.h>

#include "codegen/names.h"
#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/install/blame.h"
#include "codegen/sqlite/install/scratch.h"

/* With `may_wait`, a statement whose table does not exist yet is no error, and is not `done`. */
static int run_statement(sqlite3 *db, const ferry_schema *schema, const ferry_statement *statement,
                         bool may_wait, bool *done, ferry_error *error)
{
    ferry_query query = ferry_query_open(db, error, "%.*s", FERRY_SPAN(statement->span));
    int offset = query.result == FERRY_OK ? -1 : ferry_blame_offset(db);
    (void)ferry_query_next(&query);
    *done = ferry_query_close(&query) == FERRY_OK;
    if (*done)
        return FERRY_OK;
    if (may_wait && statement->kind != FERRY_STATEMENT_EDIT && error->code == FERRY_INVALID &&
        strstr(error->message, "no such table"))
        return FERRY_OK;
    return ferry_blame_span(&schema->source, statement->span, offset, error);
}

/* Only triggers and indexes need their table at once, and nothing needs them: two passes do. */
static int run_statements(sqlite3 *db, const ferry_schema *schema, ferry_arena *arena,
                          ferry_error *error)
{
    bool *done = ferry_arena_alloc(arena, schema->statement_count, sizeof *done);
    if (!done)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(ferry_sql_run(db, error, "%s", ferry_emit_members()));
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < schema->statement_count; i++)
            if (!done[i] && !schema->statements[i].internal)
                FERRY_TRY(
                    run_statement(db, schema, &schema->statements[i], pass == 0, &done[i], error));
    return FERRY_OK;
}

/* SQLite goes by names alone, so it also takes an external content table for a shadow. */
static int list_shadows(sqlite3 *db, const ferry_schema *schema, ferry_arena *arena,
                        const char **shadows, ferry_error *error)
{
    ferry_query query =
        ferry_query_open(db, error, "SELECT name FROM pragma_table_list WHERE type = 'shadow'");
    while (ferry_query_next(&query)) {
        const char *name = ferry_query_text(&query, 0, arena);
        if (!ferry_schema_find_statement(schema, name, false))
            *shadows++ = name;
    }
    return ferry_query_close(&query);
}

static int read_draft(sqlite3 *db, const ferry_schema *schema, ferry_arena *arena,
                      ferry_survey *draft, ferry_error *error)
{
    ferry_survey all = {0};
    FERRY_TRY(ferry_survey_read(db, arena, &all, error));
    const char **shadows = ferry_arena_alloc(arena, all.objects.count + 1, sizeof *shadows);
    *draft = (ferry_survey){
        .objects.items = ferry_arena_alloc(arena, all.objects.count, sizeof(ferry_object)),
        .shapes = ferry_arena_alloc(arena, all.shape_count, sizeof(ferry_shape))};
    if (!shadows || !draft->objects.items || !draft->shapes)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(list_shadows(db, schema, arena, shadows, error));
    for (size_t i = 0; i < all.objects.count; i++) {
        const ferry_object *object = &all.objects.items[i];
        bool table = object->kind == FERRY_STATEMENT_TABLE;
        if (ferry_name_is_generated(object->name) ||
            (table && ferry_name_is_among(object->name, shadows)))
            continue;
        draft->objects.items[draft->objects.count++] = *object;
        if (table)
            draft->shapes[draft->shape_count++] = *ferry_survey_find(&all, object->name);
    }
    return FERRY_OK;
}

int ferry_draft_make(const ferry_schema *schema, ferry_arena *arena, ferry_survey *draft,
                     ferry_error *error)
{
    ferry_scratch scratch;
    int result = ferry_scratch_open(&scratch, error);
    if (result == FERRY_OK)
        result = run_statements(scratch.db, schema, arena, error);
    if (result == FERRY_OK)
        result = read_draft(scratch.db, schema, arena, draft, error);
    return ferry_scratch_close(&scratch, &schema->source, result, error);
}

ferry_span ferry_draft_origin(const ferry_schema *schema, const char *name, bool trigger)
{
    const ferry_statement *statement = ferry_schema_find_statement(schema, name, trigger);
    return statement ? statement->span : ferry_span_of(schema->source.text);
}
