/* Nodes on real SQLite files, each with a plain connection that stands for its application. */
#ifndef FERRY_TESTS_MESH_H
#define FERRY_TESTS_MESH_H

#include <setjmp.h>
#include <sqlite3.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "core/replica/replica.h"

#define ITEM_TABLE "CREATE TABLE item(id INTEGER PRIMARY KEY, name TEXT, qty INTEGER);"
#define ITEM_SCHEMA ITEM_TABLE "REPLICATE item;"

/* Fails the test, with the error's message, unless the call succeeds. It needs a local `error`. */
#define MUST(call) mesh_must((call), &error, __FILE__, __LINE__)
#define assert_rows(at, query, expected) assert_string_equal(node_query((at), (query)), (expected))
#define assert_contains(text, part) mesh_assert_contains((text), (part), __FILE__, __LINE__)
#define MESH_TEST(test) cmocka_unit_test_teardown(test, mesh_close)

typedef struct node {
    const char *name;
    const char *path;
    ferry_identity identity;
    ferry_device device; /* takes effect at a restart */
    ferry_replica replica;
    sqlite3 *application;
    int64_t skew_ms;
    ferry_buffer log;     /* a line for each notice */
    ferry_buffer changes; /* "+table:key " or "-table:key " for each announced row */
} node;

void mesh_must(int result, const ferry_error *error, const char *file, int line);
void mesh_assert_contains(const char *text, const char *part, const char *file, int line);

/* If set, nodes start with these until the mesh closes, so that a few rows take the ways of many.
 */
extern const ferry_thresholds *mesh_thresholds;

/* Starts a mesh with its first node, a hub. `adopted`, if not NULL, is SQL to run before init. */
node *mesh_found(const char *schema, const char *adopted);
node *mesh_found_seeded(uint64_t seed, const char *schema, const char *adopted);

/* The same, for a network whose founder is a peer. It is called "first". */
node *mesh_found_by_peer(const char *schema);

/* A new hub that has met nobody. */
node *mesh_join_hub(const char *name);

/* A new peer that has met nobody. A NULL schema is the founder's. */
node *mesh_join(const char *name, const char *schema, const char *adopted);

/* The same, from any token. `name` is only for its file and for messages. */
node *mesh_join_with(const char *name, const char *token);

/* A new peer that has synced with the hub. */
node *mesh_add(const char *name);

/* A second database with the same identity, on the same hardware. */
node *mesh_copy(const node *original, const char *name);

/* An identity from the hub, which no node has yet. */
void mesh_invite(const char *name, ferry_identity *identity);

/* Removes everything. A cmocka teardown. */
int mesh_close(void **state);

/* Text that lasts until the mesh is closed. */
const char *mesh_text(const char *format, ...) FERRY_PRINTF(1, 2);

/* Moves time on, and gives it by this node's clock. */
int64_t node_now(const node *at);

/* The application runs SQL, with foreign keys on. */
void node_sql(node *at, const char *format, ...) FERRY_PRINTF(2, 3);

/* The same, for SQL that may fail. Gives SQLite's result code. */
int node_try(node *at, const char *sql);

/* Values as SQL literals, joined by "," within a row and by " " between rows. */
const char *node_query(node *at, const char *query);

/* A value of the statement's current row, which lasts until its next step. */
ferry_value node_column(sqlite3_stmt *statement, int column);

/* A line for each entry: "SIDE NODE table(values) reason". */
const char *node_held(node *at);
const char *node_conflicts(node *at);

/* As `ferry discard --all`. Gives how many rows that was. */
uint64_t node_discard_all(node *at);

uint64_t node_pending(node *at, const node *peer);
bool node_is_initialising(node *at);
const char *node_log(node *at);
const char *node_changes(node *at);

/* These close and open the node's connections: Ferry's and the application's. */
void node_stop(node *at);
void node_start(node *at);
void node_restart(node *at);

/* Keeps one backup of each node. */
void node_backup(node *at);
void node_restore(node *at);
void node_restore_while_open(node *at);

#endif
