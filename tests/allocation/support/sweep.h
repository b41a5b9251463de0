/*
 * Counts a scenario's allocations, and then runs it again for each: with only that one failing, and
 * with all from that one on. Usually a sample stands for them all. From the environment:
 *
 *   FERRY_TEST_EVERY_ALLOCATION=1  no sample
 *   FERRY_TEST_SEED=N              the sample that starts N strides on
 */
#ifndef FERRY_TESTS_SWEEP_H
#define FERRY_TESTS_SWEEP_H

#include "tests/exchange/support/mesh.h"

#define SWEEP_TEST(test) cmocka_unit_test_teardown(test, sweep_close)

typedef struct scenario {
    void (*reset)(void);            /* releases all that a run has left, and sets the next one up */
    int (*run)(ferry_error *error); /* the only part in which allocations fail */
    void (*check)(int result);      /* which is FERRY_OK or FERRY_NOMEM */
    uint64_t sample;                /* of each source's allocations */
} scenario;

void sweep(const scenario *story);

/* Restores the node's backup, and opens it anew, so that each run allocates just as the first. */
void sweep_restore(node *at);

/* Closes the mesh, names the allocation that a test failed at, and looks for leaks. */
int sweep_close(void **state);

#endif
