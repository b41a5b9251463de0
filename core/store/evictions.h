/* The storage interface: removing a row that has left this node's scope, and telling of that. */
#ifndef FERRY_CORE_STORE_EVICTIONS_H
#define FERRY_CORE_STORE_EVICTIONS_H

#include "core/store/scopes.h"

/* A peer's notice that this node may evict a row. There is one for each row and sender. */
typedef struct ferry_eviction {
    int64_t id;
    const ferry_table *table;
    ferry_row row;
    int64_t sender;
    int64_t leaving_seq; /* since when this node has meant to act on a notice from a peer, or 0 */
} ferry_eviction;

/* A notice that replaces another keeps its `leaving_seq`. */
int ferry_store_save_eviction(ferry_store *store, const ferry_eviction *eviction,
                              ferry_error *error);
int ferry_store_set_leaving(ferry_store *store, int64_t id, int64_t seq, ferry_error *error);
int ferry_store_drop_eviction(ferry_store *store, const ferry_table *table, const ferry_value *key,
                              int64_t sender, ferry_error *error);

int ferry_store_count_evictions(ferry_store *store, uint64_t *count, ferry_error *error);

/* Reads the table's notice that follows `after` into the arena. The id is 0 if there is none. */
int ferry_store_next_eviction(ferry_store *store, const ferry_table *table, int64_t after,
                              ferry_arena *arena, ferry_eviction *eviction, ferry_error *error);

/* Whether the row has any notice; or with `leaving`, one that this node means to act on. */
int ferry_store_has_eviction(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             bool leaving, bool *found, ferry_error *error);

/*
 * Removes the row and every copy of it, without capturing a delete. Its conflict entries are left
 * to `heir`. Each peer that may think this node has the row is owed `parting`, which has its key.
 */
int ferry_store_evict(ferry_store *store, const ferry_table *table, const ferry_row *parting,
                      int64_t heir, ferry_error *error);

/* Lists the peer's partings past `after`; or for peer 0, one for each eviction.
 */
int ferry_store_visit_partings(ferry_store *store, const ferry_table *table, int64_t peer,
                               int64_t after, ferry_arena *arena, ferry_row_visitor *visit,
                               void *context, ferry_error *error);

/* Reads the first conflict entry past `*seq` that is left to `heir`. Its id is 0 if there is none.
 */
int ferry_store_next_bequest(ferry_store *store, const ferry_table *table, int64_t heir,
                             int64_t *seq, ferry_arena *arena, ferry_loss *loss,
                             ferry_error *error);

int ferry_store_has_losses(ferry_store *store, const ferry_table *table, const ferry_value *key,
                           bool *found, ferry_error *error);

/* Adds to the conflict log, unless this node keeps the same entry already. */
int ferry_store_inherit_loss(ferry_store *store, const ferry_loss *loss, ferry_error *error);

/* Removes the partings and the conflict entries that the peer has been sent, up to `seq`. */
int ferry_store_fold_partings(ferry_store *store, const ferry_table *table, int64_t peer,
                              int64_t seq, ferry_error *error);

/* The peer no longer has the versions of this row that it sent. */
int ferry_store_forget_source(ferry_store *store, const ferry_table *table, const ferry_value *key,
                              int64_t peer, ferry_error *error);

/* Removes a former member's holdings, partings and notices, and takes back what was left to it. */
int ferry_store_forget_holder(ferry_store *store, int64_t peer, ferry_error *error);

#endif
