/* The protocol's messages and their encoding. docs/protocol.md describes both. */
#ifndef FERRY_CORE_WIRE_MESSAGE_H
#define FERRY_CORE_WIRE_MESSAGE_H

#include "codegen/base/buffer.h"
#include "core/row/footing.h"
#include "core/row/position.h"
#include "core/row/print.h"
#include "core/row/recast.h"
#include "core/row/row.h"
#include "core/wire/bits.h"
#include "core/wire/frame.h"

enum {
    FERRY_PROTOCOL_MIN = 1,
    FERRY_PROTOCOL_MAX = 1
};

/* The numbers are sent. */
typedef enum ferry_message_type {
    FERRY_HELLO = 0,
    FERRY_GOODBYE = 1,
    FERRY_PENDING_REPLICATION = 2,
    FERRY_PENDING_TRACKERS = 3,
    FERRY_ALREADY_RECEIVED = 4,
    FERRY_RECEIVE = 5,
    FERRY_MARK_PROCESSED = 6,
    FERRY_IDLE = 7,
    FERRY_COMPARE = 8,
    FERRY_AUDIT = 9,
    FERRY_PIECE = 10,
    FERRY_ERA = 11,
    FERRY_RECALL = 12,
    FERRY_RECOLLECTION = 13
} ferry_message_type;

/* A large row's batch, as it is sent, is named by its hash. */
typedef struct ferry_parcel {
    uint8_t hash[16];
    uint64_t bytes; /* all of it; or in a hello or a piece, how many have come before. 0 is none */
} ferry_parcel;

typedef struct ferry_piece {
    ferry_parcel parcel;
    ferry_bytes bytes;
} ferry_piece;

/* A table as its node describes it. Later messages name it by its place in the hello. */
typedef struct ferry_hello_table {
    ferry_table table; /* only the name, id, batch, columns and key are sent */
    int64_t cursor;    /* "I have this table's rows up to here in your log" */
    bool empty;
    int64_t triggers; /* a digest of the application's, or 0 if it has none */
} ferry_hello_table;

typedef struct ferry_hello {
    int64_t protocol_min;
    int64_t protocol_max;
    /* The rest is read only if the ranges overlap. */
    int64_t clock_ms;
    int64_t copy; /* tells copies of one member's database apart */
    bool initialising;
    int64_t loading_from;  /* the node whose first load to me is unfinished, or 0 */
    ferry_position anchor; /* the latest position in your log that I have heard from */
    int64_t member_cursor;
    ferry_hello_table *tables;
    size_t table_count;
    ferry_position rival; /* a second anchor, or zero */
    int64_t *formers;     /* shapes that the sender's tables had before migrations */
    size_t former_count;
    ferry_footing footing;
    ferry_parcel parcel; /* the latest of which pieces have come from you */
} ferry_hello;

/* pendingReplication: "send me what is pending". */
typedef struct ferry_request {
    bool once;        /* and then stop, instead of pushing changes live */
    bool rolled_back; /* your anchor is not in my log, so forget what you know of it */
} ferry_request;

/* For a table with VERSION: enough to tell that a row loaded separately is the same row. */
typedef struct ferry_contents {
    int64_t digest;
    ferry_value changed_by;
} ferry_contents;

/* An edited value, with which a receiver that has the rest of the row needs no more. */
typedef struct ferry_cell {
    size_t row; /* in the summary */
    size_t column;
    ferry_value value;
} ferry_cell;

/* pendingtrackers: keys and versions. */
typedef struct ferry_summary {
    ferry_position position;
    uint64_t backlog; /* about how many rows the sender has left, these included */
    ferry_batch batch;
    ferry_contents *contents; /* one for each row, or NULL */
    ferry_cell *cells;        /* by row, and then by column */
    size_t cell_count;
} ferry_summary;

/* The keys after `low`, up to and including `high`. NULL leaves that end open. */
typedef struct ferry_range {
    const ferry_value *low;
    const ferry_value *high;
    ferry_print print;
} ferry_range;

/* compareRanges: "do you have exactly these versions?" */
typedef struct ferry_comparison {
    const ferry_table *table;
    ferry_salt salt;
    ferry_range *ranges;
    size_t count;
} ferry_comparison;

/* checkForEntitiesAlreadyReceived, about the oldest summary or comparison that has had none. */
typedef struct ferry_reply {
    /* One for each row: it need not be sent. Or two for each range: it is equal, or far from it. */
    ferry_bytes bits;
    uint64_t patched; /* of those rows, how many were made from their cells */
} ferry_reply;

