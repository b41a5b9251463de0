/* The only clocks that the network reads. */
#ifndef FERRY_NET_CLOCK_H
#define FERRY_NET_CLOCK_H

#include <stdint.h>
#include <time.h>

/* CLOCK_BOOTTIME, for every deadline. It never jumps back, and it counts a machine's sleep. */
int64_t ferry_clock_steady_ms(void);

/* Unix time, for the exchange. It may be wrong, and may jump. */
int64_t ferry_clock_unix_ms(void);

/* CLOCK_MONOTONIC, which stands still during sleep, and which threads can wait on. */
int64_t ferry_clock_awake_ms(void);

struct timespec ferry_clock_timespec(int64_t time_ms);

#endif
