/* What a schema file's DDL comes to once it has been run, ALTER and DROP included. */
#ifndef FERRY_CODEGEN_SQLITE_DRAFT_H
#define FERRY_CODEGEN_SQLITE_DRAFT_H

#include "codegen/sqlite/inspect/shape.h"

/* Runs the DDL in a scratch database. The draft has no shadow tables, and nothing of Ferry's. */
int ferry_draft_make(const ferry_schema *schema, ferry_arena *arena, ferry_survey *draft,
                     ferry_error *error);

/* The statement that creates an object, or the whole file if it got its name from an ALTER. */
ferry_span ferry_draft_origin(const ferry_schema *schema, const char *name, bool trigger);

#endif
