/* The person who looks at `ferry held`, and acts on it. */
#ifndef FERRY_SIMULATION_OPERATOR_H
#define FERRY_SIMULATION_OPERATOR_H

#include "tests/simulation/world/fleet.h"

/* Retries, discards some rows or asks for the status, on any site. */
void operator_meddle(void);

/* Goes over the site's held rows, and removes their causes by editing rows, or else discards them.
 */
void operator_mend(site *at, bool may_edit);

#endif
