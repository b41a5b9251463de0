/* The SQLite dialect: from a schema file to a model and to the objects that replicate its tables.
 */
#ifndef FERRY_CODEGEN_SQLITE_DIALECT_H
#define FERRY_CODEGEN_SQLITE_DIALECT_H

#include <sqlite3.h>

#include "codegen/model.h"
#include "codegen/schema/schema.h"

/* A script that builds the schema and Ferry's objects in an empty database. Release with free(). */
int ferry_dialect_script(const ferry_schema *schema, const ferry_log *log, char **script,
                         ferry_error *error);

/*
 * Inside the caller's transaction: creates what `db` lacks of the schema, checks that the tables it
 * has already match, and adds Ferry's objects. After a failure the caller must roll back. The
 * version tables are left empty, and sqlite_sequence is left as it was.
 */
int ferry_dialect_install(const ferry_schema *schema, sqlite3 *db, const ferry_log *log,
                          ferry_model **model, ferry_error *error);

/* The model of a database that `schema` was installed in. The model does not point into `schema`.
 */
int ferry_dialect_load(const ferry_schema *schema, sqlite3 *db, ferry_model **model,
                       ferry_error *error);

/*
 * Whether `db` still captures writes as it did after the install. A table that was dropped, rebuilt
 * or renamed, or has lost a column or a capture trigger, is FERRY_SCHEMA. A column that was added
 * since is a warning, because it does not travel.
 */
int ferry_dialect_verify(const ferry_model *model, sqlite3 *db, const ferry_log *log,
                         ferry_error *error);

/*
 * Makes `db` the node's own connection: turns the database's triggers off
 * for it and replaces them by TEMP copies that suit inbound rows. Call it again whenever the
 * database's schema has changed, or a transaction that it was called in has been rolled back.
 */
int ferry_dialect_mirror_triggers(const ferry_model *model, sqlite3 *db, ferry_error *error);

int ferry_dialect_drop_mirrors(sqlite3 *db, ferry_error *error);

#endif
