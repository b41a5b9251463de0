/* The storage interface: members, how far this node has come with each, and their trackers. */
#ifndef FERRY_CORE_STORE_PEERS_H
#define FERRY_CORE_STORE_PEERS_H

#include "core/row/value.h"
#include "core/store/store.h"

typedef struct ferry_node_state {
    int64_t self;
    int64_t hardware; /* that the node was made on, or last moved to */
    bool initialising;
    int64_t loading_from; /* the peer whose first load has begun and not ended, or 0 */
} ferry_node_state;

int ferry_store_load_state(ferry_store *store, ferry_node_state *state, ferry_error *error);
int ferry_store_save_state(ferry_store *store, const ferry_node_state *state, ferry_error *error);

typedef struct ferry_member_record {
    ferry_member member;
    ferry_bytes credential; /* empty for a node that is invited and has not been heard of since */
    int64_t seq;            /* its place in the log, or 0 without a credential */
    int64_t source;         /* the peer that told of it */
    int64_t last_sync_ms;
    int64_t skew_ms;
    const char *last_error; /* or NULL */
    bool revoked;
} ferry_member_record;

/* May read from the store, but not list members. */
typedef int ferry_member_visitor(void *context, const ferry_member_record *record,
                                 ferry_error *error);

/*
 * For -1, lists all by name, even if only invited. Otherwise lists the members' stream from after
 * `after_seq`, in which a revocation has the id 0 and its record in place of a credential.
 */
int ferry_store_visit_members(ferry_store *store, int64_t after_seq, ferry_member_visitor *visit,
                              void *context, ferry_error *error);

/* Calls the visitor once if the member is known. */
int ferry_store_find_member(ferry_store *store, int64_t id, ferry_member_visitor *visit,
                            void *context, ferry_error *error);

int ferry_store_count_members(ferry_store *store, uint64_t *count, ferry_error *error);

/* Adds or replaces. A member with a credential goes to the end of the log. */
int ferry_store_save_member(ferry_store *store, const ferry_member *member, ferry_bytes credential,
                            int64_t source, ferry_error *error);

/* Unlists a member that has no credential. It counts as replaced until it is saved with one. */
int ferry_store_replace_invited(ferry_store *store, int64_t id, ferry_error *error);

/* Lists the replaced invitations, of which only the id, the name and `revoked` are given. */
int ferry_store_visit_replaced(ferry_store *store, ferry_member_visitor *visit, void *context,
                               ferry_error *error);

/* The latest time that `inviter` or any hub, unless revoked, had at a sync with this node, or 0. */
int ferry_store_latest_clock(ferry_store *store, int64_t inviter, int64_t *clock_ms,
                             ferry_error *error);

/* Whether `signer`, or for 0 anyone, has revoked the member. */
int ferry_store_is_revoked(ferry_store *store, int64_t member, int64_t signer, bool *revoked,
                           ferry_error *error);

int ferry_store_count_revocations(ferry_store *store, uint64_t *count, ferry_error *error);

/* Adds a revocation that is not there yet, at the end of the log. */
int ferry_store_save_revocation(ferry_store *store, int64_t member, int64_t signer,
                                ferry_bytes record, int64_t source, ferry_error *error);

/* Where this node stands with a peer. */
typedef struct ferry_pair {
    ferry_position anchor; /* the latest position in the peer's log that rows have come from */
    ferry_position
        rival; /* another, of another connection and epoch, that the peer has yet to confirm */
    int64_t echo_upto;          /* the peer was rolled back, and may lack its own rows up to here */
    int64_t acknowledged_epoch; /* the epoch of this node's log that the peer's anchor is in */
    int64_t copy;               /* which of the peer's database files the above is about */
    int64_t term;               /* counts the times that what connections were told became void */
    int64_t deliveries;         /* counts the peer's receive messages */
    int64_t attempts;           /* connections since the latest success, which clears this */
    int64_t
        receipt_seq; /* where the peer's log ended at its latest acknowledgement by connection */
    int64_t staged_bytes;
    int64_t staged_ms; /* when the sync buffer last grew */
    bool greeted;      /* ON NEW NODE has run for the peer as it is now */
} ferry_pair;

int ferry_store_load_pair(ferry_store *store, int64_t peer, ferry_pair *pair, ferry_error *error);
int ferry_store_save_pair(ferry_store *store, int64_t peer, const ferry_pair *pair,
                          ferry_error *error);

/* Makes every row owed even to the peer that it came from, and forgets what peers have sent. */
int ferry_store_forget_sources(ferry_store *store, ferry_error *error);

