/* A node that serves on loopback from a thread. A function that returns false has reported why. */
#ifndef FERRY_CLI_DEMO_SERVER_H
#define FERRY_CLI_DEMO_SERVER_H

#include <ferry/ferry.h>
#include <pthread.h>
#include <semaphore.h>

typedef struct demo_server {
    char url[64];
    ferry_node *node;
    pthread_t thread;
    sem_t started; /* posted once `url` is set, or else when serving has failed */
    int code;
    ferry_error error;
} demo_server;

/* Returns once the node is listening. It belongs to the server until demo_server_stop(). */
bool demo_server_start(demo_server *server, ferry_node *node);

bool demo_server_stop(demo_server *server);

#endif
