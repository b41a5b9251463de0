/* When the devices applied the rows of one table. Any thread may call these functions. */
#ifndef FLEET_ARRIVALS_H
#define FLEET_ARRIVALS_H

#include <ferry/ferry.h>
#include <pthread.h>

typedef struct fleet_arrival {
    int64_t key;
    int64_t time_ns; /* by CLOCK_MONOTONIC, which all processes share */
} fleet_arrival;

typedef struct fleet_arrivals {
    const char *table; /* its key must be one integer */
    pthread_mutex_t lock;
    uint64_t total;
    bool listing; /* until the first take, rows are only counted */
    fleet_arrival *list;
    size_t count;
    size_t capacity;
} fleet_arrivals;

void fleet_arrivals_init(fleet_arrivals *arrivals, const char *table);
void fleet_arrivals_close(fleet_arrivals *arrivals);

/* A ferry_change_fn, whose context is the fleet_arrivals. */
void fleet_arrivals_note(void *context, const ferry_record *key);

uint64_t fleet_arrivals_total(fleet_arrivals *arrivals);

/* The arrivals since the last take. Release them with free(). */
fleet_arrival *fleet_arrivals_take(fleet_arrivals *arrivals, size_t *count);

#endif
