/* Retiring nodes, and taking them back. */
#ifndef FERRY_TESTS_UPKEEP_H
#define FERRY_TESTS_UPKEEP_H

#include "tests/exchange/support/mesh.h"

void node_retire(node *by, const node *lost);

/* As `ferry reidentify --join`, with an invitation for `name` from the founder. */
void node_rejoin(node *at, const char *name);

#endif
