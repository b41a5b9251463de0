/* Which tables the rules replicate, and whether they can. */
#include "codegen/bounds.h"
#include "codegen/names.h"
#include "codegen/sqlite/install/draft.h"
#include "codegen/sqlite/install/job.h"

/* Why a table cannot be replicated, whatever its rule says; or NULL. */
static const char *obstacle(const ferry_shape *table)
{
    if (table->key_count == 0)
        return "it has no primary key";
    if (ferry_name_after(table->name, "ferry_"))
        return "names that start with ferry_ are Ferry's";
    if (ferry_name_equals(table->name, "new") || ferry_name_equals(table->name, "old"))
        return "a trigger cannot tell a table of that name from NEW and OLD";
    return NULL;
}

const ferry_rule *ferry_job_rule_for(const ferry_job *job, const ferry_shape *table)
{
    return obstacle(table) ? NULL : ferry_schema_find_rule(job->schema, table->name);
}

static int check_named_table(ferry_job *job, ferry_name name)
{
    const ferry_object *object = ferry_objects_find(&job->draft->objects, name.text, false);
    if (!object && ferry_name_after(name.text, "ferry_"))
        return FERRY_JOB_FAIL(job, name.at,
                              "cannot replicate \"%s\": names that start with ferry_ are Ferry's",
                              name.text);
    if (!object)
        return FERRY_JOB_FAIL(job, name.at, "no such table: %s (the file must create it)",
                              name.text);
    if (object->kind != FERRY_STATEMENT_TABLE)
        return FERRY_JOB_FAIL(job, name.at,
                              "cannot replicate the %s \"%s\": only ordinary tables can be",
                              ferry_object_noun(object), name.text);
    const char *why = obstacle(ferry_survey_find(job->draft, name.text));
    if (why)
        return FERRY_JOB_FAIL(job, name.at, "cannot replicate \"%s\": %s", name.text, why);
    return FERRY_OK;
}

static int check_columns(ferry_job *job, const ferry_shape *table, const ferry_rule *rule)
{
    /* These share a table with the key. */
    static const char *const beside_key[] = {
        "ferry_seq",       "ferry_time",        "ferry_author",    "ferry_source",
        "ferry_history",   "ferry_destination", "ferry_processed", "ferry_reason",
        "ferry_withdrawn", "ferry_state",       "ferry_since",     NULL};
    if (table->column_count > FERRY_SCHEMA_COLUMNS)
        return FERRY_JOB_FAIL(job, rule->table.at,
                              "\"%s\" has %zu columns; a replicated table may have %d", table->name,
                              table->column_count, FERRY_SCHEMA_COLUMNS);
    if (table->key_count > FERRY_SCHEMA_KEY_COLUMNS)
        return FERRY_JOB_FAIL(job, rule->table.at,
                              "the key of \"%s\" has %zu columns; a replicated table's may have %d",
                              table->name, table->key_count, FERRY_SCHEMA_KEY_COLUMNS);
    for (size_t i = 0; i < table->column_count; i++) {
        const char *name = table->columns[i].name;
        const char *why = NULL;
        if (ferry_name_is_among(name, ferry_envelope_columns) ||
            (table->columns[i].key_place > 0 && ferry_name_is_among(name, beside_key)))
            why = "Ferry needs that name";
        else if (ferry_name_equals(name, "true") || ferry_name_equals(name, "false"))
            why = "SQLite allows no view a column of that name";
        if (!why)
            continue;
        const char *at = ferry_span_find(ferry_draft_origin(job->schema, table->name, false), name);
        return FERRY_JOB_FAIL(job, at ? at : rule->table.at,
                              "the replicated table \"%s\" cannot have a column \"%s\": %s",
                              table->name, name, why);
    }
    return FERRY_OK;
}

/* Finds the column that a clause names, which no clause allows to be part of the key. */
static int find_column(ferry_job *job, const ferry_shape *table, const char *clause,
                       ferry_name name, const ferry_shape_column **column)
{
    *column = ferry_shape_find(table, name.text);
    if (!*column)
        return FERRY_JOB_FAIL(job, name.at, "\"%s\" has no column \"%s\"", table->name, name.text);
    if ((*column)->key_place > 0)
        return FERRY_JOB_FAIL(job, name.at, "%s cannot name \"%s\", which is in the key of \"%s\"",
                              clause, name.text, table->name);
    return FERRY_OK;
}

