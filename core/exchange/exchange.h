/*
 * The exchange with one peer over one connection, as a state machine: messages and the time go in,
 * and messages come out. It touches no socket and no clock, and holds no transaction between calls.
 *
 * FERRY_BUSY means that another program holds the database, or should get a turn at it: the
 * exchange is as it was, and the same call must be made again a little later. Any other failure
 * ends the exchange.
 */
#ifndef FERRY_CORE_EXCHANGE_EXCHANGE_H
#define FERRY_CORE_EXCHANGE_EXCHANGE_H

#include "core/exchange/inbound/haul.h"
#include "core/identity/identity.h"
#include "core/replica/replica.h"

typedef struct ferry_exchange ferry_exchange;

typedef enum ferry_exchange_mode {
    FERRY_EXCHANGE_LIVE, /* keep pushing changes, unless the peer asks for one exchange only */
    FERRY_EXCHANGE_ONCE  /* exchange what is pending now, and then settle */
} ferry_exchange_mode;

/* `peer` has proved that it holds the credential's key. Does not touch the database. */
int ferry_exchange_open(ferry_replica *replica, const ferry_credential *peer,
                        ferry_exchange_mode mode, ferry_exchange **opened, ferry_error *error);

/* Takes the peer's next message. `now_ms` is Unix time, which may be wrong. */
int ferry_exchange_receive(ferry_exchange *exchange, ferry_bytes frame, int64_t now_ms,
                           ferry_error *error);

/*
 * Replaces the contents of `frame` by the next one to send, or by nothing. Call it whenever the
 * link has room: before anything else, after each message in either direction, and when
 * ferry_replica_generation() has moved.
 */
int ferry_exchange_next(ferry_exchange *exchange, int64_t now_ms, ferry_buffer *frame,
                        ferry_error *error);

/* While the link is `behind` with earlier messages, there is time to compress the next one harder.
 */
void ferry_exchange_note_link(ferry_exchange *exchange, bool behind);

/* Whether each side durably has all that the other had to send, and nothing is in flight. */
bool ferry_exchange_is_settled(const ferry_exchange *exchange);

/* FERRY_SCHEMA, naming a table, if any was left out because the two schemas differ. */
int ferry_exchange_check_tables(const ferry_exchange *exchange, ferry_error *error);

ferry_progress ferry_exchange_progress(const ferry_exchange *exchange);

/* The latest that has come from the peer. */
const ferry_haul *ferry_exchange_haul(const ferry_exchange *exchange);

/*
 * Records why the connection is ending, for `status`. If the cause arose on this side and `frame`
 * is not NULL, it receives a last message that tells the peer; otherwise it is left empty.
 */
void ferry_exchange_fail(ferry_exchange *exchange, const ferry_error *cause, ferry_buffer *frame);

/* Accepts NULL. */
void ferry_exchange_close(ferry_exchange *exchange);

#endif
