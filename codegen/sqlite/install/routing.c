/* Checking the clauses that say who gets a row and who may write it. */
#include <stdlib.h>
#include <string.h>

#include "codegen/bounds.h"
#include "codegen/names.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/emit/phrase.h"
#include "codegen/sqlite/install/blame.h"
#include "codegen/sqlite/install/job.h"
#include "codegen/sqlite/rules/condition.h"
#include "codegen/sqlite/rules/rules.h"

/* SQLite would only say that there is no such column. */
static int explain_column(ferry_job *job, const ferry_table *table, const char *clause,
                          const char *party, ferry_span condition)
{
    static const char *const parties[] = {"node", "author", "sender"};
    const char *missing = strstr(job->error->message, "no such column: ");
    if (!missing)
        return (int)job->error->code;
    const char *name = missing + strlen("no such column: ");
    const char *at = ferry_blame_name(condition, job->error->message);
    at = at ? at : condition.start;
    for (size_t i = 0; i < FERRY_COUNT(parties); i++) {
        const char *rest = ferry_name_after(name, parties[i]);
        if (rest && *rest == '.')
            return FERRY_JOB_FAIL(job, at,
                                  "%s for \"%s\" has no %s; it knows %s.id, %s.name and %s.role",
                                  clause, table->name, name, party, party, party);
    }
    if (ferry_shape_find(table->detail->shape, name))
        return FERRY_JOB_FAIL(
            job, at,
            "%s can read only the columns of \"%s\" that travel, and \"%s\" is LOCAL or generated",
            clause, table->name, name);
    return (int)job->error->code;
}

static int prove_condition(ferry_job *job, const ferry_table *table, const char *clause,
                           const char *party, ferry_span condition)
{
    if (!condition.start)
        return FERRY_OK;
    ferry_writer *writer = &job->writer;
    const char *before = ferry_writer_format(
        writer, "SELECT 1 FROM (SELECT %s FROM \"%w\") AS \"%w\" WHERE (",
        ferry_phrase_columns(writer, table, table->column_count, ""), table->name, table->name);
    /* Otherwise a mistyped "name" would pass as a string. */
    bool was_lenient = ferry_sql_switch(job->db, SQLITE_DBCONFIG_DQS_DML, false);
    ferry_query query = ferry_job_compile(
        job, ferry_writer_format(writer, "%s for \"%s\"", clause, table->name), before, condition,
        ferry_condition_bind(writer, condition, party, NULL), ")");
    int result = ferry_query_close(&query);
    (void)ferry_sql_switch(job->db, SQLITE_DBCONFIG_DQS_DML, was_lenient);
    return result == FERRY_INVALID ? explain_column(job, table, clause, party, condition) : result;
}

static int check_parent(ferry_job *job, const ferry_table *table, ferry_name name)
{
    const ferry_model *model = &job->model;
    const ferry_table *parent = ferry_model_find_name(model, name.text);
    if (!parent)
        return FERRY_JOB_FAIL(job, name.at,
                              "TO PARENT needs a replicated table, and \"%s\" is none", name.text);
    size_t keys = 0;
    for (size_t r = 0; r < model->reference_count; r++) {
        const ferry_reference *it = &model->references[r];
        if (it->child != table || it->parent != parent)
            continue;
        keys++;
        for (size_t i = 0; i < it->column_count; i++)
            if (ferry_table_find_column(table, it->child_columns[i]) == FERRY_NO_COLUMN ||
                ferry_table_find_column(parent, it->parent_columns[i]) == FERRY_NO_COLUMN)
                return FERRY_JOB_FAIL(
                    job, name.at,
                    "TO PARENT needs a foreign key whose columns travel, unlike that on \"%s\"",
                    it->child_columns[i]);
    }
    if (keys == 0)
        return FERRY_JOB_FAIL(job, name.at,
                              "\"%s\" has no foreign key to \"%s\"; declare one with REFERENCES",
                              table->name, parent->name);
    if (parent->to_nobody)
        return FERRY_JOB_FAIL(
            job, name.at,
            "\"%s\" is TO NOBODY, which TO PARENT cannot follow; make \"%s\" TO NOBODY too, and insert its trackers with the parent's",
            parent->name, table->name);
    return FERRY_OK;
}

static int check_table(ferry_job *job, const ferry_table *table)
{
    const ferry_rule *rule = table->detail->rule;
    FERRY_TRY(prove_condition(job, table, "TO", "node", rule->to));
    FERRY_TRY(prove_condition(job, table, "WRITE", "author", rule->write));
    for (size_t i = 0; i < rule->watched.count; i++) {
        const ferry_name *it = &rule->watched.items[i];
        const ferry_shape *shape = ferry_survey_find(&job->survey, it->text);
        if (!shape || !ferry_survey_find(job->draft, it->text))
            return FERRY_JOB_FAIL(
                job, it->at,
                "ON CHANGE OF needs an ordinary table of this file, and \"%s\" is none", it->text);
        ferry_input input = {
            .name = shape->name, .shape = shape, .reader = table, .for_hook = true};
        FERRY_TRY(ferry_inputs_add(&job->inputs, input, &job->arena, job->error));
    }
    return rule->to_parent.text ? check_parent(job, table, rule->to_parent) : FERRY_OK;
}

