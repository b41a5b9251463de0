/* The public handle, as the files that implement the API share it. */
#ifndef FERRY_NET_API_NODE_H
#define FERRY_NET_API_NODE_H

#include <ferry/ferry.h>

#include "core/replica/replica.h"

struct ferry_node {
    ferry_replica replica;
    char *database; /* its real path */
    char *key_file;
    int stop_fd; /* a non-blocking eventfd, which ferry_stop() makes readable */
};

int ferry_node_start_library(ferry_error *error);

/* `options` may be NULL in both. */
ferry_log ferry_options_log(const ferry_options *options);

/* Release it with free(). NULL if memory runs out. */
char *ferry_node_key_path(const char *database, const ferry_options *options);

/* Reads the secret key. Wipe the identity after use. */
int ferry_node_identity(const ferry_node *node, ferry_identity *identity, ferry_error *error);

#endif
