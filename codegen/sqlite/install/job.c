#include "codegen/sqlite/install/job.h"

#include <string.h>

#include "codegen/sqlite/install/blame.h"

int ferry_job_run(ferry_job *job, const char *sql)
{
    int result = ferry_writer_check(&job->writer, job->error);
    if (result == FERRY_OK)
        result = ferry_sql_run(job->db, job->error, "%s", sql);
    if (result == FERRY_OK && job->script)
        ferry_buffer_append(job->script, sql, strlen(sql));
    ferry_writer_close(&job->writer);
    return result;
}

int ferry_job_run_for(ferry_job *job, ferry_span origin, const char *sql)
{
    if (ferry_job_run(job, sql) == FERRY_OK)
        return FERRY_OK;
    return ferry_blame_span(&job->schema->source, origin, -1, job->error);
}

void ferry_job_close(ferry_job *job)
{
    ferry_writer_close(&job->writer);
    ferry_arena_close(&job->model.arena);
    ferry_arena_close(&job->arena);
}
