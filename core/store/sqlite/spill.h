/*
 * Where SQLite puts its temporary data: statement journals, sorts and temporary indexes. Of its own
 * two settings, MEMORY grows with the data, and FILE is slow for small journals and needs room in
 * the system's temporary folder. This VFS keeps a window of each temporary file in memory, and the
 * rest in an unnamed file in the database's folder.
 */
#ifndef FERRY_CORE_STORE_SQLITE_SPILL_H
#define FERRY_CORE_STORE_SQLITE_SPILL_H

#include <sqlite3.h>

enum {
    FERRY_SPILL_WINDOW_BYTES = 1024 * 1024
};

/* For one connection. It must stay where it is while it is registered. */
typedef struct ferry_spill {
    sqlite3_vfs vfs;
    sqlite3_vfs *lower;
    const char *database; /* its full path, which lasts as long as the connection */
    char name[32];
} ferry_spill;

/* Wraps the default VFS, under `spill->name`. Gives SQLite's result code. */
int ferry_spill_register(ferry_spill *spill);

/* Once the connection is closed. Does nothing to a zeroed one. */
void ferry_spill_unregister(ferry_spill *spill);

#endif
