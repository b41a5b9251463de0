/* Moving a node's database to another schema file, inside the caller's transaction. */
#ifndef FERRY_CODEGEN_SQLITE_MIGRATE_H
#define FERRY_CODEGEN_SQLITE_MIGRATE_H

#include <sqlite3.h>

#include "codegen/change.h"
#include "codegen/schema/schema.h"

typedef struct ferry_plan ferry_plan;

/* All of it must outlive the plan. */
typedef struct ferry_plan_input {
    sqlite3 *db; /* with foreign keys and its own triggers turned off */
    const ferry_model *model;
    const ferry_schema *stored; /* what that model was made from */
    const ferry_schema *schema;
    const ferry_log *log;
    ferry_steps *steps;
} ferry_plan_input;

/*
 * Compares the two files and the database. Tables that the application has altered by itself are
 * made to look, to this connection, as the old model expects. Free the plan even after a failure.
 */
int ferry_plan_make(const ferry_plan_input *input, ferry_plan **made, ferry_error *error);

/* Whether the file is the same, and the database has all that it should. */
bool ferry_plan_is_idle(const ferry_plan *plan);

/* One for each table of the old model. After ferry_plan_apply(), also for each that starts. */
ferry_changes ferry_plan_changes(const ferry_plan *plan);

/*
 * Reshapes the application's objects and Ferry's, whatever data that drops. The changelog must be
 * empty. Versions stay as they are; the values of columns that no longer travel are left in
 * temp.ferry_leaving_<old id>, beside the key. After a failure the caller must roll back, and free
 * any model.
 */
int ferry_plan_apply(ferry_plan *plan, ferry_model **model, ferry_error *error);

/* Accepts NULL. */
void ferry_plan_free(ferry_plan *plan);

#endif