static int check_local(ferry_job *job, const ferry_shape *table, ferry_name name)
{
    const ferry_shape_column *column = NULL;
    FERRY_TRY(find_column(job, table, "LOCAL", name, &column));
    bool has_default = *column->default_sql && !ferry_name_equals(column->default_sql, "NULL");
    if (column->not_null && !column->generated && !has_default)
        return FERRY_JOB_FAIL(job, name.at,
                              "the LOCAL column \"%s\" of \"%s\" is NOT NULL, so it needs a "
                              "DEFAULT for rows that arrive",
                              name.text, table->name);
    return FERRY_OK;
}

static int check_travels(ferry_job *job, const ferry_shape *table, const ferry_rule *rule,
                         const char *clause, ferry_name name)
{
    if (!name.text)
        return FERRY_OK;
    const ferry_shape_column *column = NULL;
    FERRY_TRY(find_column(job, table, clause, name, &column));
    bool local = ferry_rule_is_local(rule, name.text);
    if (local || column->generated)
        return FERRY_JOB_FAIL(job, name.at, "%s needs a column that travels, but \"%s\" is %s",
                              clause, name.text, local ? "LOCAL" : "generated");
    return FERRY_OK;
}

static int check_renamed(ferry_job *job, const ferry_shape *table, const ferry_rule *rule)
{
    for (size_t i = 0; i < rule->renamed.count; i++) {
        ferry_name name = rule->renamed.items[i];
        ferry_name first = rule->renamed_from.items[i];
        const ferry_shape_column *column = ferry_shape_find(table, name.text);
        if (!column)
            return FERRY_JOB_FAIL(job, name.at, "\"%s\" has no column \"%s\"", table->name,
                                  name.text);
        const ferry_shape_column *heir = ferry_shape_find(table, first.text);
        if (heir && heir != column &&
            ferry_name_equals(ferry_rule_stable_column(rule, heir->name), first.text))
            return FERRY_JOB_FAIL(
                job, first.at,
                "nodes know \"%s\" as \"%s\", so the new column of that name needs "
                "one that was never used; add \"%s FROM %s_2\" to RENAMED",
                name.text, first.text, heir->name, heir->name);
    }
    return FERRY_OK;
}

static int check_clauses(ferry_job *job, const ferry_shape *table, const ferry_rule *rule)
{
    FERRY_TRY(check_renamed(job, table, rule));
    for (size_t i = 0; i < rule->local.count; i++)
        FERRY_TRY(check_local(job, table, rule->local.items[i]));
    FERRY_TRY(check_travels(job, table, rule, "VERSION", rule->version));
    FERRY_TRY(check_travels(job, table, rule, "CHANGED BY", rule->changed_by));

    ferry_name author = rule->changed_by;
    if (author.text && rule->version.text && ferry_name_equals(author.text, rule->version.text))
        return FERRY_JOB_FAIL(job, author.at, "VERSION and CHANGED BY cannot share \"%s\"",
                              author.text);
    if (author.text && ferry_shape_find(table, author.text)->affinity == FERRY_AFFINITY_REAL)
        return FERRY_JOB_FAIL(job, author.at,
                              "\"%s\" is REAL, which would round a node's id; make it INTEGER",
                              author.text);

    const char *view = rule->view.text;
    const char *own = view ? ferry_name_after(view, "ferry_receive_") : NULL;
    if (view && ferry_name_is_generated(view) && !(own && ferry_name_equals(own, table->name)))
        return FERRY_JOB_FAIL(job, rule->view.at, "Ferry needs the name \"%s\" for another object",
                              view);
    return FERRY_OK;
}

int ferry_job_check_rules(ferry_job *job)
{
    const ferry_schema *schema = job->schema;
    for (size_t i = 0; i < schema->rule_count; i++)
        if (schema->rules[i].table.text)
            FERRY_TRY(check_named_table(job, schema->rules[i].table));

    size_t count = 0;
    for (size_t i = 0; i < job->draft->shape_count; i++) {
        const ferry_shape *table = &job->draft->shapes[i];
        const ferry_rule *rule = ferry_schema_find_rule(schema, table->name);
        if (!rule)
            continue;
        const char *why = obstacle(table);
        if (why) {
            ferry_source_warn(&schema->source, rule->table.at, job->log, "\"%s\" stays local: %s",
                              table->name, why);
            continue;
        }
        if (++count > FERRY_SCHEMA_TABLES)
            return FERRY_JOB_FAIL(job, rule->table.at, "at most %d tables can be replicated",
                                  FERRY_SCHEMA_TABLES);
        FERRY_TRY(check_columns(job, table, rule));
        FERRY_TRY(check_clauses(job, table, rule));
    }
    if (count == 0)
        return FERRY_JOB_FAIL(job, schema->rules[0].table.at,
                              "no table is replicated; add a CREATE TABLE with a PRIMARY KEY, or "
                              "for an existing database the output of `sqlite3 DB .schema`");
    return FERRY_OK;
}
