#include "codegen/sqlite/install/scratch.h"

#include <pthread.h>

#include "codegen/bounds.h"

enum {
    STEPS_PER_CALL = 10000,
    CALLS_PER_CLOCK_READING = 64
};

/*
 * Views or CTEs that each name the last one twice grow without end while SQLite compiles them, and
 * only the process-wide heap limit stops that. The last scratch to close puts the old limits back.
 */
static struct {
    pthread_mutex_t lock;
    size_t users;
    sqlite3_int64 hard_bytes;
    sqlite3_int64 soft_bytes;
} heap = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void limit_heap(void)
{
    (void)pthread_mutex_lock(&heap.lock); /* a default mutex has no way to fail */
    if (heap.users++ == 0) {
        heap.hard_bytes = sqlite3_hard_heap_limit64(-1);
        heap.soft_bytes = sqlite3_soft_heap_limit64(-1);
        sqlite3_int64 limit = sqlite3_memory_used() + FERRY_SCRATCH_BYTES;
        if (heap.hard_bytes == 0 || limit < heap.hard_bytes)
            (void)sqlite3_hard_heap_limit64(limit);
    }
    (void)pthread_mutex_unlock(&heap.lock);
}

static void release_heap(void)
{
    (void)pthread_mutex_lock(&heap.lock);
    if (--heap.users == 0) {
        (void)sqlite3_hard_heap_limit64(heap.hard_bytes);
        (void)sqlite3_soft_heap_limit64(heap.soft_bytes);
    }
    (void)pthread_mutex_unlock(&heap.lock);
}

/* Processor time, so that a busy or sleeping machine fails no schema. */
static time_t now_s(void)
{
    struct timespec now = {0};
    return clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now) == 0 ? now.tv_sec : 0;
}

static int is_late(void *context)
{
    ferry_scratch *scratch = context;
    if (++scratch->calls % CALLS_PER_CLOCK_READING == 0 && now_s() > scratch->deadline_s)
        scratch->out_of_time = true;
    return scratch->out_of_time;
}

/* The progress handler is not called while a statement compiles, but this is. */
static int authorize(void *context, int action, const char *first, const char *second,
                     const char *database, const char *trigger)
{
    (void)first;
    (void)second;
    (void)database;
    (void)trigger;
    return action == SQLITE_ATTACH || is_late(context) ? SQLITE_DENY : SQLITE_OK;
}

int ferry_scratch_open(ferry_scratch *scratch, ferry_error *error)
{
    *scratch = (ferry_scratch){.deadline_s = now_s() + FERRY_SCRATCH_SECONDS};
    limit_heap();
    if (sqlite3_open_v2(":memory:", &scratch->db, SQLITE_OPEN_READWRITE, NULL) != SQLITE_OK ||
        sqlite3_set_authorizer(scratch->db, authorize, scratch) != SQLITE_OK)
        return ferry_sql_fail(scratch->db, error);
    sqlite3_progress_handler(scratch->db, STEPS_PER_CALL, is_late, scratch);
    return ferry_sql_run(scratch->db, error, "PRAGMA temp_store = MEMORY; BEGIN");
}

int ferry_scratch_close(ferry_scratch *scratch, const ferry_source *source, int result,
                        ferry_error *error)
{
    bool out_of_room =
        result == FERRY_NOMEM && sqlite3_memory_highwater(0) > FERRY_SCRATCH_BYTES / 2;
    (void)sqlite3_close_v2(scratch->db); /* this form always succeeds */
    scratch->db = NULL;
    release_heap();
    if (result != FERRY_OK && scratch->out_of_time)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s: SQLite needs more than %d seconds to compile this schema",
                          source->name, FERRY_SCRATCH_SECONDS);
    if (out_of_room)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s: SQLite needs more than %d MiB to compile this schema", source->name,
                          FERRY_SCRATCH_BYTES >> 20);
    return result;
}
