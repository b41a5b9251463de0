/* The objects that `.schema` prints although the user did not write them. */
#ifndef FERRY_CODEGEN_INTERNAL_H
#define FERRY_CODEGEN_INTERNAL_H

#include "codegen/schema/syntax.h"

/*
 * Marks the statements that make SQLite's own tables, the shadow tables of virtual ones and, in
 * the schema of a node, Ferry's objects. In any other file a name of Ferry's is an error.
 */
int ferry_internal_mark(ferry_schema *schema, ferry_error *error);

#endif
