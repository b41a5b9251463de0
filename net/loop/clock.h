/* The only clocks that the network reads. */
#ifndef FERRY_NET_CLOCK_H
#define FERRY_NET_CLOCK_H

#include <stdint.h>
#include <time.h>

/* CLOCK_MONOTONIC, for every deadline. */
int64_t ferry_clock_steady_ms(void);

/* Unix time, for the exchange. It may be wrong, and may jump. */
int64_t ferry_clock_unix_ms(void);

struct timespec ferry_clock_timespec(int64_t time_ms);

#endif
