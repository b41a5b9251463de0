/* The end of a run: the faults stop, the network heals, and every promise is checked. */
#ifndef FERRY_SIMULATION_HEALING_H
#define FERRY_SIMULATION_HEALING_H

void healing_run(void);

#endif
