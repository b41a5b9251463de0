/* Schemas that are valid, but under which inbound rows are bound to be held or to do harm. */
#include <string.h>

#include "codegen/names.h"
#include "codegen/sqlite/install/job.h"

static bool has_own_policy(const char *trigger)
{
    for (ferry_token token = ferry_token_first(trigger); token.kind != FERRY_TOKEN_END;
         token = ferry_token_next(token)) {
        ferry_token ahead = token;
        if (ferry_token_take(&ahead, "OR")
                ? ferry_token_is(ahead, "IGNORE")
                : ferry_token_take(&ahead, "REPLACE") && !ferry_token_is(ahead, "("))
            return true;
    }
    return false;
}

static void warn_of_policies(const ferry_job *job, const ferry_table *table)
{
    if (!ferry_shape_has_conflict_clause(table->detail->shape))
        return;
    for (size_t i = 0; i < job->draft->objects.count; i++) {
        const ferry_object *object = &job->draft->objects.items[i];
        if (object->kind == FERRY_STATEMENT_TRIGGER &&
            ferry_name_equals(object->table, table->name) && has_own_policy(object->sql))
            ferry_source_warn(
                &job->schema->source, table->detail->rule->table.at, job->log,
                "\"%s\" has an ON CONFLICT clause, so for inbound rows OR IGNORE and REPLACE in its trigger \"%s\" act as OR ABORT;"
                " write ON CONFLICT DO NOTHING or DO UPDATE there",
                table->name, object->name);
    }
}

static void warn_of_unique_defaults(const ferry_job *job, const ferry_table *table)
{
    const ferry_shape *shape = table->detail->shape;
    for (size_t i = 0; i < shape->indexes.count; i++) {
        const ferry_index *index = &shape->indexes.items[i];
        if (!index->unique || index->where.start || index->term_count != 1 ||
            index->terms[0].column == FERRY_NO_COLUMN)
            continue;
        const ferry_shape_column *column = &shape->columns[index->terms[0].column];
        bool constant = *column->default_sql && !ferry_name_equals(column->default_sql, "NULL") &&
                        !strchr(column->default_sql, '(');
        if (constant && ferry_name_is_among(column->name, table->detail->local_columns))
            ferry_source_warn(
                &job->schema->source, table->detail->rule->table.at, job->log,
                "the LOCAL column \"%s\" of \"%s\" is UNIQUE, but every row that arrives gets the same default",
                column->name, table->name);
    }
}

static void warn_of_local_followers(const ferry_job *job, const ferry_reference *reference)
{
    if (reference->child || !reference->follows_update)
        return;
    const char *harm = "keep the old values when two of its rows swap them";
    if (ferry_reference_is_to_key(reference))
        harm =
            "get their ON DELETE action when its key changes, as that arrives as a delete and an insert";
    ferry_source_warn(
        &job->schema->source, reference->parent->detail->rule->table.at, job->log,
        "the local table \"%s\" follows \"%s\" with ON UPDATE CASCADE, but on other nodes its rows %s",
        reference->child_name, reference->parent_name, harm);
}

void ferry_job_warn_of_traps(const ferry_job *job)
{
    for (size_t i = 0; i < job->model.reference_count; i++)
        warn_of_local_followers(job, &job->model.references[i]);
    for (size_t i = 0; i < job->model.table_count; i++) {
        warn_of_policies(job, &job->model.tables[i]);
        warn_of_unique_defaults(job, &job->model.tables[i]);
    }
}
