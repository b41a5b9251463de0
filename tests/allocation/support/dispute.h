/*
 * Two nodes that have much to settle: inserts, updates, deletes, a conflict, a row that is refused,
 * a child under a deleted parent, swapped unique values, a round too large for one message, signed
 * rows, and an eviction that hands a conflict on.
 */
#ifndef FERRY_TESTS_DISPUTE_H
#define FERRY_TESTS_DISPUTE_H

#include "tests/exchange/support/mesh.h"

extern node *hub;
extern node *till;

/* Founds the mesh, and makes the writes. */
void dispute_start(void);

/* Neither node may stay in a transaction, where it would lock its application out. */
void dispute_assert_unlocked(void);

/* What must hold at any moment: no other row is held, and none is acknowledged that has not come.
 */
void dispute_assert_sound(void);

/* The exact outcome of a whole sync. */
void dispute_assert_settled(void);

#endif
