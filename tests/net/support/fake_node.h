/*
 * A node with no database, whose exchange follows a script. Its messages start with a letter:
 * 'h' hello, 'd' data, 'e' end of data, 'a' acknowledgement of the end, and 'f' a failure's text.
 * Byte i of a data message is i % 251, apart from the letter.
 */
#ifndef FERRY_TESTS_FAKE_NODE_H
#define FERRY_TESTS_FAKE_NODE_H

#include <pthread.h>
#include <stdatomic.h>

#include "net/api/node.h"

typedef struct fake_node {
    ferry_node node; /* first, so that a pointer to it or to its replica is one to the whole */
    ferry_identity identity;
    char folder[32];

    /* The script. */
    atomic_int to_send;  /* data messages for each peer; raising it stands for a local commit */
    size_t data_bytes;   /* the size of each */
    atomic_int busy;     /* so many calls answer FERRY_BUSY */
    atomic_bool locked;  /* every call to receive does */
    atomic_bool mute;    /* it sends nothing after hello */
    atomic_bool held;    /* receiving data blocks until this is cleared */
    const char *refusal; /* receiving data fails with this text */
    bool tables_differ;
    atomic_bool migrated; /* every call fails until the node is opened again */

    /* What has happened. */
    atomic_int received;  /* data messages that were whole and right */
    atomic_int exchanges; /* open now */
    atomic_int failures;  /* calls to ferry_exchange_fail() */
    atomic_int refused_calls;
    int polled; /* `to_send`, at the last poll */
    atomic_int unreachable_notes;
    atomic_llong noted_peer;
    pthread_mutex_t mutex;
    char log[16 * 1024];
} fake_node;

/* Founds a network, or with a token joins one. Aborts on failure. */
fake_node *fake_node_make(const char *token);
fake_node *fake_node_invite(const fake_node *inviter, const char *name);
fake_node *fake_node_copy(const fake_node *original);
void fake_node_free(fake_node *fake);

/* How often `text` occurs in the node's log. */
int fake_node_logged(fake_node *fake, const char *text);

/* Adds a data message for every peer, and writes to the file that stands for the database. */
void fake_node_commit(fake_node *fake);

#endif
