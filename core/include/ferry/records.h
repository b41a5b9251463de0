/* The plain data that a node reports about itself, its peers and its rows. */
#ifndef FERRY_RECORDS_H
#define FERRY_RECORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The longest name of a node, in bytes of UTF-8. */
#define FERRY_NAME_BYTES 64

typedef enum ferry_role {
    FERRY_ROLE_PEER = 0,
    FERRY_ROLE_HUB = 1
} ferry_role;

/* "peer" or "hub". */
const char *ferry_role_name(ferry_role role);

typedef struct ferry_member {
    int64_t id; /* always positive */
    char name[FERRY_NAME_BYTES + 1];
    ferry_role role;
} ferry_member;

typedef enum ferry_type {
    FERRY_NULL = 0,
    FERRY_INTEGER,
    FERRY_REAL,
    FERRY_TEXT,
    FERRY_BLOB
} ferry_type;

/* One SQL value. Text is not terminated, may contain NUL, and need not be valid UTF-8. */
typedef struct ferry_value {
    ferry_type type;
    uint32_t size; /* of text or a blob, in bytes */
    union {
        int64_t integer;
        double real;
        const void *bytes;
    };
} ferry_value;

/* A row, or only its key. The first `key_count` columns are the primary key. */
typedef struct ferry_record {
    const char *table;
    const char *const *names;
    const ferry_value *values;
    size_t count;
    size_t key_count;
    bool deleted;
    bool evicted; /* it is gone from this node only, having left its scope; `deleted` is set too */
} ferry_record;

typedef enum ferry_entry_kind {
    FERRY_HELD_HERE,    /* this node refused the row that `node` sent */
    FERRY_HELD_BY_PEER, /* `node` refused this node's row */
    FERRY_CONFLICT      /* the row's values, written by `node`, lost to another write */
} ferry_entry_kind;

/* A held row or a conflict. */
typedef struct ferry_entry {
    ferry_entry_kind kind;
    ferry_record row;
    const char *reason;
    ferry_member node; /* the name is empty if this node has not heard of that member */
    int64_t time_ms;   /* when the row was written, by its author's clock; 0 for an adopted row */
    /* Only for a conflict: */
    int64_t id; /* never used again on this node */
    ferry_member winner;
    int64_t winner_time_ms;
} ferry_entry;

/* The entry is valid during the call. Return false to end the listing early. */
typedef bool ferry_entry_fn(void *context, const ferry_entry *entry);

/* The entry is valid during the call. Return true to choose it. */
typedef bool ferry_choice_fn(void *context, const ferry_entry *entry);

/* A row that other nodes' changes have reached. Only the key is given, valid during the call. */
typedef void ferry_change_fn(void *context, const ferry_record *key);

typedef struct ferry_peer_status {
    ferry_member member;
    bool connected;
    uint64_t pending;       /* rows that this node does not know the peer to have */
    int64_t last_sync_ms;   /* Unix time of the last complete exchange or bundle taken, or 0 */
    const char *last_error; /* why the latest connection failed, or NULL */
    int64_t clock_skew_ms;  /* how far its clock was ahead of this node's when they last met */
    bool revoked;           /* then nothing is pending */
    bool invited;           /* this node has not heard that it has joined */
} ferry_peer_status;

/* An address that could not be dialled, and where no member has been met. */
typedef struct ferry_unreached {
    const char *address;
    const char *error;
} ferry_unreached;

typedef struct ferry_status {
    ferry_member node;
    bool initialising; /* the node has joined, and its first load is not whole yet */
    ferry_peer_status *peers;
    size_t peer_count;
    uint64_t held;
    uint64_t conflicts;
    /* While it is initialising: the rows that have come, and an estimate of all, or 0 if unknown.
     */
    uint64_t loaded;
    uint64_t load_total;
    ferry_unreached *unreached; /* since dialling last worked */
    size_t unreached_count;
} ferry_status;

void ferry_status_free(ferry_status *status);

/* How far an exchange has come. Rows are the application's rows and tombstones. */
typedef struct ferry_progress {
    uint64_t sent;
    uint64_t received;
    uint64_t held;  /* between these two nodes, in either direction */
    uint64_t done;  /* rows dealt with, including those that needed no sending */
    uint64_t total; /* an estimate, which may grow, and is never below `done` */
} ferry_progress;

/* What became of a bundle's rows. */
typedef enum ferry_bundle_outcome {
    FERRY_BUNDLE_TAKEN = 0,
    FERRY_BUNDLE_KNOWN,    /* this node had all of them already */
    FERRY_BUNDLE_OUTDATED, /* not taken: this node has heard of a later state, or of another */
    FERRY_BUNDLE_GAP       /* not taken: this node lacks earlier rows that they build on */
} ferry_bundle_outcome;

typedef struct ferry_bundle_result {
    ferry_member peer; /* whom the bundle is for, or from */
    uint64_t rows;     /* written or taken: the application's rows and tombstones */
    uint64_t bytes;    /* of the file */
    /* In making one, the peer's rows that it lists as held. In taking one, those of both nodes. */
    uint64_t held;
    ferry_bundle_outcome outcome; /* of taking one */
} ferry_bundle_result;

/* How far the rows that a node had at some moment have come towards a hub. */
typedef struct ferry_wait_result {
    ferry_member hub; /* the one that has them, or else lacks the fewest */
    uint64_t pending; /* rows that it is not known to have */
    uint64_t held;    /* rows that it has refused */
} ferry_wait_result;

#endif
