/* ferry_serve() on a thread of its own. */
#ifndef FERRY_TESTS_SERVER_H
#define FERRY_TESTS_SERVER_H

#include "tests/net/support/fake_node.h"

typedef struct server {
    fake_node *fake;
    const char *listen;
    const char *peers[2];
    char url[320]; /* as announced */
    const char *port;
    atomic_bool listening;
    pthread_t thread;
    int result;
} server;

/* Fill in the first three fields, any of the addresses with NULL. Returns once it listens. */
void server_start(server *running);

/* Checks that ferry_serve() ends with FERRY_OK. */
void server_stop(server *running);

#endif
