#include "bench/fleet/arrivals.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bench/fleet/check.h"

static void lock(fleet_arrivals *arrivals)
{
    fleet_check(pthread_mutex_lock(&arrivals->lock), "cannot lock");
}

static void unlock(fleet_arrivals *arrivals)
{
    fleet_check(pthread_mutex_unlock(&arrivals->lock), "cannot unlock");
}

static int64_t now_ns(void)
{
    struct timespec now;
    if (clock_gettime(CLOCK_MONOTONIC, &now) != 0)
        fleet_fail("cannot read the clock", strerror(errno));
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static void append(fleet_arrivals *arrivals, fleet_arrival arrival)
{
    if (arrivals->count == arrivals->capacity) {
        arrivals->capacity = 2 * arrivals->capacity + 256;
        fleet_arrival *list = reallocarray(arrivals->list, arrivals->capacity, sizeof *list);
        if (!list)
            fleet_fail("cannot note an arrival", strerror(errno));
        arrivals->list = list;
    }
    arrivals->list[arrivals->count++] = arrival;
}

void fleet_arrivals_init(fleet_arrivals *arrivals, const char *table)
{
    *arrivals = (fleet_arrivals){.table = table};
    fleet_check(pthread_mutex_init(&arrivals->lock, NULL), "cannot make a lock");
}

void fleet_arrivals_close(fleet_arrivals *arrivals)
{
    free(arrivals->list);
    fleet_check(pthread_mutex_destroy(&arrivals->lock), "cannot release a lock");
}

void fleet_arrivals_note(void *context, const ferry_record *key)
{
    fleet_arrivals *arrivals = context;
    if (strcmp(key->table, arrivals->table) != 0)
        return;
    if (key->key_count != 1 || key->values[0].type != FERRY_INTEGER)
        fleet_fail(key->table, "its key is not one integer");
    fleet_arrival arrival = {.key = key->values[0].integer, .time_ns = now_ns()};

    lock(arrivals);
    arrivals->total++;
    if (arrivals->listing)
        append(arrivals, arrival);
    unlock(arrivals);
}

uint64_t fleet_arrivals_total(fleet_arrivals *arrivals)
{
    lock(arrivals);
    uint64_t total = arrivals->total;
    unlock(arrivals);
    return total;
}

fleet_arrival *fleet_arrivals_take(fleet_arrivals *arrivals, size_t *count)
{
    lock(arrivals);
    fleet_arrival *list = arrivals->list;
    *count = arrivals->count;
    arrivals->list = NULL;
    arrivals->count = 0;
    arrivals->capacity = 0;
    arrivals->listing = true;
    unlock(arrivals);
    return list;
}
