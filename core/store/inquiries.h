/* The storage interface: look-ups for explanations and evictions. Nothing here writes. */
#ifndef FERRY_CORE_STORE_INQUIRIES_H
#define FERRY_CORE_STORE_INQUIRIES_H

#include "core/store/rows.h"

/* Whether the database has such a table, replicated or not. */
int ferry_store_has_table(ferry_store *store, const char *name, bool *found, ferry_error *error);

/* Whether the table's TO condition spells the column's name. */
bool ferry_store_scope_names(const ferry_table *table, size_t column);

/* Reads the key of the row that this whole row refers to into the arena, or gives NULL. */
int ferry_store_load_parent_key(ferry_store *store, const ferry_reference *reference,
                                const ferry_row *row, ferry_arena *arena, ferry_value **key,
                                ferry_error *error);

typedef struct ferry_tracker {
    bool pending;
    const char *refusal; /* in the arena, or NULL */
    int64_t version;
} ferry_tracker;

/* Zeroed if the peer has none for the row. */
int ferry_store_load_tracker(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             int64_t peer, ferry_arena *arena, ferry_tracker *tracker,
                             ferry_error *error);

#endif
