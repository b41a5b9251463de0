/* The storage interface: where rows wait outside their tables, as staged, held or lost. */
#ifndef FERRY_CORE_STORE_SHELVES_H
#define FERRY_CORE_STORE_SHELVES_H

#include "core/row/row.h"
#include "core/store/store.h"

/* Where a row came from. */
typedef struct ferry_origin {
    int64_t sender;
    bool disowned; /* the sender has been rolled back since, and may not have the row any more */
} ferry_origin;

/* Adds a batch to the sync buffer. `seq` is where the sender's log ended when it was read. */
int ferry_store_stage(ferry_store *store, int64_t sender, int64_t seq, const ferry_batch *batch,
                      ferry_error *error);

int ferry_store_has_staged(ferry_store *store, int64_t sender, bool *found, ferry_error *error);

/*
 * Takes out `origin->sender`'s oldest batch for `batch->table` and `batch->whole` that was read no
 * later than `seq`, or is disowned. The count is 0 if there is none.
 */
int ferry_store_unstage(ferry_store *store, ferry_origin *origin, int64_t seq, ferry_arena *arena,
                        ferry_batch *batch, ferry_error *error);

/* Marks the sender's staged and held rows as disowned. */
int ferry_store_disown(ferry_store *store, int64_t sender, ferry_error *error);

typedef struct ferry_held {
    int64_t id; /* grows with each row that is held, and is never used again */
    const ferry_table *table;
    ferry_row row;
    ferry_origin origin;
    const char *reason;
    bool waits; /* for a parent to come, or for children to go */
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

/* Takes the first or the last row off the range, into the arena. The id is 0 once it is empty. */
int ferry_store_next_held(ferry_store *store, ferry_held_range *range, bool backwards,
                          ferry_arena *arena, ferry_held *held, ferry_error *error);

/* Like ferry_store_next_held(), but only for the same table, key and sender as `like`. */
int ferry_store_next_held_like(ferry_store *store, const ferry_held *like, int64_t after,
                               ferry_arena *arena, ferry_held *held, ferry_error *error);

/* `last_id` may be NULL. */
int ferry_store_count_held(ferry_store *store, ferry_held_range range, uint64_t *count,
                           int64_t *last_id, ferry_error *error);

typedef struct ferry_loss {
    int64_t id;
    const ferry_table *table;
    ferry_row row; /* whole */
    ferry_stamp lost;
    ferry_stamp won;
    const char *reason;
} ferry_loss;

/* Adds to the conflict log. Ignores `loss->id`. */
int ferry_store_log_loss(ferry_store *store, const ferry_loss *loss, ferry_error *error);

/* Reads the entry that follows `after` into the arena. The id is 0 if there is none. */
int ferry_store_next_loss(ferry_store *store, int64_t after, ferry_arena *arena, ferry_loss *loss,
                          ferry_error *error);

int ferry_store_count_losses(ferry_store *store, uint64_t *count, ferry_error *error);

#endif
