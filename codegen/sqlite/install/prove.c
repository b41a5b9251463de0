/* SQLite resolves the names in a trigger only when a statement that fires it is compiled. */
#include <string.h>

#include "codegen/names.h"
#include "codegen/sqlite/install/blame.h"
#include "codegen/sqlite/install/draft.h"
#include "codegen/sqlite/install/job.h"

ferry_query ferry_job_compile(ferry_job *job, const char *clause, const char *before,
                              ferry_span span, const char *text, const char *after)
{
    ferry_query query = {.result = ferry_writer_check(&job->writer, job->error)};
    if (query.result != FERRY_OK)
        return query;
    query = ferry_query_open(job->db, job->error, "%s%.*s%s", before, (int)(span.end - span.start),
                             text ? text : span.start, after);
    if (query.result == FERRY_INVALID) {
        int offset = ferry_blame_offset(job->db) - (int)strlen(before);
        ferry_error_prefix(job->error, "in %s", clause);
        query.result = ferry_blame_span(&job->schema->source, span, offset, job->error);
    }
    return query;
}

static int prove_accept(ferry_job *job, const ferry_table *table)
{
    /* Otherwise a mistyped "name" would pass as a string. */
    bool was_lenient = ferry_sql_switch(job->db, SQLITE_DBCONFIG_DQS_DML, false);
    ferry_query query = ferry_job_compile(
        job, ferry_writer_format(&job->writer, "ACCEPT for \"%s\"", table->name),
        ferry_emit_accept_probe(&job->writer, table), table->detail->rule->accept, NULL, "))");
    int result = ferry_query_close(&query);
    (void)ferry_sql_switch(job->db, SQLITE_DBCONFIG_DQS_DML, was_lenient);
    return result;
}

static int prove_receive_syntax(ferry_job *job, const ferry_rule *rule)
{
    ferry_query query = ferry_job_compile(
        job, "ON RECEIVE", "CREATE TRIGGER ferry_apply AFTER INSERT ON ferry_self BEGIN ",
        rule->receive_sql, NULL, " END");
    return ferry_query_close(&query);
}

static bool has_result_column(ferry_query *query, const char *name)
{
    for (int i = 0; i < sqlite3_column_count(query->statement); i++) {
        const char *found = sqlite3_column_name(query->statement, i);
        if (!found)
            query->result = FERRY_FAIL_NOMEM(query->error);
        else if (ferry_name_equals(found, name))
            return true;
    }
    return false;
}

static int prove_view(ferry_job *job, const ferry_table *table,
                      bool defined[FERRY_ENVELOPE_COLUMNS])
{
    ferry_span select = table->detail->rule->view_select;
    ferry_query query =
        ferry_job_compile(job, "RECEIVE VIEW", "SELECT * FROM (", select, NULL, ")");
    FERRY_TRY(query.result);
    for (size_t i = 0; i < FERRY_ENVELOPE_COLUMNS; i++)
        defined[i] = has_result_column(&query, ferry_envelope_columns[i]);
    const char *missing = NULL;
    for (size_t i = 0; i < table->column_count && !missing; i++)
        if (!has_result_column(&query, table->columns[i].name))
            missing = table->columns[i].name;
    FERRY_TRY(ferry_query_close(&query));
    if (missing)
        return FERRY_JOB_FAIL(job, select.start,
                              "the receive view needs every column of \"%s\" that travels, but "
                              "lacks \"%s\"",
                              table->name, missing);
    return FERRY_OK;
}

int ferry_job_prove_rule(ferry_job *job, const ferry_table *table,
                         bool defined[FERRY_ENVELOPE_COLUMNS])
{
    const ferry_rule *rule = table->detail->rule;
    if (rule->accept.start)
        FERRY_TRY(prove_accept(job, table));
    if (rule->receive_sql.start)
        FERRY_TRY(prove_receive_syntax(job, rule));
    return rule->view_select.start ? prove_view(job, table, defined) : FERRY_OK;
}

static int compile(ferry_job *job, const char *sql)
{
    FERRY_TRY(ferry_writer_check(&job->writer, job->error));
    ferry_query query = ferry_query_open(job->db, job->error, "%s", sql);
    ferry_writer_close(&job->writer);
    return ferry_query_close(&query);
}

/* SQLite does not say which trigger is at fault, so look for one that has the name it gives. */
static ferry_span suspect(const ferry_job *job, const ferry_table *table)
{
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < job->draft->objects.count; i++) {
            const ferry_object *object = &job->draft->objects.items[i];
            if (object->kind != FERRY_STATEMENT_TRIGGER ||
                (pass == 0 && !ferry_name_equals(object->table, table->name)))
                continue;
            ferry_span origin = ferry_draft_origin(job->schema, object->name, true);
            if (ferry_blame_name(origin, job->error->message))
                return origin;
        }
    }
    return ferry_draft_origin(job->schema, table->name, false);
}

static int prove_table(ferry_job *job, const ferry_table *table)
{
    ferry_writer *writer = &job->writer;
    const ferry_shape *shape = table->detail->shape;
    ferry_list set = {0};
    for (size_t i = 0; i < shape->column_count; i++)
        if (!shape->columns[i].generated)
            ferry_list_add(writer, &set, "\"%w\" = ?", shape->columns[i].name);
    FERRY_TRY(compile(job, ferry_writer_format(writer, "UPDATE main.\"%w\" SET %s", table->name,
                                               ferry_list_join(writer, set, ", "))));
    FERRY_TRY(compile(
        job, ferry_writer_format(writer, "INSERT INTO main.\"%w\" DEFAULT VALUES", table->name)));
    return compile(job, ferry_writer_format(writer, "DELETE FROM main.\"%w\"", table->name));
}

static int prove_receive(ferry_job *job, const ferry_table *table)
{
    int result =
        compile(job, ferry_writer_format(&job->writer, "INSERT INTO main.\"%w\" DEFAULT VALUES",
                                         table->receive_view));
    if (result != FERRY_INVALID)
        return result;
    const ferry_rule *rule = table->detail->rule;
    ferry_span origin = rule->receive_sql;
    if (!origin.start)
        origin = (ferry_span){rule->table.at, rule->table.at};
    ferry_error_prefix(job->error, "rows of \"%s\" could not be received", table->name);
    return ferry_blame_span(&job->schema->source, origin, -1, job->error);
}

int ferry_job_prove_writes(ferry_job *job)
{
    for (size_t i = 0; i < job->model.table_count; i++) {
        const ferry_table *table = &job->model.tables[i];
        int result = prove_table(job, table);
        if (result == FERRY_INVALID) {
            ferry_error_prefix(job->error, "writes to \"%s\" would fail", table->name);
            return ferry_blame_span(&job->schema->source, suspect(job, table), -1, job->error);
        }
        FERRY_TRY(result);
    }
    for (size_t i = 0; i < job->model.table_count; i++)
        FERRY_TRY(prove_receive(job, &job->model.tables[i]));
    return FERRY_OK;
}
