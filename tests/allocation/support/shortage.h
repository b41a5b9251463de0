/* Allocations that are counted, and fail on demand. */
#ifndef FERRY_TESTS_SHORTAGE_H
#define FERRY_TESTS_SHORTAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* They are counted apart, or a sample would hardly ever meet one that is not SQLite's. */
typedef enum shortage_source {
    SHORTAGE_FERRY, /* with msgpack-c and zlib, and each object that is taken from an arena */
    SHORTAGE_SQLITE,
    SHORTAGE_SOURCES
} shortage_source;

typedef struct shortage {
    shortage_source source;
    uint64_t number; /* of the source's allocation that fails, from 1; or 0 for none */
    bool lasts;      /* every later one fails too, from either source */
} shortage;

/* Before SQLite is first used. */
void shortage_install(void);

void shortage_begin(shortage plan);

/* Gives how many allocations the source has asked for since the shortage began. */
uint64_t shortage_end(void);

/* How many of Ferry's allocations from any shortage are not freed yet. */
size_t shortage_unreleased(void);

#endif
