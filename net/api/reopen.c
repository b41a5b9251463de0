#include "net/api/reopen.h"

int ferry_node_reopen(ferry_node *node, const ferry_identity *identity, ferry_error *error)
{
    ferry_replica *replica = &node->replica;
    ferry_replica fresh;
    FERRY_TRY(ferry_replica_open(&fresh, node->database, replica->device, &replica->log, error));
    fresh.on_change = replica->on_change;
    fresh.generation = replica->generation + 1;
    ferry_replica_close(replica);
    *replica = fresh;
    if (replica->model->has_seals)
        ferry_replica_take_key(replica, identity);
    return FERRY_OK;
}
