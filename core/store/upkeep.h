/* The storage interface: eras, dropping tombstones, and what a node that was left behind knows. */
#ifndef FERRY_CORE_STORE_UPKEEP_H
#define FERRY_CORE_STORE_UPKEEP_H

#include "core/row/footing.h"
#include "core/store/rows.h"

typedef struct ferry_upkeep_state {
    ferry_footing footing;
    int64_t buried;      /* tombstones that were saved in this era */
    int64_t entered_seq; /* where the log ended as the era, or who has reached it, last changed */
    int64_t reached;     /* how many other members are known to be in the era */
    int64_t swept_seq;   /* tombstones are gone from the log up to here */
    int64_t sweep_seq;   /* and are to go up to here */
    int64_t staged_id;   /* once the batches up to this one have left the sync buffer */
    int64_t former;      /* the member that this database was before, or 0 */
    int64_t horizon_ms;  /* when the horizon last rose */
    int64_t spared_seq;  /* the first tombstone that a sweep had to leave, or 0 */
    /* Tombstones that this node could not make anew may go up to the first, and the second is next.
     */
    int64_t aged_seq;
    int64_t aging_seq;
    int64_t aging_ms; /* since when */
} ferry_upkeep_state;

int ferry_store_load_upkeep(ferry_store *store, ferry_upkeep_state *state, ferry_error *error);
int ferry_store_save_upkeep(ferry_store *store, const ferry_upkeep_state *state,
                            ferry_error *error);

/* Where the log ended as the node entered an era, and how many tombstones the one before had. */
typedef struct ferry_era_mark {
    int64_t era;
    int64_t seq;
    int64_t buried;
} ferry_era_mark;

/* Also forgets who had reached the era before. */
int ferry_store_add_mark(ferry_store *store, ferry_era_mark mark, ferry_error *error);

/* Removes the marks up to `era`, and gives the latest of them, with all their tombstones. */
int ferry_store_take_marks(ferry_store *store, int64_t era, ferry_era_mark *taken,
                           ferry_error *error);

/* The tombstones of this era and of the marks. A row that was deleted twice counts twice. */
int ferry_store_count_buried(ferry_store *store, uint64_t *count, ferry_error *error);

/* Notes that a known member is in this node's era. `count` grows if that is news. */
int ferry_store_add_reached(ferry_store *store, int64_t member, int64_t *count, ferry_error *error);

/* Lists `count` of them, in that order, after the first `skipped`. */
int ferry_store_load_reached(ferry_store *store, int64_t skipped, int64_t *members, size_t count,
                             ferry_error *error);

/* The lowest id above `after` of another current member that is not known to be in the era, or 0.
 */
int ferry_store_next_laggard(ferry_store *store, int64_t after, int64_t *member,
                             ferry_error *error);

/* Whether the member is current, and was known when the log ended at `seq`; or for 0, as the era
 * began. */
int ferry_store_was_awaited(ferry_store *store, int64_t member, int64_t seq, bool *awaited,
                            ferry_error *error);

/* The ids of the oldest and the latest batch in the sync buffer, or 0. */
int ferry_store_span_staged(ferry_store *store, int64_t *oldest, int64_t *latest,
                            ferry_error *error);

/* Removes all trace of a deleted row, unless a current member is owed it by a tracker. */
int ferry_store_drop_tombstone(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               bool *dropped, ferry_error *error);

/* Gives some of the database's free space back to the system, where it can. */
int ferry_store_shrink(ferry_store *store, bool *more, ferry_error *error);

/* Outside a transaction, after that: makes the file as short as its contents, unless it is being
 * read. */
int ferry_store_trim(ferry_store *store, ferry_error *error);

/* Who is known to have had a row.  */
typedef enum ferry_witness {
    FERRY_WITNESS_NONE = 0,
    FERRY_WITNESS_OTHER = 1,   /* some current member had it, or wrote it */
    FERRY_WITNESS_EARLIER = 2, /* the given peer had it, and it has changed since */
    FERRY_WITNESS_PEER = 3     /* the given peer had this very version */
} ferry_witness;

/* Copies what peers have acknowledged, which their next hello may lower. A copy that exists stays.
 */
int ferry_store_keep_proofs(ferry_store *store, ferry_error *error);

/* Raises one of them. For the peer 0, it is how far the table has been recalled. */
int ferry_store_raise_proof(ferry_store *store, int64_t peer, const ferry_table *table, int64_t seq,
                            ferry_error *error);
int ferry_store_load_proof(ferry_store *store, int64_t peer, const ferry_table *table, int64_t *seq,
                           ferry_error *error);

/* The lowest id above `after` of a peer that has proofs, or 0. */
int ferry_store_next_witness(ferry_store *store, int64_t after, int64_t *peer, ferry_error *error);

/* The peer is no witness any more. */
int ferry_store_void_proofs(ferry_store *store, int64_t peer, ferry_error *error);
int ferry_store_clear_proofs(ferry_store *store, ferry_error *error);

/* Forgets how far the tables have been recalled. */
int ferry_store_restart_recall(ferry_store *store, ferry_error *error);

int ferry_store_find_witness(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             int64_t peer, ferry_witness *witness, ferry_error *error);

/* The row has begun a new life, which nobody has had yet. */
int ferry_store_forget_witnesses(ferry_store *store, const ferry_table *table,
                                 const ferry_value *key, ferry_error *error);

#endif