static int find_inputs(ferry_job *job, ferry_table *table)
{
    const ferry_rule *rule = table->detail->rule;
    if (!ferry_rules_root(&job->model, table))
        return FERRY_JOB_FAIL(job, rule->to_parent.at,
                              "TO PARENT goes round in a circle, or through more than %d tables",
                              FERRY_SCHEMA_PARENTS);
    if (!rule->to.start)
        return FERRY_OK;
    if (ferry_inputs_find(job->db, &job->survey, &job->model, table, &job->arena, &job->inputs,
                          job->error) != FERRY_OK)
        return ferry_blame_span(&job->schema->source, rule->to, 0, job->error);
    if (table->scope.drifts)
        ferry_source_warn(
            &job->schema->source, rule->to.start, job->log,
            "TO for \"%s\" reads the clock or a virtual table, so all its rows are judged again at each new connection, and not in between",
            table->name);
    return FERRY_OK;
}

static void warn_of_loose_children(const ferry_job *job)
{
    const ferry_model *model = &job->model;
    for (size_t r = 0; r < model->reference_count; r++) {
        const ferry_reference *it = &model->references[r];
        if (it->child && !it->child->scoped && !it->child->to_nobody && it->parent &&
            it->parent->scoped)
            ferry_source_warn(
                &job->schema->source, it->child->detail->rule->table.at, job->log,
                "\"%s\" goes to all nodes, also to those that lack its parent in \"%s\"; TO PARENT %s would keep them together",
                it->child_name, it->parent_name, it->parent_name);
    }
}

static int compare_inputs(const void *first, const void *second)
{
    const ferry_input *a = first;
    const ferry_input *b = second;
    int order = strcmp(a->name, b->name);
    if (order == 0)
        order = (a->reader > b->reader) - (a->reader < b->reader);
    return order != 0 ? order : a->for_hook - b->for_hook;
}

int ferry_job_resolve_rules(ferry_job *job)
{
    ferry_model *model = &job->model;
    ferry_table *tables = (ferry_table *)model->tables;
    for (size_t i = 0; i < model->table_count; i++)
        FERRY_TRY(check_table(job, &tables[i]));
    FERRY_TRY(ferry_rules_link(model, job->error));
    for (size_t i = 0; i < model->table_count; i++)
        FERRY_TRY(find_inputs(job, &tables[i]));
    if (job->inputs.count > 1)
        qsort(job->inputs.items, job->inputs.count, sizeof(ferry_input), compare_inputs);
    warn_of_loose_children(job);
    return FERRY_OK;
}

static bool names_a_column(const ferry_table *table)
{
    for (size_t i = 0; i < table->column_count; i++)
        if (ferry_span_find(ferry_span_of(table->detail->scope_search), table->columns[i].name))
            return true;
    return false;
}

static int find_scan(ferry_job *job, const ferry_table *table, bool *scans)
{
    enum {
        PARENT = 1,
        DETAIL = 3
    };
    const ferry_table_detail *detail = table->detail;
    ferry_query query = ferry_query_open(job->db, job->error, "SELECT 1 FROM \"%w\" WHERE %s",
                                         table->name, detail->scope_test);
    FERRY_TRY(ferry_query_close(&query));
    query =
        ferry_query_open(job->db, job->error, "EXPLAIN QUERY PLAN SELECT 1 FROM \"%w\" WHERE %s",
                         table->name, detail->scope_search);
    while (ferry_query_next(&query))
        *scans |= ferry_query_integer(&query, PARENT) == 0 &&
                  ferry_name_after(ferry_query_text(&query, DETAIL, &job->arena), "SCAN ");
    return ferry_query_close(&query);
}

int ferry_job_warn_of_scans(ferry_job *job)
{
    for (size_t i = 0; i < job->model.table_count; i++) {
        const ferry_table *table = &job->model.tables[i];
        const ferry_rule *rule = table->detail->rule;
        const char *at = rule->to.start ? rule->to.start : rule->to_parent.at;
        bool scans = false;
        if (table->scoped && find_scan(job, table, &scans) != FERRY_OK)
            return ferry_blame_span(&job->schema->source, (ferry_span){at, at}, 0, job->error);
        if (scans && rule->to.start && names_a_column(table))
            ferry_source_warn(
                &job->schema->source, at, job->log,
                "TO for \"%s\" cannot use an index, so the whole table is read for each new device, and may be when a table that the rule reads changes;"
                " compare an indexed column, as in `column = node.name` or `column IN (SELECT ...)`",
                table->name);
    }
    return FERRY_OK;
}
