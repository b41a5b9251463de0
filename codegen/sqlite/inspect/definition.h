/* Comparing CREATE statements, and finding the parts of a table's. */
#ifndef FERRY_CODEGEN_SQLITE_DEFINITION_H
#define FERRY_CODEGEN_SQLITE_DEFINITION_H

#include "codegen/sqlite/inspect/shape.h"

/*
 * Whether two pieces of SQL differ in no more than spaces, comments, quotes, the case of names and
 * keywords, and the AUTOINCREMENT that Ferry adds.
 */
bool ferry_definition_equals(ferry_span span, ferry_span other);

static inline bool ferry_object_equals(const ferry_object *object, const ferry_object *other)
{
    return ferry_definition_equals(ferry_span_of(object->sql), ferry_span_of(other->sql));
}

/* The definition of one of the table's columns. */
ferry_span ferry_definition_column(const ferry_shape *table, const ferry_shape_column *column);

/* All that follows the last column. */
ferry_span ferry_definition_tail(const ferry_shape *table);

#endif
