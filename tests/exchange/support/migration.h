/* Migrating a node of the mesh, and what the tests of that share. */
#ifndef FERRY_TESTS_MIGRATION_H
#define FERRY_TESTS_MIGRATION_H

#include "core/replica/migration/migrate.h"
#include "tests/exchange/support/wire.h"

/* A schema file for `item`, with these columns after its key. */
#define ITEM_WITH(columns, clauses)                                                                \
    "CREATE TABLE item(id INTEGER PRIMARY KEY, " columns "); REPLICATE item " clauses ";"

#define assert_moves(from, to, sends, receives)                                                    \
    assert_string_equal(migration_sync((from), (to)), #sends " sent, " #receives " received")

/* Gives a line for each step, and then "refused: " and the message of any FERRY_INVALID. */
const char *migration_try(node *at, const char *schema, ferry_migration_options options);

/* These must succeed. The second must first be refused for want of the flag, naming `loss`. */
const char *migration_run(node *at, const char *schema);
void migration_force(node *at, const char *schema, const char *loss);

/* The migration must be refused even with the flag. */
void migration_refuses(node *at, const char *schema, const char *message);

const char *migration_sync(node *from, node *to);

/* As `ferry migrate --drop-data`. No wire may be open on the node. */
void node_migrate(node *at, const char *schema);

#endif
