/* A transaction on a replica, with what must happen as it begins and ends. */
#ifndef FERRY_CORE_REPLICA_WORK_H
#define FERRY_CORE_REPLICA_WORK_H

#include "core/replica/replica.h"
#include "core/row/version.h"
#include "core/store/store.h"

enum {
    /* How long to wait for the database: in an event loop, and where a person is waiting. */
    FERRY_BRIEF_WAIT_MS = 10,
    FERRY_LONG_WAIT_MS = 10000,
    FERRY_CACHED_SIGNERS = 4
};

/* Why a sender's triggers may have judged its rows already. Zeroed, it gives no trust. */
typedef struct ferry_trust_grounds {
    int64_t sender;
    const bool *same_triggers; /* for each table */
    bool first_load;
    bool in_step;            /* the sender has accepted every change that this node has */
    int64_t burst_after_seq; /* the sender's rows after this place in the log came with these */
} ferry_trust_grounds;

/* What this node knows of a member, for checking what it has signed. */
typedef struct ferry_signer {
    ferry_member member;
    uint8_t key[FERRY_PUBLIC_KEY_BYTES];
    bool known;     /* its credential is stored; otherwise only the id and `revoked` are set */
    bool may_issue; /* it is the founder or a hub, even if revoked */
    bool revoked;
} ferry_signer;

typedef struct ferry_work {
    ferry_replica *replica;
    ferry_store *store;
    int64_t now_ms;
    int patience_ms;
    ferry_access access; /* that the open transaction has, which may be more than was asked for */
    bool dispatched;     /* it has routed for the recipients that are in step */
    uint64_t history;    /* the replica's that the caller relies on, or 0 for any */
    int64_t first_seq;   /* where the log ended as the transaction began */
    int64_t applied_seq; /* where it ended before the first inbound row was written, or -1 */
    bool held_changed;   /* or an eviction that waits */
    bool own_keys_came;  /* an inbound row has a key that this node could have generated */
    int64_t
        unordered_held; /* rows held from this id on may be later than the round's notices; or 0 */
    bool hooks_due;     /* a table that some ON CHANGE OF names has changed */
    bool late;          /* another connection has brought a later state of these rows' sender */
    ferry_trust_grounds trust;
    ferry_signer signers[FERRY_CACHED_SIGNERS]; /* the latest known members that were looked up */
    size_t signer_count;
} ferry_work;

ferry_work ferry_work_make(ferry_replica *replica, int64_t now_ms, int patience_ms);

static inline int ferry_work_fail_restored(ferry_error *error)
{
    return FERRY_FAIL(
        error, FERRY_STORAGE,
        "the database has gone back to an earlier state, as after a restore; a new connection will catch it up");
}

int ferry_work_begin(ferry_work *work, ferry_access access, ferry_error *error);

/*
 * Begins with the changelog drained, so that every row's version describes its values. A reader
 * takes the write lock only if there is something to drain. A long changelog is drained in steps,
 * between which the application can write; with FERRY_BRIEF_WAIT_MS each but the last is
 * FERRY_BUSY.
 */
int ferry_work_begin_current(ferry_work *work, ferry_access access, ferry_error *error);

/* Commits if `result` is FERRY_OK, and otherwise rolls back. Returns the first failure. */
int ferry_work_end(ferry_work *work, int result, ferry_error *error);

/* FERRY_DENIED for a copy on other hardware, and FERRY_SCHEMA if writes are not all captured. */
int ferry_work_verify(ferry_work *work, ferry_error *error);

/* Who this transaction's own writes are by. */
ferry_run ferry_work_run(ferry_work *work);

/* Whether the transaction has changed a version, a member or a held row. */
bool ferry_work_has_changed(const ferry_work *work);

/* Makes sure that the table's next generated key is this node's own. */
int ferry_work_steer_keys(ferry_work *work, const ferry_table *table, ferry_error *error);

#endif
