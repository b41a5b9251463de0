/* A quicker allocator for SQLite, which otherwise spends a sixth of a run in malloc. */
#ifndef FERRY_SIMULATION_MEMORY_H
#define FERRY_SIMULATION_MEMORY_H

/* Before SQLite is first used. Under AddressSanitizer it keeps malloc, so that misuse shows. */
void memory_start(void);

#endif
