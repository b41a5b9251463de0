#include "core/store/sqlite/spill.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "codegen/base/buffer.h"

/* A journal is a stack, so the window follows the latest writes. It hides what is on disk there. */
typedef struct spill_file {
    sqlite3_file base;
    const char *database;
    ferry_buffer window;
    sqlite3_int64 start; /* of the window */
    int disk;            /* a descriptor, or -1 until the window first moves */
    sqlite3_int64 size;
} spill_file;

static int close_file(sqlite3_file *base)
{
    spill_file *file = (spill_file *)base;
    ferry_buffer_close(&file->window);
    return file->disk < 0 || close(file->disk) == 0 ? SQLITE_OK : SQLITE_IOERR_CLOSE;
}

static sqlite3_int64 window_end(const spill_file *file)
{
    return file->start + (sqlite3_int64)file->window.size;
}

/* What was never written reads as zeros. */
static int read_disk(const spill_file *file, uint8_t *into, size_t count, sqlite3_int64 offset)
{
    memset(into, 0, count);
    for (size_t done = 0; done < count && file->disk >= 0;) {
        ssize_t got = pread(file->disk, into + done, count - done, offset + (off_t)done);
        if (got == 0)
            break;
        if (got < 0 && errno != EINTR)
            return SQLITE_IOERR_READ;
        done += got > 0 ? (size_t)got : 0;
    }
    return SQLITE_OK;
}

static int read_file(sqlite3_file *base, void *into, int count, sqlite3_int64 offset)
{
    const spill_file *file = (spill_file *)base;
    sqlite3_int64 from = offset > file->start ? offset : file->start;
    sqlite3_int64 to = offset + count < window_end(file) ? offset + count : window_end(file);
    int code = to - from == count ? SQLITE_OK : read_disk(file, into, (size_t)count, offset);
    if (from < to)
        memcpy((uint8_t *)into + (from - offset), file->window.data + (from - file->start),
               (size_t)(to - from));
    return code == SQLITE_OK && offset + count > file->size ? SQLITE_IOERR_SHORT_READ : code;
}

static int write_failure(void)
{
    return errno == ENOSPC || errno == EDQUOT ? SQLITE_FULL : SQLITE_IOERR_WRITE;
}

static int open_disk(spill_file *file)
{
    char *name = sqlite3_mprintf("%s-XXXXXX", file->database);
    if (!name)
        return SQLITE_IOERR_NOMEM;
    file->disk = mkostemp(name, O_CLOEXEC);
    int code = file->disk >= 0 && unlink(name) == 0 ? SQLITE_OK : write_failure();
    sqlite3_free(name);
    return code;
}

static int move_window(spill_file *file, sqlite3_int64 start)
{
    ferry_buffer *window = &file->window;
    int code = window->size > 0 && file->disk < 0 ? open_disk(file) : SQLITE_OK;
    for (size_t done = 0; code == SQLITE_OK && done < window->size;) {
        ssize_t put =
            pwrite(file->disk, window->data + done, window->size - done, file->start + (off_t)done);
        if (put > 0)
            done += (size_t)put;
        else if (put == 0 || errno != EINTR)
            code = write_failure();
    }
    if (code == SQLITE_OK) {
        window->size = 0;
        file->start = start;
    }
    return code;
}

static int write_file(sqlite3_file *base, const void *bytes, int count, sqlite3_int64 offset)
{
    spill_file *file = (spill_file *)base;
    sqlite3_int64 end = offset + count;
    bool fits = offset >= file->start && offset <= window_end(file) &&
                end <= file->start + FERRY_SPILL_WINDOW_BYTES;
    int code = fits ? SQLITE_OK : move_window(file, offset);
    if (code != SQLITE_OK)
        return code;
    if (end > window_end(file)) {
        if (!ferry_buffer_reserve(&file->window, (size_t)(end - window_end(file))))
            return SQLITE_IOERR_NOMEM;
        file->window.size = (size_t)(end - file->start);
    }
    memcpy(file->window.data + (offset - file->start), bytes, (size_t)count);
    file->size = end > file->size ? end : file->size;
    return SQLITE_OK;
}

static int truncate_file(sqlite3_file *base, sqlite3_int64 size)
{
    spill_file *file = (spill_file *)base;
    if (file->disk >= 0 && ftruncate(file->disk, size) != 0)
        return SQLITE_IOERR_TRUNCATE;
    if (size < window_end(file))
        file->window.size = size > file->start ? (size_t)(size - file->start) : 0;
    file->size = size;
    return SQLITE_OK;
}

static int measure_file(sqlite3_file *base, sqlite3_int64 *size)
{
    *size = ((spill_file *)base)->size;
    return SQLITE_OK;
}

/* Nobody else can open the file, and it need not outlast a crash: no locks and no syncs. */
static int do_nothing(sqlite3_file *base, int how)
{
    (void)base, (void)how;
    return SQLITE_OK;
}

static int check_lock(sqlite3_file *base, int *reserved)
{
    (void)base;
    *reserved = 0;
    return SQLITE_OK;
}

static int control_file(sqlite3_file *base, int operation, void *argument)
{
    (void)base, (void)operation, (void)argument;
    return SQLITE_NOTFOUND;
}

/* For the sector size and the device's traits, 0 is the default. */
static int give_default(sqlite3_file *base)
{
    (void)base;
    return 0;
}

static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *base, int flags,
                     int *out_flags)
{
    static const sqlite3_io_methods methods = {.iVersion = 1,
                                               .xClose = close_file,
                                               .xRead = read_file,
                                               .xWrite = write_file,
                                               .xTruncate = truncate_file,
                                               .xSync = do_nothing,
                                               .xFileSize = measure_file,
                                               .xLock = do_nothing,
                                               .xUnlock = do_nothing,
                                               .xCheckReservedLock = check_lock,
                                               .xFileControl = control_file,
                                               .xSectorSize = give_default,
                                               .xDeviceCharacteristics = give_default};
    ferry_spill *spill = (ferry_spill *)vfs;
    if (name && (flags & SQLITE_OPEN_MAIN_DB))
        spill->database = name;
    if (name)
        return spill->lower->xOpen(spill->lower, name, base, flags, out_flags);
    *(spill_file *)base = (spill_file){{&methods}, spill->database, .disk = -1};
    if (out_flags)
        *out_flags = flags;
    return SQLITE_OK;
}

int ferry_spill_register(ferry_spill *spill)
{
    sqlite3_vfs *lower = sqlite3_vfs_find(NULL);
    if (!lower)
        return SQLITE_CANTOPEN;
    *spill = (ferry_spill){.vfs = *lower, .lower = lower};
    spill->vfs.zName = sqlite3_snprintf(sizeof spill->name, spill->name, "ferry-%p", (void *)spill);
    spill->vfs.xOpen = open_file;
    if (spill->vfs.szOsFile < (int)sizeof(spill_file))
        spill->vfs.szOsFile = (int)sizeof(spill_file);
    return sqlite3_vfs_register(&spill->vfs, 0);
}

void ferry_spill_unregister(ferry_spill *spill)
{
    if (spill->lower)
        (void)sqlite3_vfs_unregister(&spill->vfs); /* fails only before SQLite has started */
}
