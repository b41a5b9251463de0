/* What the SQLite dialect knows of a replicated table beyond the model. */
#ifndef FERRY_CODEGEN_SQLITE_DETAIL_H
#define FERRY_CODEGEN_SQLITE_DETAIL_H

#include "codegen/schema/syntax.h"
#include "codegen/sqlite/inspect/shape.h"

typedef struct ferry_table_detail {
    const char **local_columns; /* ends with NULL */
    const char *receive_sql;    /* "" without ON RECEIVE */
    size_t clash_count;         /* ferry_shape_count_clashes(), as it was at the install */

    const char *parent_name;  /* of TO PARENT, or NULL */
    const char **watched;     /* the tables of ON CHANGE OF; ends with NULL */
    const char *change_sql;   /* "" without ON CHANGE OF */
    const char *new_node_sql; /* "" without ON NEW NODE */

    /* The rules as SQL, in which ?1, ?2 and ?3 are a node's id, name and role. See rules.h. */
    const char *scope_test;     /* a condition on the table that is quick for one row */
    const char *scope_search;   /* the same, in the form that finds all rows by an index */
    const char *scope_audience; /* the other way round; see audience.h */
    const char *sample_table;   /* creates a TEMP table for one row that WRITE is to judge */
    const char *sample_insert;  /* puts the values from ?6 on there */
    const char *write_check;    /* a query that has a row if WRITE holds for that one */

    /* Only during an install; NULL in a model that was loaded. */
    const ferry_rule *rule;
    const ferry_shape *shape;
} ferry_table_detail;

#endif
