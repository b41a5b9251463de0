/* What an operator does to nodes over the years. */
#ifndef FERRY_TESTS_UPKEEP_H
#define FERRY_TESTS_UPKEEP_H

#include "tests/exchange/support/mesh.h"

void node_retire(node *by, const node *lost);

/* As `ferry reidentify --join`, with an invitation for `name` from the founder. */
void node_rejoin(node *at, const char *name);

/* As `ferry migrate --drop-data`. No wire may be open on the node. */
void node_migrate(node *at, const char *schema);

#endif
