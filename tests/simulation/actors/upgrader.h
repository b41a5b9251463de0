/* Migrates sites one at a time, and writes to the tables that differ between their schemas. */
#ifndef FERRY_SIMULATION_UPGRADER_H
#define FERRY_SIMULATION_UPGRADER_H

void upgrader_migrate_any(void);
void upgrader_write(void);

/* Once the faults have ended. */
void upgrader_migrate_all(void);

/* Once the nodes have converged: they agree on those tables, and no value has vanished. */
void upgrader_finish(void);

#endif
