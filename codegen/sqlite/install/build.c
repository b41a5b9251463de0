#include "codegen/sqlite/install/build.h"

#include "codegen/names.h"
#include "codegen/sqlite/catalog.h"
#include "codegen/sqlite/install/autoincrement.h"
#include "codegen/sqlite/install/draft.h"
#include "codegen/sqlite/install/scratch.h"

static int set_pragmas(ferry_job *job)
{
    const ferry_schema *schema = job->schema;
    for (size_t i = 0; i < job->before.objects.count; i++)
        if (!ferry_name_after(job->before.objects.items[i].name, "ferry_"))
            return FERRY_OK; /* an adopted database keeps its own */
    if (schema->user_version != 0)
        FERRY_TRY(
            ferry_job_run(job, ferry_writer_format(&job->writer, "PRAGMA user_version = %d;\n\n",
                                                   schema->user_version)));
    if (schema->application_id == 0)
        return FERRY_OK;
    return ferry_job_run(job, ferry_writer_format(&job->writer, "PRAGMA application_id = %d;\n\n",
                                                  schema->application_id));
}

static int create_object(ferry_job *job, const ferry_object *object)
{
    const char *sql = object->sql;
    if (object->kind == FERRY_STATEMENT_TABLE) {
        const ferry_shape *table = ferry_survey_find(job->draft, object->name);
        if (ferry_job_rule_for(job, table))
            sql = ferry_autoincrement_sql(&job->writer, table);
    }
    ferry_span text = ferry_span_of(sql); /* a comment at its end would swallow the semicolon */
    return ferry_job_run_for(
        job, ferry_draft_origin(job->schema, object->name, object->kind == FERRY_STATEMENT_TRIGGER),
        ferry_writer_format(&job->writer, "%.*s;\n\n", FERRY_SPAN(text)));
}

/* Creates the file's triggers, or its other objects, where the database lacks them. */
static int create_missing(ferry_job *job, bool triggers)
{
    for (size_t i = 0; i < job->draft->objects.count; i++) {
        const ferry_object *object = &job->draft->objects.items[i];
        if ((object->kind == FERRY_STATEMENT_TRIGGER) == triggers &&
            !ferry_objects_find(&job->before.objects, object->name, triggers))
            FERRY_TRY(create_object(job, object));
    }
    return FERRY_OK;
}

static int create_tables(ferry_job *job)
{
    if (!job->migrating) {
        FERRY_TRY(set_pragmas(job));
        FERRY_TRY(ferry_job_run(job, ferry_emit_members()));
    }
    FERRY_TRY(ferry_job_run(job, "-- The application's tables, indexes and views. AUTOINCREMENT "
                                 "lets Ferry steer the keys\n-- that SQLite generates.\n\n"));
    return create_missing(job, false);
}

static int run_for_table(ferry_job *job, const ferry_table *table, const char *sql)
{
    const char *at = table->detail->rule->table.at;
    return ferry_job_run_for(job, (ferry_span){at, at}, sql);
}

static bool lacks(const ferry_job *job, const char *prefix, const ferry_table *table)
{
    return !job->migrating ||
           !ferry_objects_find_generated(&job->before.objects, prefix, table->name);
}

static int create_storage(ferry_job *job)
{
    ferry_writer *writer = &job->writer;
    const ferry_model *model = &job->model;
    FERRY_TRY(ferry_job_run(job, ferry_emit_reference_indexes(writer, model, &job->survey)));
    FERRY_TRY(ferry_job_run(job, ferry_catalog_emit(writer, model)));
    FERRY_TRY(ferry_job_run(job, ferry_emit_changelog(writer, model)));
    for (size_t i = 0; i < model->table_count; i++) {
        const ferry_table *table = &model->tables[i];
        if (lacks(job, "ferry_version_", table))
            FERRY_TRY(run_for_table(job, table, ferry_emit_versions(writer, table)));
        if (lacks(job, "ferry_tracker_", table))
            FERRY_TRY(run_for_table(job, table, ferry_emit_trackers(writer, table)));
        FERRY_TRY(run_for_table(job, table, ferry_emit_track(writer, table)));
        if (lacks(job, "ferry_holding_", table))
            FERRY_TRY(run_for_table(job, table, ferry_emit_holdings(writer, table)));
    }
    return FERRY_OK;
}

/*
 * SQLite fires the newest trigger first. A stamp is an update, which the application's triggers
 * must see after the write that caused it, or they corrupt a full-text index. So those that exist
 * are made anew, in their order.
 */
