/* The storage interface: the application's rows, their versions, and the changelog. */
#ifndef FERRY_CORE_STORE_ROWS_H
#define FERRY_CORE_STORE_ROWS_H

#include "core/row/row.h"
#include "core/store/store.h"

/* One entry of the changelog. */
typedef struct ferry_change {
    const ferry_table *table;
    ferry_change_kind kind;
    int64_t time_ms; /* for a doubt, the only node that it is about, or 0 */
    ferry_value *key;
    const bool
        *written; /* for an update, which columns changed; for a doubt, whose value `key` is */
} ferry_change;

/* Adds to the changelog, as a trigger would have. */
int ferry_store_capture(ferry_store *store, const ferry_change *change, ferry_error *error);

/* May use the store. What it puts in the arena is released before the next entry. */
typedef int ferry_change_visitor(void *context, const ferry_change *change, ferry_arena *arena,
                                 ferry_error *error);

/* Quick, and never too low: entries that were removed from the middle still count. */
int ferry_store_count_changes(ferry_store *store, uint64_t *count, ferry_error *error);

/* Lists the oldest `count` entries of the changelog, counted in that way. */
int ferry_store_visit_changes(ferry_store *store, uint64_t count, ferry_change_visitor *visit,
                              void *context, ferry_error *error);

/* Removes the same entries. */
int ferry_store_clear_changes(ferry_store *store, uint64_t count, ferry_error *error);

typedef struct ferry_row_facts {
    int64_t seq; /* the version's place in the log */
    int64_t source;
    bool exists; /* in the table itself */
} ferry_row_facts;

/* Life 0 if the key is unknown. `facts` may be NULL. */
int ferry_store_load_version(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             ferry_arena *arena, ferry_row_version *version, ferry_row_facts *facts,
                             ferry_error *error);

/* Gives the row its values from the table and makes it whole; or if it is not there, only `key`. */
int ferry_store_load_values(ferry_store *store, const ferry_table *table, const ferry_value *key,
                            ferry_arena *arena, ferry_row *row, ferry_error *error);

/*
 * Moves the row to the end of the log, and its pending trackers with it. `source` is the peer that
 * is known to have exactly this version, or 0. It is negated if that peer lacks the seal.
 */
int ferry_store_save_version(ferry_store *store, const ferry_table *table, const ferry_value *key,
                             const ferry_row_version *version, int64_t source, ferry_error *error);

/* A stretch of a table's stream, as one peer is owed it. */
typedef struct ferry_scan {
    const ferry_table *table;
    int64_t after;
    int64_t peer;
    int64_t echo_upto; /* rows that came from `peer` are left out, unless they are this early */
    bool trackers;     /* the rows of the peer's pending trackers, instead of the log */
    bool holdings;     /* the peer's holdings, instead of the log */
    bool values;       /* otherwise only keys */
    uint64_t limit;    /* where a count may stop, or 0 */
    /* If not 0, the log up to here is listed by key and with values, from after any `after_key`. */
    int64_t sorted_upto;
    const ferry_value *after_key;
} ferry_scan;

/* May read from the store. A row that should have values but is not in the table is not whole. */
typedef int ferry_row_visitor(void *context, int64_t seq, const ferry_row *row, ferry_error *error);

/* Lists rows in log order. Versions and arrays of values go into the arena; text and blobs do not.
 */
int ferry_store_scan(ferry_store *store, const ferry_scan *scan, ferry_arena *arena,
                     ferry_row_visitor *visit, void *context, ferry_error *error);

int ferry_store_count(ferry_store *store, const ferry_scan *scan, uint64_t *count,
                      ferry_error *error);

/* One insert into a receive view. */
typedef struct ferry_write {
    const ferry_table *table;
    const ferry_row *row; /* for a delete, the row as it was, if it is there */
    bool deleted;
    bool inserted;  /* the table does not have the row yet */
    bool unchecked; /* foreign keys are neither enforced nor acted on */
    bool unguarded; /* WRITE does not limit what it does to other rows */
    ferry_trust trust;
    int64_t sender;
    ferry_stamp stamp;
} ferry_write;

/* What refused a row. The numbers are stored. */
typedef enum ferry_cause {
    FERRY_ACCEPTED = 0,
    FERRY_BY_RULE = 1, /* or by anything else that is not named here */
    FERRY_BY_REFERENCE = 2,
    FERRY_BY_UNIQUE = 3,
    FERRY_BY_CHECK = 4
} ferry_cause;

typedef struct ferry_verdict {
    ferry_cause cause;
    const char *reason; /* NULL if accepted */
} ferry_verdict;

/*
 * If a rule or a constraint refuses the row, nothing has changed, and the reason is in the arena.
 * What the write does to other replicated rows is captured, and sets `*side_effects`.
 */
int ferry_store_write(ferry_store *store, const ferry_write *write, ferry_arena *arena,
                      ferry_verdict *verdict, bool *side_effects, ferry_error *error);

/*
 * Frees the unique values that the row has `now` and will not have `then`, by giving it stand-ins.
 * The caller must write the row before it commits. `parked` is false if it has none, or is refused.
 */
int ferry_store_park(ferry_store *store, const ferry_table *table, const ferry_row *now,
                     const ferry_row *then, bool *parked, ferry_error *error);

/* Moves `found`, which starts as NULL, to the row's next foreign key that points at nothing. */
int ferry_store_find_missing_parent(ferry_store *store, const ferry_table *table,
                                    const ferry_row *row, const ferry_reference **found,
                                    ferry_error *error);

typedef enum ferry_children {
    FERRY_CHILDREN_REPLICATED,
    FERRY_CHILDREN_ROUTED, /* those that go only where the row goes */
    FERRY_CHILDREN_ANY,
    FERRY_CHILDREN_ORPHANED /* any, unless some row of the table has the values that they refer to
                             */
} ferry_children;

/* Finds a foreign key by which some row points at this one, or else gives NULL. */
int ferry_store_find_child(ferry_store *store, const ferry_table *table, const ferry_row *row,
                           ferry_children which, const ferry_reference **found, ferry_error *error);

/* Whether some replicated row refers to other columns of the table than its key, and to no row. */
int ferry_store_has_strays(ferry_store *store, const ferry_table *table, bool *found,
                           ferry_error *error);

/* For each table, a digest of the application's triggers on it, or 0 if it has none. */
int ferry_store_digest_triggers(ferry_store *store, int64_t *digests, ferry_error *error);

/* Why the database cannot store these values exactly, or NULL. Such a key never has a version. */
const char *ferry_store_check_values(const ferry_store *store, const ferry_value *values,
                                     size_t count);

/* The number that the table's next generated key follows. */
int ferry_store_load_top_key(ferry_store *store, const ferry_table *table, int64_t *key,
                             ferry_error *error);
int ferry_store_save_top_key(ferry_store *store, const ferry_table *table, int64_t key,
                             ferry_error *error);

#endif
