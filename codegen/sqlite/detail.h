/* What the SQLite dialect knows of a replicated table beyond the model. */
#ifndef FERRY_CODEGEN_SQLITE_DETAIL_H
#define FERRY_CODEGEN_SQLITE_DETAIL_H

#include "codegen/schema/syntax.h"
#include "codegen/sqlite/inspect/shape.h"

typedef struct ferry_table_detail {
    const char **local_columns; /* ends with NULL */
    const char *receive_sql;    /* "" without ON RECEIVE */
    size_t clash_count;         /* ferry_shape_count_clashes(), as it was at the install */

    /* Only during an install; NULL in a model that was loaded. */
    const ferry_rule *rule;
    const ferry_shape *shape;
} ferry_table_detail;

#endif
