/* An empty database in memory, in which SQL from a schema file can do no harm. */
#ifndef FERRY_CODEGEN_SQLITE_SCRATCH_H
#define FERRY_CODEGEN_SQLITE_SCRATCH_H

#include <time.h>

#include "codegen/schema/source.h"
#include "codegen/sqlite/sql.h"

typedef struct ferry_scratch {
    sqlite3 *db;
    time_t deadline_s; /* of this thread's processor time */
    size_t calls;
    bool out_of_time;
} ferry_scratch;

/*
 * The scratch must not move while it is open, and needs closing even if this fails. Meanwhile
 * SQLite's heap limit, which holds for the whole process, is FERRY_SCRATCH_BYTES above its use.
 */
int ferry_scratch_open(ferry_scratch *scratch, ferry_error *error);

/* Returns `result`, the outcome of the work, with the error reworded if a bound was the cause. */
int ferry_scratch_close(ferry_scratch *scratch, const ferry_source *source, int result,
                        ferry_error *error);

#endif