typedef struct ferry_cursor {
    const ferry_table *table; /* NULL for the list of members */
    int64_t seq;
} ferry_cursor;

/* receive: part of a round. */
typedef struct ferry_delivery {
    ferry_position position; /* the sender's, when it read these rows */
    uint64_t backlog;        /* about how many rows follow these */
    ferry_bytes *members;    /* credentials */
    size_t member_count;
    ferry_batch *batches;
    size_t batch_count;
    ferry_cursor *cursors; /* how far the receiver has come, once it has stored this message */
    size_t cursor_count;
    bool ends_round;
    int64_t level;      /* the sender's BATCH level that the round is for */
    bool last;          /* no round for another level follows */
    bool initialised;   /* the sender was, as this burst began */
    ferry_loss *losses; /* conflict entries about rows that the sender has evicted */
    size_t loss_count;
    ferry_parcel parcel; /* one more batch, which has gone ahead */
} ferry_delivery;

typedef struct ferry_refusal {
    const ferry_table *table;
    const ferry_value *key;
    int64_t version; /* the time of the row's latest stamp */
    const char *reason;
} ferry_refusal;

/* markProcessed: each row of these rounds is applied or already held, unless it is refused here. */
typedef struct ferry_receipt {
    uint64_t rounds; /* how many of this connection's rounds are durable */
    bool restarts;   /* earlier refusals are void; those that still stand are given again */
    ferry_refusal *refusals;
    size_t refusal_count;
    ferry_position position; /* the sender's, where tables are scoped; otherwise zero */
    /* Positions in your log that your other connections have brought, or zero. Do you have them? */
    ferry_position anchor;
    ferry_position rival;
} ferry_receipt;

/* era: the sender's footing has changed. */
typedef struct ferry_era {
    ferry_footing footing;
    bool passed;    /* and you have been sent all that I had as of then, so you may take it over */
    int64_t schema; /* if yours has this digest too */
    int64_t *reached; /* more members that are in this era */
    size_t reached_count;
} ferry_era;

/* recall: "I am behind. These rows were known beyond me, so if you lack one, it was deleted." */
typedef struct ferry_recall {
    int64_t former;     /* the member that the sender was before, or 0 */
    int64_t *witnesses; /* members whose word the sender means to rely on */
    size_t witness_count;
    ferry_batch batch; /* may be empty. A row is `withdrawn` if its values should be logged */
} ferry_recall;

/* The answer: "those are dealt with, and this much came to me from the member that you were." */
typedef struct ferry_recollection {

    int64_t *void_witnesses; /* of those named, any whose rows may not all be here */
    size_t void_count;
    int64_t horizon_ms; /* when I learnt of my horizon */
    ferry_position anchor;
    ferry_cursor *cursors;
    size_t cursor_count;
} ferry_recollection;

typedef struct ferry_message {
    ferry_message_type type;
    union {
        ferry_hello hello;
        const char *goodbye; /* why the sender gives up */
        ferry_request request;
        ferry_summary summary;
        ferry_comparison comparison;
        ferry_reply reply;
        ferry_delivery delivery;
        ferry_receipt receipt;
        ferry_piece piece;
        ferry_era era;
        ferry_recall recall;
        ferry_recollection recollection;
        ferry_bytes audit; /* see core/exchange/audit */
        uint64_t idle;     /* "I have nothing to send after this many of your messages" */
    };
} ferry_message;

/* How one of the peer's tables reads on this node. */
typedef struct ferry_table_match {
    const ferry_table *table;   /* NULL if the two nodes do not share it */
    const size_t *columns;      /* this node's number for each of the peer's columns */
    const ferry_recast *recast; /* instead, if the two have different columns */
    bool skipped;               /* it is not shared, but the peer could not know: pass it over */
} ferry_table_match;

/* Replaces the contents of `frame`. */
int ferry_message_encode(const ferry_message *message, ferry_effort effort, ferry_buffer *frame,
                         ferry_error *error);

/* `peer_tables` follows the peer's hello. The message points into the frame and the arena. */
int ferry_message_decode(ferry_bytes frame, const ferry_table_match *peer_tables,
                         size_t table_count, ferry_arena *arena, ferry_message *message,
                         ferry_error *error);

/* The same for a parcel's contents. The batch is empty if its table is skipped. */
void ferry_parcel_pack(ferry_buffer *out, const ferry_batch *batch);
int ferry_parcel_unpack(ferry_bytes contents, const ferry_table_match *peer_tables,
                        size_t table_count, ferry_arena *arena, ferry_batch *batch,
                        ferry_error *error);

#endif
