/*
 * An exchange's state, shared by its parts. Each part handles the messages of one concern:
 *
 *   greeting.c            hello, pendingReplication
 *   receipts.c            markProcessed, both ways
 *   patches.c             a summary's edited values, both ways
 *   parcels.c             a large row's pieces in
 *   upkeep/               era, recall and recollection, both ways
 *   outbound/rounds.c     which round to send next, and when one ends
 *   outbound/scopes.c     routing before rows are read, and telling of evictions
 *   outbound/offers.c     the comparisons and summaries that are out, and their answers
 *   outbound/ranges.c     filling a compareRanges message, and which rows still need offering
 *   outbound/summary.c    filling a pendingtrackers message
 *   outbound/cargo.c      filling a receive message
 *   outbound/sweep.c      the same, for a first load in the order of keys
 *   outbound/outbox.c     receive messages that are read ahead, and pieces
 *   inbound/answers.c     answering summaries, and with prints.c comparisons
 *   inbound/intake.c      receive in
 *   passage/              what differs when the messages go one way, in a bundle
 */
#ifndef FERRY_CORE_EXCHANGE_STATE_H
#define FERRY_CORE_EXCHANGE_STATE_H

#include "core/exchange/exchange.h"
#include "core/exchange/outbound/outbox.h"
#include "core/replica/rules/dispatch.h"
#include "core/replica/rules/routing.h"
#include "core/replica/work.h"
#include "core/store/peers.h"
#include "core/store/sets.h"
#include "core/wire/message.h"

/*
 * Which of a stream's rows up to `upto` must be offered, once their ranges have been compared. A
 * bit stands for 2^shift places in the log, so that it may take in some rows that the peer has.
 */
typedef struct ferry_differences {
    uint8_t *bits; /* NULL if the rows are not compared */
    int64_t after;
    int64_t upto;
    unsigned shift;
    size_t unsettled; /* its ranges that wait to be split, and comparisons that are out */
} ferry_differences;

/* A first load that goes in the order of keys. No cursor can say how far it has come. */
typedef struct ferry_sweep {
    int64_t upto; /* the end of the part of the log that it is for; 0 if there is none */
    ferry_value *last_key;
    ferry_arena arena;
} ferry_sweep;

/* How far one of this node's streams has gone to the peer. Each number is a place in the log. */
typedef struct ferry_stream {
    bool shared;
    bool blank;  /* until the peer's hello: this side's said that it is new, and the table empty */
    bool recast; /* the peer's columns differ */
    bool peer_empty;    /* as the connection began */
    int64_t peer_level; /* the table's BATCH level in the peer's schema */

    int64_t peer_triggers;

    int64_t offer_upto;   /* rows up to here are offered in summaries before they are sent */
    int64_t scanned;      /* offered, sent, or found not to be owed */
    int64_t sent;         /* as `scanned`, less the offers that are still open */
    int64_t announced;    /* the latest cursor that the peer was given */
    int64_t acknowledged; /* the latest watermark that this exchange stored */
    int64_t tracked;      /* as `sent`, for the peer's trackers */
    bool sent_trackers;
    int64_t parted;     /* as `sent`, for the partings that the peer is owed */
    int64_t bequeathed; /* and for the conflict entries that are left to it */
    ferry_differences differences;
    ferry_sweep sweep;
} ferry_stream;

/* A summary or a comparison that is out. */
typedef struct ferry_offer {
    const ferry_table *table;
    int64_t upto;
    uint64_t bytes; /* of a summary, at most */
    int64_t *seqs;  /* of the rows offered; once answered, of those that the peer wants */
    size_t count;
    size_t next;               /* the first wanted row that is not sent yet */
    const ferry_range *ranges; /* instead of `seqs`, in a comparison */
} ferry_offer;

/* What the open round's comparisons share. Zeroed, there are none. */
typedef struct ferry_comparing {
    ferry_arena arena;
    ferry_buffer queue; /* of ranges to be split */
    size_t taken;
    int64_t budget_bytes;
} ferry_comparing;

/* The tables of one BATCH level: a run of the model's. */
typedef struct ferry_level {
    size_t first;
    size_t end;
} ferry_level;

/* A round that has been sent whole, and awaits markProcessed. */
typedef struct ferry_sent_round {
    ferry_level level;
    ferry_position position;
    bool last;
} ferry_sent_round;

