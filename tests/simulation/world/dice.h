/* Every choice that a run makes, drawn from its seed. */
#ifndef FERRY_SIMULATION_DICE_H
#define FERRY_SIMULATION_DICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void dice_start(uint64_t seed);

/*
 * From 0 to `count` - 1. Roll at most once in an expression: C leaves the order of arguments to the
 * compiler, and a seed must mean the same under all of them.
 */
size_t dice_below(size_t count);

bool dice_percent(size_t chance);

/* An index, as likely as its share of the weights. They must not all be 0. */
size_t dice_weighted(const size_t *weights, size_t count);

#endif
