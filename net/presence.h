/*
 * Which peers a node is connected to, as other processes can see it. A connected process holds a
 * read lock on the byte of the key file whose offset is the peer's id. The kernel drops the lock
 * when the process dies, so the answer is never stale, and nothing is written to any disk.
 */
#ifndef FERRY_NET_PRESENCE_H
#define FERRY_NET_PRESENCE_H

#include <stdbool.h>
#include <stdint.h>

/* In place of a member's id: a program waits for this node's rows to reach a hub. */
enum {
    FERRY_PRESENCE_WAITER = 0
};

/* Whether any process, this one included, is connected to the member. False if it cannot tell. */
bool ferry_presence_test(const char *key_file, int64_t member_id);

/* A descriptor to mark peers with, or -1 with errno set. Closing it clears all its marks. */
int ferry_presence_open(const char *key_file);

/* Marks do not count: clear one only after the last connection to that member. Sets errno. */
bool ferry_presence_mark(int presence_fd, int64_t member_id, bool connected);

#endif
