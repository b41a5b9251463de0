/* The storage interface: what this node remembers of its earlier schemas. */
#ifndef FERRY_CORE_STORE_FORMERS_H
#define FERRY_CORE_STORE_FORMERS_H

#include "core/row/value.h"
#include "core/store/store.h"

/*
 * Notes, in a migration, that a table is no longer as `former` has it. `present` is NULL if it is
 * no longer replicated. It does nothing if peers cannot tell the two apart.
 */
int ferry_store_note_former(ferry_store *store, const ferry_table *former,
                            const ferry_table *present, ferry_error *error);

/* The shapes that were noted, the latest first, and at most FERRY_FORMER_SHAPES. */
int ferry_store_load_formers(ferry_store *store, ferry_arena *arena, int64_t **shapes,
                             size_t *count, ferry_error *error);

/* Each column's filler, as the table would store it. The table need not exist. */
int ferry_store_load_fillers(ferry_store *store, const ferry_table *table, ferry_arena *arena,
                             const ferry_value **fillers, ferry_error *error);

/*
 * Gives a column of an empty table another stable name, in the model too. Other processes must then
 * open the database anew, and so must this one if the transaction fails.
 */
int ferry_store_learn_name(ferry_store *store, const ferry_table *table, size_t column,
                           const char *stable_name, ferry_error *error);

#endif
