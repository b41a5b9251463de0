/* What must be true of each site, and of each pair of neighbours. */
#ifndef FERRY_SIMULATION_CHECKS_H
#define FERRY_SIMULATION_CHECKS_H

#include "tests/simulation/model/view.h"

/* At any moment: foreign keys hold, and the application's triggers have acted once for each row. */
void checks_constraints(const site *at);

/*
 * Once the network has settled without `absent`: neighbours differ only in rows that they list as
 * held, those have a cause, and nothing is pending. Gives how many held rows are listed.
 */
size_t checks_settled(const site *absent);

/* The site shows exactly these rows. `promise` names what is violated otherwise. */
void checks_rows(const site *at, const view *expected, const char *promise);

/* At the very end: the file is sound, and nothing is staged, held or left to load. */
void checks_at_rest(const site *at);

#endif
