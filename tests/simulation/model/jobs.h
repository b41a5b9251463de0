/* That trackers deliver: each job goes from its source to one neighbour, and to nobody else. */
#ifndef FERRY_SIMULATION_JOBS_H
#define FERRY_SIMULATION_JOBS_H

#include "tests/simulation/world/fleet.h"

/* SQL that inserts, edits or deletes one of the site's jobs, with its tracker. May be empty. */
const char *jobs_change(const site *at);

/* Once the network has settled. */
void jobs_check(void);

#endif
