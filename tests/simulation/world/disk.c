#include "tests/simulation/world/disk.h"

#include <errno.h>
#include <sqlite3.h>
#include <string.h>
#include <unistd.h>

#include "tests/exchange/support/mesh.h"
#include "tests/simulation/world/dice.h"

enum {
    MAX_WALS = 32
};

/* The bytes that have been written since the last sync lie in [from, to). */
typedef struct wal {
    const char *name;
    sqlite3_int64 from;
    sqlite3_int64 to;
} wal;

/* Follows the lower VFS's own part of a file. */
typedef struct overlay {
    sqlite3_io_methods methods;
    const sqlite3_io_methods *lower;
    wal *log; /* NULL for the database itself */
} overlay;

static sqlite3_vfs *lower_vfs;
static wal wals[MAX_WALS];
static disk_fault armed;
static size_t grace_left;
static bool struck;

static overlay *overlay_of(sqlite3_file *file)
{
    return (void *)((char *)file + lower_vfs->szOsFile);
}

/* By the last part of the path, since SQLite resolves links in the rest. */
static wal *wal_at(const char *path)
{
    const char *name = strrchr(path, '/');
    wal *log = wals;
    for (; log->name && strcmp(log->name, name) != 0; log++)
        assert_true(log + 1 < wals + MAX_WALS);
    if (!log->name)
        log->name = mesh_text("%s", name);
    return log;
}

static bool strikes(bool writing)
{
    if (armed == DISK_SOUND || (armed == DISK_FULL && !writing) || (armed == DISK_GLITCH && struck))
        return false;
    if (grace_left == 0)
        struck = true;
    else
        grace_left--;
    return struck;
}

static int read_file(sqlite3_file *file, void *bytes, int size, sqlite3_int64 offset)
{
    return strikes(false) ? SQLITE_IOERR_READ
                          : overlay_of(file)->lower->xRead(file, bytes, size, offset);
}

static int write_file(sqlite3_file *file, const void *bytes, int size, sqlite3_int64 offset)
{
    if (strikes(true))
        return armed == DISK_FULL ? SQLITE_FULL : SQLITE_IOERR_WRITE;
    wal *log = overlay_of(file)->log;
    if (log && (log->to == 0 || offset < log->from))
        log->from = offset;
    if (log && offset + size > log->to)
        log->to = offset + size;
    return overlay_of(file)->lower->xWrite(file, bytes, size, offset);
}

static int sync_file(sqlite3_file *file, int flags)
{
    if (strikes(false))
        return SQLITE_IOERR_FSYNC;
    wal *log = overlay_of(file)->log;
    if (log)
        log->to = 0;
    return overlay_of(file)->lower->xSync(file, flags);
}

static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
                     int *out_flags)
{
    (void)vfs;
    int code = lower_vfs->xOpen(lower_vfs, name, file, flags, out_flags);
    if (code != SQLITE_OK || !(flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL)))
        return code;
    overlay *own = overlay_of(file);
    *own =
        (overlay){*file->pMethods, file->pMethods, flags & SQLITE_OPEN_WAL ? wal_at(name) : NULL};
    own->methods.xRead = read_file;
    own->methods.xWrite = write_file;
    own->methods.xSync = sync_file;
    file->pMethods = &own->methods;
    return SQLITE_OK;
}

void disk_start(void)
{
    static sqlite3_vfs vfs;
    lower_vfs = sqlite3_vfs_find(NULL);
    vfs = *lower_vfs;
    vfs.zName = "disk";
    vfs.szOsFile += (int)sizeof(overlay);
    vfs.xOpen = open_file;
    assert_int_equal(sqlite3_vfs_register(&vfs, 1), SQLITE_OK);
}

void disk_arm(disk_fault fault, size_t grace)
{
    armed = fault;
    grace_left = grace;
    struck = false;
}

bool disk_disarm(void)
{
    armed = DISK_SOUND;
    bool was_struck = struck;
    struck = false;
    return was_struck;
}

void disk_lose_power(const char *path)
{
    const char *wal_path = mesh_text("%s-wal", path);
    wal *log = wal_at(wal_path);
    if (log->to > 0) {
        size_t kept = dice_percent(60) ? 0 : dice_below((size_t)(log->to - log->from));
        assert_true(truncate(wal_path, log->from + (sqlite3_int64)kept) == 0 || errno == ENOENT);
    }
    log->to = 0;
}
