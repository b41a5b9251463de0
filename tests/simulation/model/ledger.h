/*
 * That readers never see half a transaction. The ledger's rows come in groups that span two tables,
 * and a transaction inserts, marks or deletes a whole group. No constraint can hold one of its
 * rows.
 */
#ifndef FERRY_SIMULATION_LEDGER_H
#define FERRY_SIMULATION_LEDGER_H

#include "tests/simulation/world/fleet.h"

/* SQL for the site's next transaction. A large group needs several messages. */
const char *ledger_insert(bool large);
const char *ledger_change(const site *at);

/* Looks at the site as a reader would. */
void ledger_observe(site *at);

/* Before and after a rollback, which can strand part of a first load. */
void ledger_excuse_first_loads(void);

/* Text that is equal for sites whose ledgers are. */
const char *ledger_summary(const site *at);

/* Once the sites are equal: each group that was committed and not deleted is there. */
void ledger_check_complete(const site *at);

#endif