/* These only inform `status`. A success clears the error; it and a skew need the pair saved. */
int ferry_store_note_success(ferry_store *store, int64_t peer, int64_t now_ms, ferry_error *error);
int ferry_store_note_skew(ferry_store *store, int64_t peer, int64_t skew_ms, ferry_error *error);
int ferry_store_note_error(ferry_store *store, int64_t peer, const char *text, ferry_error *error);
int ferry_store_note_address(ferry_store *store, int64_t peer, const char *address,
                             ferry_error *error);
int ferry_store_note_error_at(ferry_store *store, const char *address, const char *text,
                              ferry_error *error);

/* So do these, which all need the pair saved. A bundle that is taken clears the error too. */
int ferry_store_note_bundle(ferry_store *store, int64_t peer, int64_t now_ms, ferry_error *error);
int ferry_store_note_mismatch(ferry_store *store, int64_t peer, const char *text,
                              ferry_error *error);
int ferry_store_note_load(ferry_store *store, int64_t peer, uint64_t rows, uint64_t rows_left,
                          ferry_error *error);

typedef struct ferry_notes {
    int64_t unbundled_ms;
    uint64_t loaded_rows; /* of this node's first load, from that peer */
    uint64_t unloaded_rows;
    bool mismatch; /* the last error is about a table, and stands while the link works */
} ferry_notes;

int ferry_store_load_notes(ferry_store *store, int64_t peer, ferry_notes *notes,
                           ferry_error *error);

enum {
    FERRY_UNREACHED_ADDRESSES = 16
};

typedef int ferry_unreached_visitor(void *context, const char *address, const char *text,
                                    ferry_error *error);

/* The latest errors at addresses where no member has been met, since any address was last noted. */
int ferry_store_visit_unreached(ferry_store *store, ferry_unreached_visitor *visit, void *context,
                                ferry_error *error);

/* The watermarks that processed trackers are folded into: one for each peer and stream. */
typedef struct ferry_watermark {
    int64_t received;     /* this node has the peer's stream up to here */
    int64_t acknowledged; /* the peer is known to have this node's stream up to here */
} ferry_watermark;

/* Fills one for each stream. */
int ferry_store_load_watermarks(ferry_store *store, int64_t peer, ferry_watermark *marks,
                                ferry_error *error);

/* Forgets how much of the peer's log this node has. */
int ferry_store_reset_received(ferry_store *store, int64_t peer, ferry_error *error);

/* Raises each half to the given number, and lowers neither. */
int ferry_store_raise_watermark(ferry_store *store, int64_t peer, size_t stream,
                                ferry_watermark mark, ferry_error *error);

int ferry_store_set_watermark(ferry_store *store, int64_t peer, size_t stream, ferry_watermark mark,
                              ferry_error *error);

int ferry_store_is_tracked(ferry_store *store, const ferry_table *table, const ferry_value *key,
                           bool *tracked, ferry_error *error);

/* Whether any peer's tracker has become pending past `after`. */
int ferry_store_has_new_trackers(ferry_store *store, const ferry_table *table, int64_t after,
                                 bool *found, ferry_error *error);

/* Whether the peer has refused the row. */
int ferry_store_is_refused(ferry_store *store, const ferry_table *table, const ferry_value *key,
                           int64_t peer, bool *refused, ferry_error *error);

/* Puts the trackers that the user has inserted for this row into the log. */
int ferry_store_queue_trackers(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               int64_t version, ferry_error *error);

/* Removes the peer's trackers that were sent up to `seq`, apart from refused ones. */
int ferry_store_fold_trackers(ferry_store *store, const ferry_table *table, int64_t peer,
                              int64_t seq, ferry_error *error);

/*
 * Records that the peer refused this version, unless the row is pending for it again. Without a
 * reason, the row becomes pending.
 */
int ferry_store_refuse_tracker(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               int64_t peer, int64_t version, const char *reason,
                               ferry_error *error);

/* Makes a refused row pending again, marked as withdrawn. */
int ferry_store_withdraw_tracker(ferry_store *store, const ferry_table *table,
                                 const ferry_value *key, int64_t peer, ferry_error *error);

int ferry_store_clear_refusals(ferry_store *store, const ferry_table *table, int64_t peer,
                               ferry_error *error);

/* May read rows and members from the store, and withdraw the tracker that it is given. */
typedef int ferry_refusal_visitor(void *context, const ferry_value *key, int64_t peer,
                                  const char *reason, ferry_error *error);

int ferry_store_visit_refusals(ferry_store *store, const ferry_table *table,
                               ferry_refusal_visitor *visit, void *context, ferry_error *error);

#endif
