/* From TO and WRITE clauses to the SQL by which a node judges rows. */
#ifndef FERRY_SQLITE_RULES_RULES_H
#define FERRY_SQLITE_RULES_RULES_H

#include "codegen/base/error.h"
#include "codegen/model.h"

/*
 * Once the model has its tables and references: decides which tables are scoped, and fills in their
 * SQL. A table whose TO PARENT leads to no TO (condition) goes to all.
 */
int ferry_rules_link(ferry_model *model, ferry_error *error);

/* The table at the top of a chain of TO PARENT clauses, or NULL if that is broken or too long. */
const ferry_table *ferry_rules_root(const ferry_model *model, const ferry_table *table);

#endif
