/* All of a node's connections, and the loop that gives each its turn. */
#ifndef FERRY_NET_POOL_H
#define FERRY_NET_POOL_H

#include "net/peer/connection.h"
#include "net/peer/pace.h"

/* Each may start other connections. The connection is freed after `on_end`. */
typedef struct ferry_connection_events {
    void (*on_open)(void *context, const ferry_connection *connection); /* proved, and not spare */
    void (*on_settled)(void *context, const ferry_connection *connection); /* the first time only */
    void (*on_end)(void *context, const ferry_connection *connection);
    void *context;
} ferry_connection_events;

typedef struct ferry_pool_options {
    ferry_replica *replica;
    const ferry_identity *identity; /* must outlive the pool */
    const char *key_file;
    int stop_fd;
    ferry_exchange_mode mode;
    size_t dials; /* how many dialled connections to keep room for */
    bool accepts;
    bool dials_tls;
    const char *ca_file;         /* more authorities for TLS, or NULL */
    int64_t handshake_ms;        /* for all of a handshake */
    int64_t patience_ms;         /* for silence within one */
    ferry_event_fn *on_turnover; /* a member's connection has opened, settled or ended; or NULL */
    void *context;
} ferry_pool_options;

TAILQ_HEAD(ferry_slots, ferry_slot);

typedef struct ferry_pool {
    ferry_loop loop;
    ferry_side side;
    ferry_pool_options options;
    int presence_fd;
    struct ssl_ctx_st *tls;
    ferry_intent intent; /* of the latest connection */
    struct ferry_slots all;
    struct ferry_slots ready;     /* those that are due a turn, in order */
    struct ferry_slots strangers; /* accepted and not yet proved, the oldest first */
    size_t accepted_count;
    size_t stranger_count;
    uint64_t generation; /* the replica's, when all were last woken */
    int64_t swept_away_ms;
    ferry_pace pace;
    uint64_t rest_generation; /* the replica's, as the latest rest began */
    ferry_timer work;
    ferry_timer retry;
    ferry_timer sweep;
} ferry_pool;

/* The pool must not move. After a failure there is nothing to close. */
int ferry_pool_open(ferry_pool *pool, const ferry_pool_options *options, ferry_error *error);

/* Drops every connection, with no event and no record of a failure. */
void ferry_pool_close(ferry_pool *pool);

bool ferry_pool_is_full(const ferry_pool *pool);

/* Whether one more connection may be accepted now, which also depends on the handshakes. */
bool ferry_pool_has_room(const ferry_pool *pool);

/* Takes over `fd`, even on failure. `events` must outlive the connection. */
int ferry_pool_accept(ferry_pool *pool, int fd, const char *numeric_host,
                      const ferry_connection_events *events, ferry_error *error);

/* NULL only if memory runs out: other failures arrive as events. `url` must outlive them. */
ferry_connection *ferry_pool_dial(ferry_pool *pool, const ferry_url *url, const char *numeric_host,
                                  ferry_purpose purpose, const ferry_connection_events *events);

/* Ends every exchange before it returns, with its events but with no failure. */
void ferry_pool_end_exchanges(ferry_pool *pool);

/* Gives every connection a turn, if the replica's generation has moved. */
void ferry_pool_notice_changes(ferry_pool *pool);

#endif
