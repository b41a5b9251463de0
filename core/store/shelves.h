/* The storage interface: where rows wait outside their tables, as staged, held or lost. */
#ifndef FERRY_CORE_STORE_SHELVES_H
#define FERRY_CORE_STORE_SHELVES_H

#include "core/store/rows.h"

/* Adds a batch to the sync buffer, and its size to `bytes`. It was read at `seq` in the sender's
 * log. */
int ferry_store_stage(ferry_store *store, int64_t sender, int64_t seq, const ferry_batch *batch,
                      int64_t *bytes, ferry_error *error);

int ferry_store_measure_staged(ferry_store *store, int64_t sender, int64_t *bytes,
                               ferry_error *error);

/* The lowest id above `after` of a sender that has something staged, or 0. */
int ferry_store_next_stager(ferry_store *store, int64_t after, int64_t *sender, ferry_error *error);

/*
 * Reads the sender's oldest batch for `batch->table` and `batch->whole` that was read no later than
 * `seq`. The id is 0 if there is none.
 */
int ferry_store_peek_staged(ferry_store *store, int64_t sender, int64_t seq, ferry_arena *arena,
                            ferry_batch *batch, int64_t *id, ferry_error *error);

int ferry_store_drop_staged(ferry_store *store, int64_t id, ferry_error *error);
int ferry_store_clear_staged(ferry_store *store, int64_t sender, ferry_error *error);

/* Where a row came from. */
typedef struct ferry_origin {
    int64_t sender;
    bool disowned; /* the sender has been rolled back since, and may not have the row any more */
    bool complete; /* the sender has finished the burst that the row came in */
} ferry_origin;

/* Marks the sender's held rows as disowned. */
int ferry_store_disown(ferry_store *store, int64_t sender, ferry_error *error);

typedef struct ferry_held {
    int64_t id; /* grows with each row that is held, and is never used again */
    const ferry_table *table;
    ferry_row row;
    ferry_origin origin;
    ferry_verdict verdict;
} ferry_held;

/* Ignores `held->id`. */
int ferry_store_hold(ferry_store *store, const ferry_held *held, ferry_error *error);

int ferry_store_has_held(ferry_store *store, int64_t sender, const ferry_table *table, bool *found,
                         ferry_error *error);

int ferry_store_release(ferry_store *store, int64_t id, ferry_error *error);

/* Which held rows: those with an id in (after, upto], from one sender or for 0 from any. */
typedef struct ferry_held_range {
    int64_t sender;
    int64_t after;
    int64_t upto;
} ferry_held_range;

#define FERRY_ALL_HELD ((ferry_held_range){0, 0, INT64_MAX})

/* Marks the rows as complete. */
int ferry_store_complete_held(ferry_store *store, ferry_held_range range, ferry_error *error);

typedef enum ferry_held_order {
    FERRY_OLDEST_FIRST,
    FERRY_NEWEST_FIRST,
    FERRY_BY_KEY /* which for generated keys is the order that the rows were made in */
} ferry_held_order;

enum {
    FERRY_HELD_PAGE = 512
};

/* A walk over the rows that are held as it begins. Set the first two fields, and close `key`. */
typedef struct ferry_held_walk {
    ferry_held_range range;
    ferry_held_order order;
    int64_t ids[FERRY_HELD_PAGE];
    size_t count;
    /* The last row that was listed, which may be gone. */
    int64_t id;
    int64_t sender;
    int64_t table_id;
    ferry_buffer key;
} ferry_held_walk;

/* Lists the next ids. Fewer than a page are the last. */
int ferry_store_walk_held(ferry_store *store, ferry_held_walk *walk, ferry_error *error);

/* Reads a row into the arena. Its id is 0 if there is none. */
int ferry_store_load_held(ferry_store *store, int64_t id, ferry_arena *arena, ferry_held *held,
                          ferry_error *error);

/* The same for the first row past `after` with the same table, key and sender as `like`. */
int ferry_store_next_held_like(ferry_store *store, const ferry_held *like, int64_t after,
                               ferry_arena *arena, ferry_held *held, ferry_error *error);

/* `last_id` may be NULL. */
int ferry_store_count_held(ferry_store *store, ferry_held_range range, uint64_t *count,
                           int64_t *last_id, ferry_error *error);

/* Adds to the conflict log. Ignores `loss->id`. */
int ferry_store_log_loss(ferry_store *store, const ferry_loss *loss, ferry_error *error);

/* Reads the entry that follows `after` into the arena. The id is 0 if there is none. */
int ferry_store_next_loss(ferry_store *store, int64_t after, ferry_arena *arena, ferry_loss *loss,
                          ferry_error *error);

int ferry_store_clear_loss(ferry_store *store, int64_t id, ferry_error *error);

int ferry_store_count_losses(ferry_store *store, uint64_t *count, ferry_error *error);

#endif
