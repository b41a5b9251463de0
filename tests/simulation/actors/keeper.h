/* Housekeeping: quiet spells in which tombstones can go, and devices that are lost and turn up. */
#ifndef FERRY_SIMULATION_KEEPER_H
#define FERRY_SIMULATION_KEEPER_H

void keeper_calm(void);

/* Loses and retires a site, or brings back the one that is lost. */
void keeper_toggle_loss(void);

/* Once the faults have ended. */
void keeper_bring_back(void);

/* Once the nodes have converged: no tombstone outlasts the housekeeping. */
void keeper_finish(void);

#endif
