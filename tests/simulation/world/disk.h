/* A SQLite VFS that fails on demand, and knows what a power cut would take from each WAL. */
#ifndef FERRY_SIMULATION_DISK_H
#define FERRY_SIMULATION_DISK_H

#include <stdbool.h>
#include <stddef.h>

typedef enum disk_fault {
    DISK_SOUND,
    DISK_GLITCH, /* one read, write or sync fails */
    DISK_BROKEN, /* all of them do */
    DISK_FULL    /* writes do */
} disk_fault;

/* Lays itself over the default VFS. */
void disk_start(void);

/* The fault strikes any database, once `grace` more operations have succeeded. */
void disk_arm(disk_fault fault, size_t grace);

/* Gives whether the fault struck. */
bool disk_disarm(void);

/* Loses some or all of what was written to a closed database's WAL since it was last synced. */
void disk_lose_power(const char *path);

#endif
