/* What a schema file means: the replicated tables, their rules, and how they refer to each other.
 */
#ifndef FERRY_CODEGEN_MODEL_H
#define FERRY_CODEGEN_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "codegen/base/arena.h"

#define FERRY_NO_COLUMN SIZE_MAX

typedef enum ferry_affinity {
    FERRY_AFFINITY_NONE, /* BLOB, no declared type, or ANY in a STRICT table */
    FERRY_AFFINITY_TEXT,
    FERRY_AFFINITY_NUMERIC,
    FERRY_AFFINITY_INTEGER,
    FERRY_AFFINITY_REAL
} ferry_affinity;

/* What a column holds in a row that comes from a node whose schema lacks it. The numbers are sent.
 */
typedef enum ferry_filler {
    FERRY_FILLER_NULL = 0,
    FERRY_FILLER_CONSTANT = 1, /* its default, which every node works out alike */
    FERRY_FILLER_NONE = 2      /* nothing will do, so the table cannot be shared with that node */
} ferry_filler;

typedef struct ferry_column {
    const char *name;
    const char *stable_name; /* what nodes know it by: its name before any rename */
    ferry_affinity affinity;
    const char *collation; /* in upper case; for a key column, the one that the primary key uses */
    bool not_null;
    ferry_filler filler;
    const char *default_sql; /* that value, as a literal */
} ferry_column;

typedef enum ferry_merge_mode {
    FERRY_MERGE_COLUMNS,
    FERRY_MERGE_ROW
} ferry_merge_mode;

/* Which peers get a table's rows, where a TO rule decides that. Hubs get them all. */
typedef struct ferry_scope {
    const char *condition;            /* for messages; NULL for TO PARENT */
    const struct ferry_table *parent; /* for TO PARENT */
    size_t depth;                     /* how many TO PARENT clauses lead from here to a condition */
    bool shared; /* it reads only what every node has, so that all come to the same answer */
    bool drifts; /* its answer can change without any write, as if it reads the clock */
} ferry_scope;

typedef struct ferry_table {
    const char *name;
    const char *stable_name; /* from FORMERLY, or else the same */
    uint32_t id;             /* from the ID clause, or else from the stable name; never 0 */
    uint32_t former_id; /* what it would be without the ID clause, unless that is taken; or 0 */
    size_t index;       /* its place in the model */
    int64_t batch;
    ferry_merge_mode merge;

    /* The columns that travel, so neither LOCAL nor generated ones. The key's come first. */
    const ferry_column *columns;
    size_t column_count;
    size_t key_count;

    size_t version_column; /* an index into columns, or FERRY_NO_COLUMN */
    bool version_auto;
    size_t changed_by_column;

    bool generates_keys; /* the key is the rowid, so an insert may leave it out */
    bool to_nobody;
    bool scoped;
    ferry_scope scope;
    const char *write_rule;  /* the WRITE condition, for messages; NULL if rows are not signed */
    bool write_reads_values; /* and not only the key */
    bool has_receive_sql;    /* there is an ON RECEIVE clause */
    bool receive_instead;    /* and it takes the place of the generated write */
    const char *receive_view;

    const struct ferry_table_detail *detail; /* what only the SQL generators need */
} ferry_table;

typedef enum ferry_key_action {
    FERRY_KEY_BLOCKS, /* NO ACTION or RESTRICT */
    FERRY_KEY_CASCADES,
    FERRY_KEY_SETS_NULL,
    FERRY_KEY_SETS_DEFAULT
} ferry_key_action;

/* A foreign key that SQLite can enforce, with a replicated table on at least one side. */
typedef struct ferry_reference {
    const char *child_name;
    const char *parent_name;
    const ferry_table *child; /* NULL for a local table */
    const ferry_table *parent;
    const char *const *child_columns;
    const char *const *parent_columns; /* always spelled out */
    size_t column_count;

    ferry_key_action on_delete;
    bool follows_update; /* ON UPDATE is CASCADE */
    bool routes;         /* it is the only one that the child's TO PARENT follows */
} ferry_reference;

typedef struct ferry_model {
    /* By BATCH level, and within a level parents before children, as far as cycles allow. */
    const ferry_table *tables;
    size_t table_count;
    size_t widest_key; /* the greatest key_count, and at least 1 */

    bool has_scopes; /* some table is scoped */
    bool has_seals;  /* some table has WRITE */

    const ferry_reference *references;
    size_t reference_count;
    bool has_deferred_references; /* some table declares DEFERRABLE INITIALLY DEFERRED */
    bool has_broken_references;   /* some foreign key names no table, or no unique parent key */

    ferry_arena arena;
} ferry_model;

/* What a row of ferry_changelog records. The numbers are stored. */
typedef enum ferry_change_kind {
    FERRY_CHANGE_INSERT = 1,
    FERRY_CHANGE_UPDATE = 2,
    FERRY_CHANGE_DELETE = 3,
    FERRY_CHANGE_DISPLACE = 4, /* a write clashed with this row, and REPLACE may have removed it */
    FERRY_CHANGE_TRACK = 5,    /* the user inserted a tracker for this row */
    FERRY_CHANGE_DOUBT = 6,    /* a table that this one's TO rule reads has changed */
    FERRY_CHANGE_WATCH = 7     /* a table that this one's ON CHANGE OF names has changed */
} ferry_change_kind;

/*
 * How much of what a row's triggers check, its sender's have checked already. A RAISE in an
 * application's trigger is skipped if the trigger reads no more than this covers.
 */
typedef enum ferry_trust {
    FERRY_TRUST_NOTHING = 0,
    FERRY_TRUST_ROW = 1,
    FERRY_TRUST_PARENTS = 2,
    FERRY_TRUST_REPLICATED = 3,
    FERRY_TRUST_ALL = 4 /* for an eviction, which is not the application's to refuse */
} ferry_trust;

/* Whether the reference is to a replicated table's primary key, or to part of it. */
bool ferry_reference_is_to_key(const ferry_reference *reference);

/* How the reference's column at `index` is compared: as its replicated parent's column is. */
const char *ferry_reference_collation(const ferry_reference *reference, size_t index);

/* These return NULL when no replicated table matches. Names ignore ASCII case, as in SQL. */
const ferry_table *ferry_model_find_id(const ferry_model *model, uint32_t id);
const ferry_table *ferry_model_find_name(const ferry_model *model, const char *name);

/* The index of a column that travels, or FERRY_NO_COLUMN. */
size_t ferry_table_find_column(const ferry_table *table, const char *name);
size_t ferry_table_find_stable(const ferry_table *table, const char *stable_name);

void ferry_model_free(ferry_model *model);

#endif
