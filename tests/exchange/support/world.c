#include "tests/exchange/support/world.h"

#include <sodium.h>
#include <sqlite3.h>
#include <stdlib.h>

#define UNIX_EPOCH_JULIAN_MS INT64_C(210866760000000)

int64_t world_clock_ms;
static uint64_t library_state;
static uint64_t sqlite_seed;
static sqlite3_vfs *real_vfs;
static sqlite3_io_methods methods;

/* SplitMix64. */
uint64_t world_random(uint64_t *state)
{
    uint64_t mixed = *state += UINT64_C(0x9e3779b97f4a7c15);
    mixed = (mixed ^ (mixed >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94d049bb133111eb);
    return mixed ^ (mixed >> 31);
}

static const char *random_name(void)
{
    return "seeded";
}

static uint32_t random_word(void)
{
    return (uint32_t)world_random(&library_state);
}

static void random_fill(void *const bytes, const size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)random_word();
}

/* SQLite asks again when it finds itself in a new process, and must get the same answer. */
static int seed_sqlite(sqlite3_vfs *vfs, int size, char *bytes)
{
    (void)vfs;
    uint64_t state = sqlite_seed;
    for (int i = 0; i < size; i++)
        bytes[i] = (char)(world_random(&state) & 0x7f);
    return size;
}

static int current_time(sqlite3_vfs *vfs, sqlite3_int64 *julian_ms)
{
    (void)vfs;
    *julian_ms = UNIX_EPOCH_JULIAN_MS + world_clock_ms;
    return SQLITE_OK;
}

static int sleep_not(sqlite3_vfs *vfs, int microseconds)
{
    (void)vfs;
    return microseconds;
}

static int sync_not(sqlite3_file *file, int flags)
{
    (void)file;
    (void)flags;
    return SQLITE_OK;
}

/* Journals use other methods than databases do, and only the latter and their WALs are patched. */
static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
                     int *out_flags)
{
    static sqlite3_io_methods wal_methods;
    (void)vfs;
    int code = real_vfs->xOpen(real_vfs, name, file, flags, out_flags);
    if (code != SQLITE_OK || !(flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL)))
        return code;
    sqlite3_io_methods *patched = flags & SQLITE_OPEN_WAL ? &wal_methods : &methods;
    *patched = *file->pMethods;
    patched->xSync = sync_not;
    file->pMethods = patched;
    return SQLITE_OK;
}

void world_start(uint64_t seed)
{
    static randombytes_implementation generator = {
        .implementation_name = random_name, .random = random_word, .buf = random_fill};
    static sqlite3_vfs vfs;
    if (!real_vfs) {
        /* All connections are in this process, so they can share a WAL without system calls. */
        real_vfs = sqlite3_vfs_find("unix-excl");
        vfs = *real_vfs;
        vfs.zName = "world";
        vfs.xOpen = open_file;
        vfs.xRandomness = seed_sqlite;
        vfs.xSleep = sleep_not;
        vfs.xCurrentTimeInt64 = current_time;
        if (sqlite3_vfs_register(&vfs, 1) != SQLITE_OK ||
            randombytes_set_implementation(&generator) != 0 || sodium_init() < 0)
            abort();
    }
    library_state = sqlite_seed = seed;
    sqlite3_randomness(0, NULL);
}
