/* One seed's run, from the founder's init to the last check. */
#ifndef FERRY_SIMULATION_RUN_H
#define FERRY_SIMULATION_RUN_H

#include <stdint.h>

/* Returns only if nothing is violated. A process can make one run. */
void run_seed(uint64_t seed);

#endif
