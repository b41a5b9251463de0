/* ferry_table and ferry_column: the replicated tables as of the latest install or migration. */
#ifndef FERRY_CODEGEN_SQLITE_CATALOG_H
#define FERRY_CODEGEN_SQLITE_CATALOG_H

#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/writer.h"

/* The statements that create and fill the two tables. */
const char *ferry_catalog_emit(ferry_writer *writer, const ferry_model *model);

/* Fills in the tables of an empty model, from the catalogue and the schema's rules. */
int ferry_catalog_read(sqlite3 *db, const ferry_schema *schema, ferry_model *model,
                       ferry_error *error);

/*
 * Completes a table that has its name and columns with what its rule says, copied into the arena.
 * Returns the table's new detail, or NULL when memory runs out.
 */
ferry_table_detail *ferry_catalog_apply_rule(ferry_table *table, const ferry_rule *rule,
                                             ferry_arena *arena);

#endif
