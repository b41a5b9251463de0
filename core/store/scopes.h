/* The storage interface: judging rows by TO and WRITE, who holds which rows, and the hooks. */
#ifndef FERRY_CORE_STORE_SCOPES_H
#define FERRY_CORE_STORE_SCOPES_H

#include "core/store/rows.h"

/* Whether the row is in the table, and its TO rule holds for the peer. If the rule fails, not. */
int ferry_store_is_in_scope(ferry_store *store, const ferry_table *table, const ferry_value *key,
                            const ferry_member *peer, bool *in_scope, ferry_error *error);

/* Whether WRITE holds for these values. The columns that the row lacks are NULL. */
int ferry_store_may_write(ferry_store *store, const ferry_table *table, const ferry_row *row,
                          const ferry_member *author, bool *allowed, ferry_error *error);

/* What this node knows of a peer's copy of a scoped row. The numbers are stored. */
typedef enum ferry_holding_state {
    FERRY_HOLDING_NONE = 0,
    FERRY_HOLDING_ROW = 1,       /* the peer has the row, or is owed it */
    FERRY_HOLDING_TOMBSTONE = 2, /* the same for its delete */
    FERRY_HOLDING_LEFT =
        3, /* it is out of the peer's scope, but this node cannot keep it instead */
    FERRY_HOLDING_EVICTED = 4, /* the peer has been told to evict it, or is owed that */
    FERRY_HOLDING_GONE = 5,    /* and has said that it did */
    FERRY_HOLDING_CLAIMED =
        6,                   /* the peer has shown that it has a copy, which is yet to be judged */
    FERRY_HOLDING_PARTED = 7 /* the peer has evicted it unasked, which is yet to be judged */
} ferry_holding_state;

/* A peer's holdings, in the order of `seq`, are the log that it is sent of a scoped table. */
typedef struct ferry_holding {
    ferry_holding_state state;
    int64_t seq;   /* 0 while it is yet to be judged */
    int64_t since; /* when the state last changed, which the row's children must follow */
} ferry_holding;

int ferry_store_load_holding(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             int64_t peer, ferry_holding *holding, ferry_error *error);

/* FERRY_HOLDING_NONE removes it. */
int ferry_store_save_holding(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             int64_t peer, ferry_holding holding, ferry_error *error);

/* About how many rows, deletes and evictions of a scoped table the peer is owed. Writes nothing. */
int ferry_store_count_scoped(ferry_store *store, const ferry_scan *scan, const ferry_member *peer,
                             uint64_t *count, ferry_error *error);

/*
 * Notes that TO may answer differently for rows with this value, or with FERRY_NO_COLUMN for any;
 * and for this node, or with 0 for any.
 */
int ferry_store_save_doubt(ferry_store *store, const ferry_table *table, size_t column,
                           const ferry_value *value, int64_t node, ferry_error *error);

typedef enum ferry_doubts {
    FERRY_DOUBTS_NONE,
    FERRY_DOUBTS_SOME,
    FERRY_DOUBTS_ALL
} ferry_doubts;

/* Those about the peer, or about this node, whose own scope decides what it can keep. */
int ferry_store_find_doubts(ferry_store *store, const ferry_table *table, int64_t peer,
                            int64_t after, ferry_doubts *doubts, ferry_error *error);

/* Rows whose holding for a peer may be out of date. */
typedef enum ferry_candidates {
    FERRY_UNSENT_IN_SCOPE, /* these two compare all of the peer's rows with its holdings */
    FERRY_STALE_HOLDINGS,
    FERRY_UNJUDGED_HOLDINGS,
    FERRY_CLAIMED_HOLDINGS, /* the same, without those that the peer has parted with */
    FERRY_CHANGED_ROWS, /* past `after`, that the peer has a holding of or that are in its scope */
    FERRY_DOUBTED_ROWS, /* by doubts past `after` */
    FERRY_FOLLOWERS /* the children of parents whose holding has changed its state past `after` */
} ferry_candidates;

/* A search may end after this many rows. */
#define FERRY_SEARCH_ROWS 100000

typedef int ferry_key_visitor(void *context, const ferry_value *key, ferry_error *error);

/* FERRY_INVALID if some row's values make the rule fail, which ends the search early. */
int ferry_store_visit_candidates(ferry_store *store, const ferry_table *table,
                                 ferry_candidates which, const ferry_member *peer, int64_t after,
                                 ferry_key_visitor *visit, void *context, ferry_error *error);

/* A list of members, in the form that the store judges them in. */
typedef struct ferry_crowd ferry_crowd;

/* It points into the members, and lasts as long as the arena. NULL if memory runs out. */
ferry_crowd *ferry_store_make_crowd(const ferry_member *const *members, size_t count,
                                    ferry_arena *arena);

/* May use the store, but not find an audience. */
typedef int ferry_audience_visitor(void *context, int64_t member, ferry_error *error);

/*
 * Lists the members of the crowd that the row may be in scope for, and all peers that have a
 * holding of it. Some may come twice.
 */
int ferry_store_visit_audience(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               const ferry_crowd *crowd, ferry_audience_visitor *visit,
                               void *context, ferry_error *error);

/* Lists the nodes that doubts past `after` are about. 0 stands for all. */
int ferry_store_visit_doubters(ferry_store *store, const ferry_table *table, int64_t after,
                               ferry_audience_visitor *visit, void *context, ferry_error *error);

/* The highest `seq` among the peer's holdings, or 0. */
int ferry_store_latest_holding(ferry_store *store, const ferry_table *table, int64_t peer,
                               int64_t *seq, ferry_error *error);

/* How many holdings the peer has, up to `limit`. */
int ferry_store_count_holdings(ferry_store *store, const ferry_table *table, int64_t peer,
                               uint64_t limit, uint64_t *count, ferry_error *error);

/* How far into the log a peer's holdings of one table are up to date. Zero before the first time.
 */
typedef struct ferry_route_mark {
    int64_t judged; /* with doubts and with the parents' holdings */
    int64_t walked; /* with the table's own rows */
} ferry_route_mark;

int ferry_store_load_route_mark(ferry_store *store, const ferry_table *table, int64_t peer,
                                ferry_route_mark *mark, ferry_error *error);

int ferry_store_save_route_mark(ferry_store *store, const ferry_table *table, int64_t peer,
                                ferry_route_mark mark, ferry_error *error);

/* Drops the doubts that every peer is past. */
int ferry_store_drop_doubts(ferry_store *store, const ferry_table *table, ferry_error *error);

/* Runs each ON CHANGE OF that is due. If one fails, all are undone, and stay due. */
int ferry_store_run_change_hooks(ferry_store *store, ferry_arena *arena, ferry_verdict *verdict,
                                 ferry_error *error);

/* Notes at the end of the changelog that they are due. */
int ferry_store_defer_hooks(ferry_store *store, ferry_error *error);

/* Runs every ON NEW NODE. If one fails, all are undone. */
int ferry_store_run_new_node_hooks(ferry_store *store, int64_t node, ferry_arena *arena,
                                   ferry_verdict *verdict, ferry_error *error);

#endif
