/* Comparing what a database has already with what the file declares. Nothing is changed here. */
#include <inttypes.h>

#include "codegen/names.h"
#include "codegen/sqlite/inspect/definition.h"
#include "codegen/sqlite/install/draft.h"
#include "codegen/sqlite/install/job.h"

static int check_table(ferry_job *job, const ferry_shape *wanted, const ferry_shape *found)
{
    static const char advice[] = "the file must describe the table as it is";
    ferry_span origin = ferry_draft_origin(job->schema, wanted->name, false);
    for (size_t i = 0; i < wanted->column_count; i++) {
        const char *name = wanted->columns[i].name;
        const char *how =
            ferry_shape_difference(&wanted->columns[i], ferry_shape_find(found, name));
        if (!how)
            continue;
        const char *at = ferry_span_find(origin, name);
        return FERRY_JOB_FAIL(job, at ? at : origin.start, "column \"%s\" of \"%s\" %s; %s", name,
                              wanted->name, how, advice);
    }
    for (size_t i = 0; !job->migrating && i < found->column_count; i++)
        if (!ferry_shape_find(wanted, found->columns[i].name))
            return FERRY_JOB_FAIL(job, origin.start,
                                  "column \"%s\" of \"%s\" is only in the database; %s",
                                  found->columns[i].name, wanted->name, advice);
    if (wanted->key_is_rowid != found->key_is_rowid)
        return FERRY_JOB_FAIL(job, origin.start,
                              "the key of \"%s\" %s an INTEGER PRIMARY KEY in the database; %s",
                              wanted->name, found->key_is_rowid ? "is" : "is not", advice);
    return FERRY_OK;
}

static int check_keys(ferry_job *job, const ferry_shape *table)
{
    ferry_list tests = {0};
    for (size_t i = 0; i < table->column_count && !table->key_is_rowid; i++)
        if (table->columns[i].key_place > 0 && !table->columns[i].not_null)
            ferry_list_add(&job->writer, &tests, "\"%w\" IS NULL", table->columns[i].name);
    const char *condition = ferry_list_join(&job->writer, tests, " OR ");
    FERRY_TRY(ferry_writer_check(&job->writer, job->error));
    int64_t count = 0;
    if (tests.count > 0)
        FERRY_TRY(ferry_sql_integer(job->db, &count, job->error,
                                    "SELECT count(*) FROM main.\"%w\" WHERE %s", table->name,
                                    condition));
    if (count == 0)
        return FERRY_OK;
    return FERRY_FAIL(job->error, FERRY_INVALID,
                      "\"%s\" has %" PRId64 " %s with a NULL key, which cannot be replicated; "
                      "mend or delete the rows WHERE %s",
                      table->name, count, count == 1 ? "row" : "rows", condition);
}

static int check_object(ferry_job *job, const ferry_object *wanted)
{
    bool trigger = wanted->kind == FERRY_STATEMENT_TRIGGER;
    const ferry_object *found = ferry_objects_find(&job->before.objects, wanted->name, trigger);
    if (!found)
        return FERRY_OK;
    const char *at = ferry_draft_origin(job->schema, wanted->name, trigger).start;
    if (found->kind != wanted->kind)
        return FERRY_JOB_FAIL(job, at, "the database has the %s \"%s\" in place of this %s",
                              ferry_object_noun(found), found->name, ferry_object_noun(wanted));
    if (wanted->kind != FERRY_STATEMENT_TABLE) {
        if (!ferry_object_equals(wanted, found))
            ferry_source_warn(&job->schema->source, at, job->log,
                              "the database defines the %s \"%s\" otherwise, and keeps its own",
                              ferry_object_noun(found), found->name);
        return FERRY_OK;
    }
    const ferry_shape *table = ferry_survey_find(job->draft, wanted->name);
    const ferry_shape *existing = ferry_survey_find(&job->before, wanted->name);
    FERRY_TRY(check_table(job, table, existing));
    return ferry_job_rule_for(job, table) ? check_keys(job, existing) : FERRY_OK;
}

static int warn_of_undeclared(ferry_job *job)
{
    ferry_query query = ferry_query_open(job->db, job->error,
                                         "SELECT name FROM pragma_table_list"
                                         " WHERE schema = 'main' AND type = 'table' ORDER BY name");
    while (ferry_query_next(&query)) {
        const char *name = ferry_query_text(&query, 0, &job->arena);
        const ferry_rule *star = ferry_schema_find_rule(job->schema, name);
        if (star && ferry_survey_find(&job->before, name) && !ferry_survey_find(job->draft, name) &&
            !ferry_name_after(name, "ferry_"))
            ferry_source_warn(&job->schema->source, star->table.at, job->log,
                              "\"%s\" stays local: the database has it, but this file does not",
                              name);
    }
    return ferry_query_close(&query);
}

int ferry_job_check_existing(ferry_job *job)
{
    if (ferry_objects_find(&job->before.objects, "ferry_changelog", false))
        return FERRY_FAIL(job->error, FERRY_INVALID,
                          "the database has Ferry's tables already, so it is or was a node");
    for (size_t i = 0; i < job->draft->objects.count; i++)
        FERRY_TRY(check_object(job, &job->draft->objects.items[i]));
    return job->before.shape_count > 0 ? warn_of_undeclared(job) : FERRY_OK;
}
