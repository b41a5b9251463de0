/* A row with its version, as it is stored, sent and merged. */
#ifndef FERRY_CORE_ROW_ROW_H
#define FERRY_CORE_ROW_ROW_H

#include "codegen/model.h"
#include "core/row/value.h"
#include "core/row/version.h"

typedef struct ferry_row {
    ferry_row_version version;
    /* The key, and if `whole` is set, the table's other columns after it. */
    ferry_value *values;
    /* Not set for a tombstone, a summary, or a row too large to send. */
    bool whole;
    /* On its sender the row lacks its parent, or as a tombstone still has children. */
    bool orphan;
    /* Its sender gives it up, and wants the receiver's version instead. */
    bool withdrawn;
} ferry_row;

static inline size_t ferry_row_value_count(const ferry_table *table, const ferry_row *row)
{
    return row->whole ? table->column_count : table->key_count;
}

/* Rows of one table that are all whole, or all not. */
typedef struct ferry_batch {
    const ferry_table *table;
    bool whole;
    ferry_row *rows;
    size_t count;
} ferry_batch;

/* Identifies a whole row's contents, apart from its CHANGED BY column. */
int64_t ferry_row_digest(const ferry_table *table, const ferry_row *row);

#endif
