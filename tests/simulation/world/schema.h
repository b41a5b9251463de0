/*
 * The run's schema: a few tables whose traits the seed picks, and often a ledger and jobs. The
 * picked tables all have the same columns, and their traits decide which of those mean something.
 *
 *   k, j    the key; j only if it is composite
 *   a, b    traced: each write gives one or both a value that no other write has
 *   u       may be UNIQUE
 *   p       may be a foreign key
 *   lo, hi  may be under CHECK (lo <= hi) and ACCEPT (lo >= 0)
 *   at, by  may be VERSION AUTO and CHANGED BY
 *   z       a zone, which TO and WRITE may look up in the table `grants`
 */
#ifndef FERRY_SIMULATION_SCHEMA_H
#define FERRY_SIMULATION_SCHEMA_H

#include <stdbool.h>

#include "tests/exchange/support/mesh.h"

#include <stddef.h>

enum {
    MAX_TABLES = 5,
    ZONES = 3,
    EDITIONS = 3
};

typedef enum key_kind {
    KEY_INTEGER,
    KEY_GENERATED,
    KEY_TEXT,
    KEY_COMPOSITE
} key_kind;

typedef enum delete_action {
    NO_ACTION,
    CASCADE,
    SET_NULL
} delete_action;

typedef enum route {
    TO_ALL,
    TO_ZONE,
    TO_PARENT
} route;

typedef struct table {
    const char *name;
    const char *key_columns;
    key_kind key;
    bool early; /* in the lower BATCH level */
    bool merges_rows;
    bool unique;
    bool checked;
    bool gated; /* by ACCEPT */
    bool stamped;
    bool tallied; /* triggers keep its count and the sum of a in the local table `tally` */
    const struct table *parent;
    delete_action on_delete;
    bool follows_key; /* ON UPDATE CASCADE */
    bool deferred;
    route to;
    bool owned; /* by WRITE */
} table;

/* Which nodes have the table `grants`. */
typedef enum grants_kind {
    NO_GRANTS,
    GRANTS_EVERYWHERE,
    GRANTS_ON_GRANTEES,
    GRANTS_ON_HUB /* it is local, and only the founder fills it */
} grants_kind;

typedef struct schema {
    table tables[MAX_TABLES];
    size_t count;
    bool has_ledger;
    bool has_jobs;
    bool evolves; /* sites migrate, each in its own time, and there is a table `wide` that changes
                     most */
    bool wide_merges_rows;
    grants_kind grants;
    bool has_rogue;          /* one site skips its own WRITE checks, and no rule lets it write */
    bool recursive_triggers; /* which makes REPLACE fire delete triggers */
} schema;

extern schema the_schema;

#define ROGUE_NAME "n1"

/* Fills in the_schema, and gives its file. */
const char *schema_pick(bool with_rules);

/* The file, as it is after so many migrations. */
const char *schema_edition(size_t edition);

/* NULL for the ledger and the jobs. */
const table *schema_find(const char *name);

#endif
