/* One install into one database, be it the real one or a scratch, and its steps. */
#ifndef FERRY_CODEGEN_SQLITE_JOB_H
#define FERRY_CODEGEN_SQLITE_JOB_H

#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/rules/inputs.h"
#include "codegen/sqlite/sql.h"

typedef struct ferry_job {
    const ferry_schema *schema;
    const ferry_survey *draft;
    sqlite3 *db;
    const ferry_log *log;
    ferry_buffer *script; /* gets the SQL that ferry_job_run() runs; may be NULL */
    ferry_error *error;
    bool migrating; /* the database is a node, and has the storage of the tables that go on */

    ferry_arena arena;
    ferry_survey before; /* the database as it was found */
    ferry_survey survey; /* the same once it has the file's tables, indexes and views */
    ferry_model model;
    ferry_inputs inputs; /* sorted by name */
    ferry_writer writer;
} ferry_job;

#define FERRY_JOB_FAIL(job, at, ...)                                                               \
    FERRY_FAIL_AT(&(job)->schema->source, (at), (job)->error, __VA_ARGS__)

/* Runs statements and adds them to the script. It empties the writer, where they may live. */
int ferry_job_run(ferry_job *job, const char *sql);

/* The same, with a failure blamed on this part of the file. */
int ferry_job_run_for(ferry_job *job, ferry_span origin, const char *sql);

void ferry_job_close(ferry_job *job);

/* select.c: which tables are replicated, judged by the draft alone. */

/* Checks each rule against its tables. Warns of the tables that `*` leaves out. */
int ferry_job_check_rules(ferry_job *job);

/* The rule that replicates a table of the draft, or NULL. */
const ferry_rule *ferry_job_rule_for(const ferry_job *job, const ferry_shape *table);

/* adopt.c: the tables that the database has already. */

/* Checks that they match the file's and have no NULL key. Warns of what stays as it is. */
int ferry_job_check_existing(ferry_job *job);

/* resolve.c */

/* Builds the model from the draft and the survey. Warns of references that can hold rows up. */
int ferry_job_resolve(ferry_job *job);

/* routing.c */

/* Checks TO, WRITE and the tables of ON CHANGE OF, links them into the model, and finds the inputs.
 */
int ferry_job_resolve_rules(ferry_job *job);

/* Once all indexes exist: compiles each TO rule as the node will, and warns if it needs a scan. */
int ferry_job_warn_of_scans(ferry_job *job);

/* hooks.c */

/* Once all objects exist: compiles ON CHANGE OF and ON NEW NODE. */
int ferry_job_prove_hooks(ferry_job *job);

/* traps.c */

void ferry_job_warn_of_traps(const ferry_job *job);

/* prove.c: having SQLite compile what would otherwise first fail during a sync. */

/* Compiles a part of the file between two pieces of SQL. `text`, if not NULL, stands in for it,
 * token for token. A failed query needs no closing. */
ferry_query ferry_job_compile(ferry_job *job, const char *clause, const char *before,
                              ferry_span span, const char *text, const char *after);

/* The SQL in a table's rule. `defined` is for ferry_emit_receive_view(). */
int ferry_job_prove_rule(ferry_job *job, const ferry_table *table,
                         bool defined[FERRY_ENVELOPE_COLUMNS]);

/* Every kind of write to every replicated table, with all the triggers that it fires. */
int ferry_job_prove_writes(ferry_job *job);

#endif
