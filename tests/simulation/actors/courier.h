/* Carries bundles between sites. */
#ifndef FERRY_SIMULATION_COURIER_H
#define FERRY_SIMULATION_COURIER_H

void courier_act(void);

/* Once the faults have ended, and the nodes have converged. */
void courier_finish(void);

#endif
