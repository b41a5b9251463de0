/* The kernel's queues for a TCP socket. All is 0 for a descriptor of -1. */
#ifndef FERRY_NET_QUEUES_H
#define FERRY_NET_QUEUES_H

#include <stddef.h>
#include <stdint.h>

typedef struct ferry_arrivals {
    uint64_t bytes;  /* in all, whether or not they have been read or make a whole TLS record */
    int64_t idle_ms; /* since the latest */
} ferry_arrivals;

ferry_arrivals ferry_queues_arrivals(int fd);

/* The bytes that wait for us to read them, for the peer to acknowledge them, and to be sent. */
size_t ferry_queues_unread(int fd);
size_t ferry_queues_unacknowledged(int fd);
size_t ferry_queues_unsent(int fd);

/* Makes the socket take no more while this much is unsent. A kernel that cannot is left as it is.
 */
void ferry_queues_limit_unsent(int fd, int bytes);

#endif
