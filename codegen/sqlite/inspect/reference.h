/* Foreign keys. */
#ifndef FERRY_CODEGEN_SQLITE_REFERENCE_H
#define FERRY_CODEGEN_SQLITE_REFERENCE_H

#include "codegen/sqlite/inspect/shape.h"

/* Fills in the model's references and its two flags about them. Nothing points into the survey. */
int ferry_references_read(sqlite3 *db, const ferry_survey *survey, ferry_model *model,
                          ferry_error *error);

/* Whether SQLite can find a parent's children without a scan. */
bool ferry_reference_is_indexed(const ferry_reference *reference, const ferry_survey *survey);

#endif