/* A burst is a round for each level that has something pending, from the lowest up. */
typedef struct ferry_outbound {
    int64_t echo_upto;
    int64_t heard;   /* how far this node has heard into the peer's log */
    uint64_t bursts; /* begun so far */
    bool burst_due;
    uint64_t seen_generation;

    bool bursting;
    bool initialised; /* this node was, as the latest burst began */
    bool burst_open;  /* the peer has had part of this burst, and awaits its last round */
    bool wrapped;     /* the burst has gone back to the lowest level once */
    ferry_level level;
    bool in_round;
    bool extended;
    bool round_open;         /* the peer has had part of this round */
    int64_t round_start_seq; /* where the log ended as the round began */
    int64_t latest_read_seq; /* and as its latest message was read */
    size_t chases; /* its messages of rows that changed meanwhile, after which yet more changed */
    ferry_outbox outbox;
    ferry_comparing comparing;
    int64_t attempts; /* the pair's */

    /* Rings, indexed by running counts. */
    ferry_offer offers[FERRY_SUMMARIES_IN_FLIGHT];
    uint64_t offers_made;
    uint64_t offers_answered;
    uint64_t offers_closed;
    uint64_t offered_bytes;
    uint64_t closed_bytes;
    ferry_sent_round rounds[FERRY_ROUNDS_IN_FLIGHT];
    uint64_t rounds_sent;
    uint64_t rounds_acknowledged;

    bool complete;    /* the peer has acknowledged a whole burst */
    uint64_t backlog; /* for progress only */
    uint64_t refused; /* rows that the peer says it holds */
} ferry_outbound;

typedef struct ferry_answer {
    uint8_t bits[FERRY_BATCH_ROWS / 8];
    size_t size;
    uint64_t patched;
} ferry_answer;

typedef struct ferry_inbound {
    ferry_answer *answers; /* a ring of FERRY_SUMMARIES_IN_FLIGHT, made when first needed */
    uint64_t answers_made;
    uint64_t answers_sent;

    bool in_round;
    bool in_burst;
    bool burst_had_news;     /* rows or members, which may give this side something to send */
    bool complete;           /* a whole burst has been integrated */
    int64_t burst_after_seq; /* where the log ended before this burst's first rows were applied */
    uint64_t rounds_done;
    uint64_t rounds_told;

    int64_t held_at_round_end; /* the latest held row's id, after the latest round and burst */
    int64_t held_at_burst_end;

    /* The peer has been told of `told_held` held rows, which are those with ids up to here. */
    bool told_once;
    int64_t told_upto;
    uint64_t told_held;
    bool more_to_tell;
    uint64_t told_generation;

    uint64_t backlog;
    ferry_haul haul;
} ferry_inbound;

struct ferry_exchange {
    ferry_replica *replica;
    ferry_credential peer;
    ferry_recipient recipient;
    uint64_t guarded_generation; /* as of which the peer was last found to be a member */
    bool peer_known;             /* its credential is stored */
    bool asked_once;             /* by this side */
    bool peer_asked_once;

    bool hello_sent;
    bool hello_heard;
    bool request_sent;
    bool request_heard;
    bool rolled_back;   /* this node's log no longer holds what the peer has had from it */
    uint64_t history;   /* the replica's, as of this side's hello */
    int64_t deliveries; /* the pair's count, as of this connection's hello or latest delivery */
    int64_t term;       /* of the pair, as this connection knows it */
    ferry_position own_anchor; /* the latest that this connection has brought, or began with */
    ferry_position
        asked_anchor; /* the latest of another connection's that the peer was asked about */
    ferry_position told_anchor; /* the one in this side's hello */
    ferry_position told_rival;  /* the latest that the peer was asked about */
    int64_t peer_copy;
    bool peer_initialising;
    int64_t peer_loading_from;
    bool peer_left;
    bool peer_went_back; /* the hello showed that the peer lacks rows which it had acknowledged */

    ferry_stream *streams;
    ferry_table_match *matches; /* for each table of the peer's hello */
    size_t match_count;
    bool *same_triggers;  /* for each table: it has triggers, and the peer has the very same */
    char *mismatch;       /* about the first table that is left out, or NULL */
    char *absence;        /* about tables that only one side has, or NULL */
    ferry_arena matching; /* holds `matches`, `mismatch` and `absence` */

    ferry_outbound out;
    ferry_inbound in;
    struct ferry_audit *audit; /* made when first needed */
    struct ferry_upkeep *upkeep;
    bool has_pieces;               /* of the peer's large rows, in the database */
    struct ferry_passage *passage; /* of a bundle; NULL for a connection */
    ferry_progress progress;
    ferry_effort effort;

