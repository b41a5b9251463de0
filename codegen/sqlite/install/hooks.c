/* Checking ON CHANGE OF and ON NEW NODE, which the node runs statement by statement. */
#include "codegen/names.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/install/job.h"

/* The table that a statement writes to, or an END token. */
static ferry_token target_of(ferry_span statement)
{
    for (ferry_token token = ferry_token_first(statement.start); token.start < statement.end;
         token = ferry_token_next(token)) {
        ferry_token ahead = token;
        if (ferry_token_is(token, "(")) {
            token = ferry_token_close(token);
        } else if (ferry_token_take(&ahead, "INTO") || ferry_token_take(&ahead, "UPDATE") ||
                   (ferry_token_take(&ahead, "DELETE") && ferry_token_take(&ahead, "FROM"))) {
            if (ferry_token_take(&ahead, "OR"))
                ahead = ferry_token_next(ahead);
            ferry_token dot = ferry_token_next(ahead);
            return ferry_token_is(dot, ".") ? ferry_token_next(dot) : ahead;
        }
    }
    return (ferry_token){FERRY_TOKEN_END, statement.start, statement.start};
}

static int check_target(ferry_job *job, const char *clause, ferry_span statement)
{
    ferry_token first = ferry_token_first(statement.start);
    bool writes = ferry_token_is(first, "INSERT") || ferry_token_is(first, "REPLACE") ||
                  ferry_token_is(first, "UPDATE") || ferry_token_is(first, "DELETE") ||
                  ferry_token_is(first, "WITH");
    ferry_token target = target_of(statement);
    if (!writes || !ferry_token_is_name(target))
        return FERRY_JOB_FAIL(job, statement.start,
                              "%s can have only INSERT, UPDATE and DELETE statements", clause);
    const char *name = ferry_token_name(target, &job->arena);
    if (!name)
        return FERRY_FAIL_NOMEM(job->error);
    bool is_local =
        ferry_survey_find(&job->survey, name) && !ferry_model_find_name(&job->model, name);
    if (!is_local && !ferry_name_after(name, "ferry_tracker_"))
        return FERRY_JOB_FAIL(
            job, target.start,
            "%s can write only to trackers and local tables, and \"%s\" is neither", clause, name);
    return FERRY_OK;
}

/* `parameter` is the only one that the clause may have, or "". */
static int prove_body(ferry_job *job, const char *clause, const char *parameter, ferry_span body)
{
    if (!body.start)
        return FERRY_OK;
    ferry_span statement = {NULL, NULL};
    for (ferry_token token = ferry_token_first(body.start); token.start < body.end;
         token = ferry_token_next(token)) {
        const char *text =
            token.kind == FERRY_TOKEN_VARIABLE
                ? ferry_writer_span(&job->writer, (ferry_span){token.start, token.end})
                : parameter;
        FERRY_TRY(ferry_writer_check(&job->writer, job->error));
        if (!ferry_name_equals(text, parameter))
            return FERRY_JOB_FAIL(job, token.start, "%s has no parameter %s%s%s", clause, text,
                                  *parameter ? ", only " : "", parameter);
        if (!ferry_token_is(token, ";")) {
            statement = (ferry_span){statement.start ? statement.start : token.start, token.end};
        } else if (statement.start) {
            ferry_query query = ferry_job_compile(job, clause, "EXPLAIN ", statement, NULL, "");
            FERRY_TRY(ferry_query_close(&query));
            FERRY_TRY(check_target(job, clause, statement));
            statement.start = NULL;
        }
    }
    return FERRY_OK;
}

int ferry_job_prove_hooks(ferry_job *job)
{
    for (size_t i = 0; i < job->model.table_count; i++) {
        const ferry_rule *rule = job->model.tables[i].detail->rule;
        FERRY_TRY(prove_body(job, "ON CHANGE OF", "", rule->change_sql));
        FERRY_TRY(prove_body(job, "ON NEW NODE", ":new_node", rule->new_node_sql));
        const char *hook =
            rule->change_sql.start ? rule->change_sql.start : rule->new_node_sql.start;
        if (hook && !rule->to_nobody && !rule->to.start && !rule->to_parent.text)
            ferry_source_warn(
                &job->schema->source, hook, job->log,
                "\"%s\" has no TO clause, so all its rows go to every node; add TO NOBODY if only your trackers should move them",
                rule->table.text);
    }
    return FERRY_OK;
}
