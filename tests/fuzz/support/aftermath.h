/* What must still work on a node of the scene, whatever a member has told it. */
#ifndef FERRY_TESTS_FUZZ_AFTERMATH_H
#define FERRY_TESTS_FUZZ_AFTERMATH_H

#include "tests/exchange/support/mesh.h"

/*
 * Each node writes a row, they sync, and both report. `input` is what the node was told. Their
 * other rows may differ, since a member can send other values under a stamp that is in use.
 */
void aftermath_check(node *at, node *honest, ferry_bytes input);

#endif
