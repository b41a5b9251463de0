/*
 * Keeps links alive while the loop cannot. One call into an exchange may take minutes, and peers
 * would take that silence for a dead link. So the loop's thread hands the sockets over for the
 * length of each such call, and a second thread sends the keepalives that fall due meanwhile.
 * The two never run network code at the same time.
 */
#ifndef FERRY_NET_HEARTBEAT_H
#define FERRY_NET_HEARTBEAT_H

#include <stdbool.h>
#include <stdint.h>

#include "net/loop/thread.h"

typedef struct ferry_heartbeat {
    pthread_t thread;
    pthread_mutex_t sockets; /* held by whichever thread may use them */
    pthread_cond_t ending;
    bool running;
    int64_t period_ms;
    int64_t left_ms; /* when the loop's thread last left */
    int64_t away_ms; /* how long it has been away, in all */
    void (*beat)(void *context);
    void *context;
} ferry_heartbeat;

/* `beat` runs at most once a period, and only while the calling thread is away. */
int ferry_heartbeat_start(ferry_heartbeat *heartbeat, int64_t period_ms,
                          void (*beat)(void *context), void *context, ferry_error *error);

/* Until it returns, the calling thread must touch nothing that `beat` does. */
void ferry_heartbeat_leave(ferry_heartbeat *heartbeat);
void ferry_heartbeat_return(ferry_heartbeat *heartbeat);

/* Accepts a zeroed heartbeat. */
void ferry_heartbeat_stop(ferry_heartbeat *heartbeat);

#endif
