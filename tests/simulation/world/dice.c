#include "tests/simulation/world/dice.h"

#include <stdlib.h>

#include "tests/exchange/support/world.h"

static uint64_t state;

void dice_start(uint64_t seed)
{
    state = ~seed; /* the libraries draw from the seed itself */
}

size_t dice_below(size_t count)
{
    if (count == 0)
        abort();
    return (size_t)(world_random(&state) % count);
}

bool dice_percent(size_t chance)
{
    return dice_below(100) < chance;
}

size_t dice_weighted(const size_t *weights, size_t count)
{
    size_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += weights[i];
    size_t roll = dice_below(total);
    size_t chosen = 0;
    while (chosen + 1 < count && roll >= weights[chosen])
        roll -= weights[chosen++];
    return chosen;
}
