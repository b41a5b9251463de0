/* Telling a slow link from a dead one: keepalives, signs of life, and deadlines. */
#ifndef FERRY_NET_LIVENESS_H
#define FERRY_NET_LIVENESS_H

#include "net/transport/link.h"

/* Sends a keepalive if one is due. It changes no state and never calls `on_change`. */
void ferry_link_keep_alive(ferry_link *link, bool working);

/*
 * A slow link moves bytes with no call from us: the kernel takes megabytes at once, and TLS gives
 * only whole records. This counts what has moved since it was last called towards `moved_ms`.
 */
void ferry_link_measure(ferry_link *link);

/* Makes an open link show life sooner, as its peer may have restarted. */
void ferry_link_doubt(ferry_link *link);

/* Checks the deadlines. `away_ms` is how long this side has neglected the link since last time. */
void ferry_link_sweep(ferry_link *link, int64_t away_ms);

/* Gives up on a link that is opening or closing, as if its deadline had passed. */
void ferry_link_time_out(ferry_link *link);

#endif
