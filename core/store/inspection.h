/* The storage interface: looking for damage, and copying the database. Nothing here writes to it.
 */
#ifndef FERRY_CORE_STORE_INSPECTION_H
#define FERRY_CORE_STORE_INSPECTION_H

#include <ferry/findings.h>

#include "core/store/rows.h"

typedef struct ferry_damage {
    ferry_fault fault;
    const ferry_table *table; /* or NULL */
    const ferry_value *key;   /* or NULL */
    const char *problem;
    const char *remedy; /* NULL for the usual one of such a fault */
} ferry_damage;

typedef int ferry_damage_visitor(void *context, const ferry_damage *damage, ferry_error *error);

/* What the database's own check finds. */
int ferry_store_inspect_file(ferry_store *store, ferry_damage_visitor *visit, void *context,
                             ferry_error *error);

/* Whether the log, watermarks, trackers and holdings agree: a table's, or for NULL the node's. */
int ferry_store_inspect_books(ferry_store *store, const ferry_table *table,
                              ferry_damage_visitor *visit, void *context, ferry_error *error);

/* Whether the rows that wait outside their tables can be read. */
int ferry_store_inspect_shelves(ferry_store *store, ferry_damage_visitor *visit, void *context,
                                ferry_error *error);

/* A key that the table or its versions have. */
typedef struct ferry_inspected_key {
    ferry_value *key;
    ferry_row_version version; /* life 0 if there is none, or if it is unreadable */
    bool unreadable;
    bool exists; /* in the table itself */
    bool logged; /* the changelog has a write to it, so that its version may be behind */
} ferry_inspected_key;

/* May read from the store. What it puts in the arena is released before the next key. */
typedef int ferry_inspected_key_visitor(void *context, const ferry_inspected_key *found,
                                        ferry_arena *arena, ferry_error *error);

int ferry_store_inspect_keys(ferry_store *store, const ferry_table *table,
                             ferry_inspected_key_visitor *visit, void *context, ferry_error *error);

/* Whether the changelog has an insert into the table. */
int ferry_store_has_logged_insert(ferry_store *store, const ferry_table *table, bool *found,
                                  ferry_error *error);

/* False if ON RECEIVE may make a row other than it was sent, or keep it out of the table. */
bool ferry_store_receives_exactly(const ferry_table *table);

/* Copies the open transaction's snapshot into an empty file, without syncing that. */
int ferry_store_copy(ferry_store *store, const char *path, bool (*must_stop)(void *context),
                     void *context, ferry_error *error);

#endif
