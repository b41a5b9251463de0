/* Letting time pass, in a call that has no event loop. */
#ifndef FERRY_NET_API_PAUSE_H
#define FERRY_NET_API_PAUSE_H

#include "net/api/node.h"

/* Sleeps for up to `pause_ms`, which may be 0. FERRY_STOPPED once for each ferry_stop(). */
int ferry_node_pause(const ferry_node *node, int pause_ms, ferry_error *error);

#endif
