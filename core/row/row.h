/* A row with its version, as it is stored, sent and merged. */
#ifndef FERRY_CORE_ROW_ROW_H
#define FERRY_CORE_ROW_ROW_H

#include "codegen/model.h"
#include "core/row/value.h"
#include "core/row/version.h"

/* What a key can stand for, other than a row or a tombstone. The numbers are sent. */
typedef enum ferry_notice {
    FERRY_NO_NOTICE = 0,
    FERRY_NOTICE_LEFT = 1, /* the row is out of the receiver's scope, as far as the sender knows */
    FERRY_NOTICE_EVICT =
        2, /* the same, and the sender keeps this version, so the receiver need not */
    FERRY_NOTICE_PARTED = 3, /* the sender has evicted the row */
    FERRY_NOTICE_SEAL = 4,   /* the receiver has this version, and here is a hub's seal for it */
    FERRY_NOTICE_PARTED_TO_HUB =
        5 /* the sender has evicted the row, and a hub keeps this version */
} ferry_notice;

static inline bool ferry_notice_is_parting(ferry_notice notice)
{
    return notice == FERRY_NOTICE_PARTED || notice == FERRY_NOTICE_PARTED_TO_HUB;
}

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
    ferry_notice notice;
    /* For an eviction: how far into the receiver's log its sender had heard. */
    int64_t heard;
    /* In a bundle, for a table with TO NOBODY: its tracker's place in the sender's log. Or 0. */
    int64_t place;
} ferry_row;

static inline size_t ferry_row_value_count(const ferry_table *table, const ferry_row *row)
{
    return row->whole ? table->column_count : table->key_count;
}

/* An entry of the conflict log. */
typedef struct ferry_loss {
    int64_t id;
    const ferry_table *table;
    ferry_row row; /* whole */
    ferry_stamp lost;
    ferry_stamp won;
    const char *reason;
} ferry_loss;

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
