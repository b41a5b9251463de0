/* Random SQL for the picked tables. Each statement gives the rows that it names a traced value. */
#ifndef FERRY_SIMULATION_STATEMENTS_H
#define FERRY_SIMULATION_STATEMENTS_H

#include "tests/simulation/model/view.h"

/* One or more statements for a database that has these rows. A constraint may refuse them. */
const char *statements_pick(const view *rows);

/* `assignment` may be empty. */
const char *statements_update(const row *target, const char *assignment);

#endif
