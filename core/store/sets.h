/* The storage interface: many rows at a time. */
#ifndef FERRY_CORE_STORE_SETS_H
#define FERRY_CORE_STORE_SETS_H

#include "core/store/rows.h"

/* False if it may alter some text, as a UTF-16 database does. Nothing here may then be used. */
bool ferry_store_is_exact(const ferry_store *store);

/*
 * Versions the oldest `count` entries of the changelog for each table that has many there, all of
 * them inserts of keys that are new and still in the table. Each gets the stamp that
 * ferry_version_next_stamp() would give, and `life`. `stamped` has one for each table. `all` is set
 * if no other entry is among them.
 */
int ferry_store_stamp_inserts(ferry_store *store, uint64_t count, uint64_t many, ferry_run run,
                              int64_t life, bool *stamped, bool *all, ferry_error *error);

/* Whole rows for ferry_store_add_rows(), with the fields of ferry_write that they share. */
typedef struct ferry_addition {
    ferry_batch batch;
    bool unguarded;
    ferry_trust trust;
    int64_t sender;
    int64_t source;
} ferry_addition;

/*
 * Saves the versions and writes the rows, in order and without regard to foreign keys. Nothing
 * changes unless every key is new, no row is refused, and nothing else is captured.
 */
int ferry_store_add_rows(ferry_store *store, const ferry_addition *addition, bool *added,
                         ferry_error *error);

/* The keys after `low`, up to and including `high`, in the database's order. NULL is an open end.
 */
typedef struct ferry_key_scan {
    const ferry_table *table;
    const ferry_value *low;
    const ferry_value *high;
    int64_t holder; /* the peer whose holdings are listed instead of the versions, or 0 */
    uint64_t limit; /* or 0 */
} ferry_key_scan;

/* Lists keys as ferry_store_scan() does, but each is valid only during the call. */
int ferry_store_scan_keys(ferry_store *store, const ferry_key_scan *scan, ferry_row_visitor *visit,
                          void *context, bool *cut_short, ferry_error *error);

/* How many entries a scan of the whole table would pass, other peers' holdings too, up to its
 * limit. */
int ferry_store_count_keys(ferry_store *store, const ferry_key_scan *scan, uint64_t *count,
                           ferry_error *error);

/* Whether a table's integer keys jump about in the log, judged by some from `seq` on. */
int ferry_store_is_scattered(ferry_store *store, const ferry_table *table, int64_t seq,
                             bool *scattered, ferry_error *error);

#endif