    /* Messages other than idle, and what each side's latest idle said of them. */
    uint64_t messages_sent;
    uint64_t messages_heard;
    uint64_t idle_after; /* messages_sent + messages_heard, as this side last sent idle */
    bool peer_idle;
    uint64_t peer_heard;
};

static inline bool ferry_exchange_is_once(const ferry_exchange *exchange)
{
    return exchange->asked_once || exchange->peer_asked_once;
}

/* Nothing comes back while a bundle is made, and nothing goes out while one is taken. */
static inline bool ferry_exchange_is_one_way(const ferry_exchange *exchange)
{
    return exchange->passage != NULL;
}

/* A transaction that fails if the database has been restored since this side's hello. */
static inline ferry_work ferry_exchange_work(const ferry_exchange *exchange, int64_t now_ms)
{
    ferry_work work = ferry_work_make(exchange->replica, now_ms, FERRY_BRIEF_WAIT_MS);
    work.history = exchange->history;
    return work;
}

/* All the keys of a table that a comparison with this peer is about. */
static inline ferry_key_scan ferry_exchange_key_scan(const ferry_exchange *exchange,
                                                     const ferry_table *table)
{
    const ferry_member *peer = &exchange->peer.member;
    return (ferry_key_scan){table, .holder = ferry_routing_applies(table, peer) ? peer->id : 0};
}

static inline uint64_t ferry_exchange_generation(const ferry_exchange *exchange)
{
    return ferry_dispatch_generation(exchange->replica, &exchange->recipient);
}

static inline int ferry_exchange_fail_overtaken(const ferry_exchange *exchange, ferry_error *error)
{
    return FERRY_FAIL(
        error, FERRY_PROTOCOL,
        "another connection from %s has overtaken this one; if two copies of its database are in use,"
        " run `ferry reidentify` on one",
        exchange->peer.member.name);
}

/* Whether this side has sent all the rows that it means to, and dealt with all that it was sent. */
bool ferry_exchange_rows_are_quiet(const ferry_exchange *exchange);

/* A message in the making. Its contents live in the arena. */
typedef struct ferry_draft {
    bool ready;
    ferry_message message;
    ferry_arena arena;
} ferry_draft;

/* Each `_next` makes the part's next message ready, if it has one. Each `_take` takes the peer's.
 */
int ferry_greeting_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                        ferry_error *error);
int ferry_greeting_take_hello(ferry_exchange *exchange, ferry_work *work, const ferry_hello *hello,
                              ferry_error *error);
int ferry_greeting_take_request(ferry_exchange *exchange, ferry_work *work,
                                const ferry_request *request, ferry_error *error);

int ferry_rounds_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                      ferry_error *error);
bool ferry_rounds_are_done(const ferry_exchange *exchange);

int ferry_answers_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                       ferry_error *error);
int ferry_answers_take_summary(ferry_exchange *exchange, ferry_work *work,
                               const ferry_summary *summary, ferry_error *error);

int ferry_answers_take_comparison(ferry_exchange *exchange, ferry_work *work,
                                  const ferry_comparison *comparison, ferry_error *error);

/* Keeps rows that were read at `position` until their round ends. The caller saves `pair`. */
int ferry_intake_stage(const ferry_exchange *exchange, const ferry_work *work,
                       ferry_position position, const ferry_batch *batch, ferry_pair *pair,
                       ferry_error *error);

int ferry_intake_take(ferry_exchange *exchange, ferry_work *work, const ferry_delivery *sent,
                      ferry_error *error);

/* Fails if the pair has lost what this connection stored, as staged or held rows, to a restore. */
int ferry_intake_load_pair(const ferry_exchange *exchange, ferry_pair *pair, ferry_error *error);

/*
 * Loads the pair to record in it that rows have come from this position in the peer's log. Fails if
 * the connection's term is over.
 */
int ferry_intake_anchor(ferry_exchange *exchange, ferry_position position, ferry_pair *pair,
                        ferry_error *error);

int ferry_receipts_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                        ferry_error *error);
int ferry_receipts_take(ferry_exchange *exchange, ferry_work *work, const ferry_receipt *receipt,
                        ferry_error *error);

/* Records for `status` that a table is left out, if one is. */
int ferry_receipts_note_mismatch(const ferry_exchange *exchange, ferry_error *error);

/* Records for `status` that a burst has gone each way. */
int ferry_receipts_note_success(const ferry_exchange *exchange, const ferry_work *work,
                                ferry_error *error);

#endif
