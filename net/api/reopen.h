/* Taking up a schema that another program has migrated the database to. */
#ifndef FERRY_NET_API_REOPEN_H
#define FERRY_NET_API_REOPEN_H

#include "net/api/node.h"

/*
 * Replaces the node's replica in place, keeping its callbacks and key. No exchange may be open.
 * After a failure the node has its old replica.
 */
int ferry_node_reopen(ferry_node *node, const ferry_identity *identity, ferry_error *error);

#endif
