/* The application: ordinary SQL on a plain connection, with foreign keys on. */
#ifndef FERRY_SIMULATION_APPLICATION_H
#define FERRY_SIMULATION_APPLICATION_H

#include "tests/simulation/model/view.h"

typedef struct habits {
    size_t keys;       /* how many each table draws from: the fewer, the more conflicts */
    size_t large_left; /* transactions that need several messages */
    bool breaks_gates; /* it writes rows that ACCEPT refuses */
} habits;

extern habits the_habits;

/* One transaction of random statements, unless the database is locked. */
void application_write(site *at);

/* Sets columns of one row, as in "p = NULL", in a transaction of its own. */
bool application_edit(site *at, const row *target, const char *assignment);

/* The founder gives most members most zones. */
void application_grant_at_first(void);
void application_change_grants(void);

#endif
