/* Time, randomness and the disk under a test's control, so that a run repeats exactly. */
#ifndef FERRY_TESTS_WORLD_H
#define FERRY_TESTS_WORLD_H

#include <stdint.h>

/* What SQLite takes for the current time, and so what capture triggers record. */
extern int64_t world_clock_ms;

/* Seeds libsodium's and SQLite's randomness, and makes fsync do nothing. */
void world_start(uint64_t seed);

/* The next number from a generator whose state the caller keeps. */
uint64_t world_random(uint64_t *state);

#endif
