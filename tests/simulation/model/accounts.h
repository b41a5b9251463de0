/* That no committed write vanishes silently, and that no conflict is made up. */
#ifndef FERRY_SIMULATION_ACCOUNTS_H
#define FERRY_SIMULATION_ACCOUNTS_H

#include "tests/simulation/world/fleet.h"

/* Before a restore: the site's conflict entries and scoped rows count from now on, although they
 * are destroyed. */
void accounts_bank_conflicts(const site *at);

/* After a restore or a power cut: exempts the undone writes that no site has any trace of. */
void accounts_excuse_destroyed(void);

/* Every write must show on some site, or have been replaced by a write that had seen it. */
void accounts_check_writes(void);

/* Every conflict entry must come of two writes that were not made in turn. */
void accounts_check_conflicts(const site *at);

/* Once the sites are equal: no deleted value may be back. */
void accounts_check_deletes(const site *at);

#endif
