/* An exchange, driven over a link. */
#ifndef FERRY_NET_CONNECTION_H
#define FERRY_NET_CONNECTION_H

#include "core/exchange/exchange.h"
#include "net/loop/heartbeat.h"
#include "net/transport/link.h"

/* What a node's connections have in common. */
typedef struct ferry_side {
    ferry_replica *replica;
    ferry_exchange_mode mode;
    ferry_heartbeat heartbeat;
    bool migrated; /* a live exchange has found that the replica must be opened again */
} ferry_side;

typedef enum ferry_exchange_call {
    FERRY_CALL_NONE,
    FERRY_CALL_NEXT,
    FERRY_CALL_RECEIVE
} ferry_exchange_call;

/* How the latest haul has come in. */
typedef struct ferry_intake_gauge {
    int64_t began_ms;  /* when the message before its first was taken */
    uint64_t bytes;    /* since then */
    int64_t hauled_ms; /* when a haul last ended */
    int64_t latest_ms; /* when any message was last taken */
} ferry_intake_gauge;

/* Fill in `side` and start the link. */
typedef struct ferry_connection {
    ferry_side *side;
    ferry_link link;
    const char *address;      /* the URL that was dialled, or the host that dialled us */
    ferry_exchange *exchange; /* set once the peer is proved */
    ferry_member peer;        /* likewise */
    ferry_exchange_call owed; /* the call that must come before any other */
    bool may_have_more;       /* the exchange has not said "nothing" since its last news */
    bool busy;                /* the last run could not go on, so another is needed soon */
    bool working;             /* it was only a long job of its own, which can go on at once */
    bool yields;              /* it is to do nothing for now, as another brings the same rows */
    bool has_settled;         /* the exchange has, at least once */
    bool dismissed;           /* it ended cleanly, since one side no longer needed it */
    bool announced;           /* `on_open` has told of it */
    bool concluded;           /* `outcome` is final, though the link may still be closing */
    ferry_error outcome;      /* FERRY_OK after a clean end */
    ferry_intake_gauge intake;
    int64_t opened_ms;
    int64_t advanced_ms; /* when the exchange last took or gave a message */
} ferry_connection;

/* Does all that can be done now: passes messages both ways, and concludes when it is time. */
void ferry_connection_run(ferry_connection *connection);

/* Gives up at once, and records why. A connection that has concluded keeps its outcome. */
void ferry_connection_abort(ferry_connection *connection, const ferry_error *cause);

/* Ends an open exchange with no failure on either side. What was in flight stays pending. */
void ferry_connection_dismiss(ferry_connection *connection);

bool ferry_connection_has_ended(const ferry_connection *connection);

/* Releases the connection, in any state, and records nothing. */
void ferry_connection_close(ferry_connection *connection);

#endif