static int create_stamps(ferry_job *job, const ferry_table *table)
{
    const char *sql = ferry_emit_stamps(&job->writer, table);
    bool stamped = *sql != '\0';
    FERRY_TRY(run_for_table(job, table, sql));
    for (size_t i = 0; stamped && i < job->before.objects.count; i++) {
        const ferry_object *object = &job->before.objects.items[i];
        if (object->kind == FERRY_STATEMENT_TRIGGER &&
            ferry_name_equals(object->table, table->name))
            FERRY_TRY(ferry_sql_run(job->db, job->error, "DROP TRIGGER main.\"%w\"; %s",
                                    object->name, object->sql));
    }
    return FERRY_OK;
}

static int create_receiver(ferry_job *job, const ferry_table *table)
{
    const ferry_rule *rule = table->detail->rule;
    const char *at = rule->view.text ? rule->view.at : rule->table.at;
    bool defined[FERRY_ENVELOPE_COLUMNS] = {false};
    FERRY_TRY(ferry_job_prove_rule(job, table, defined));
    FERRY_TRY(ferry_job_run_for(job, (ferry_span){at, at},
                                ferry_emit_receive_view(&job->writer, table, defined)));
    return run_for_table(job, table, ferry_emit_receive_trigger(&job->writer, table));
}

/* Capture is made last, so it fires first, and no trigger of the application's can skip it. */
static int create_triggers(ferry_job *job)
{
    const ferry_model *model = &job->model;
    for (size_t i = 0; i < model->table_count; i++)
        FERRY_TRY(create_stamps(job, &model->tables[i]));
    FERRY_TRY(create_missing(job, true));
    FERRY_TRY(ferry_job_run(job, ferry_emit_watches(&job->writer, job->inputs)));
    for (size_t i = 0; i < model->table_count; i++) {
        const ferry_table *table = &model->tables[i];
        FERRY_TRY(run_for_table(job, table, ferry_emit_capture(&job->writer, table)));
        FERRY_TRY(run_for_table(job, table, ferry_emit_displace(&job->writer, table)));
        FERRY_TRY(run_for_table(job, table, ferry_emit_guards(&job->writer, model, table)));
        FERRY_TRY(create_receiver(job, table));
    }
    return FERRY_OK;
}

static int build(ferry_job *job)
{
    FERRY_TRY(ferry_job_check_rules(job));
    FERRY_TRY(ferry_survey_read(job->db, &job->arena, &job->before, job->error));
    FERRY_TRY(ferry_job_check_existing(job));
    FERRY_TRY(create_tables(job));
    FERRY_TRY(ferry_survey_read(job->db, &job->arena, &job->survey, job->error));
    FERRY_TRY(ferry_job_resolve(job));
    FERRY_TRY(ferry_job_resolve_rules(job));
    ferry_job_warn_of_traps(job);
    FERRY_TRY(ferry_autoincrement_adopt(job->db, &job->model, job->error));
    FERRY_TRY(create_storage(job));
    FERRY_TRY(create_triggers(job));
    FERRY_TRY(ferry_job_prove_writes(job));
    FERRY_TRY(ferry_job_prove_hooks(job));
    return ferry_job_warn_of_scans(job);
}

int ferry_build_run(ferry_job *job)
{
    /* Whatever the caller has set, the schema is judged as a plain SQLite client would see it. */
    static const struct {
        int option;
        bool on;
    } settings[] = {{SQLITE_DBCONFIG_DEFENSIVE, false},
                    {SQLITE_DBCONFIG_ENABLE_FKEY, false},
                    {SQLITE_DBCONFIG_ENABLE_TRIGGER, true},
                    {SQLITE_DBCONFIG_TRUSTED_SCHEMA, true}};
    bool saved[FERRY_COUNT(settings)];
    for (size_t i = 0; i < FERRY_COUNT(settings); i++)
        saved[i] = ferry_sql_switch(job->db, settings[i].option, settings[i].on);
    int result = build(job);
    for (size_t i = 0; i < FERRY_COUNT(settings); i++)
        (void)ferry_sql_switch(job->db, settings[i].option, saved[i]);
    ferry_job_close(job);
    return result;
}

int ferry_build_rehearse(const ferry_schema *schema, const ferry_survey *draft,
                         const ferry_log *log, ferry_buffer *script, ferry_error *error)
{
    ferry_scratch scratch;
    int result = ferry_scratch_open(&scratch, error);
    if (result == FERRY_OK)
        result = ferry_build_run(&(ferry_job){.schema = schema,
                                              .draft = draft,
                                              .db = scratch.db,
                                              .log = log,
                                              .script = script,
                                              .error = error});
    return ferry_scratch_close(&scratch, &schema->source, result, error);
}
