#include "net/loop/clock.h"

static int64_t read_ms(clockid_t clock)
{
    struct timespec now;
    return clock_gettime(clock, &now) == 0 ? (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000 : 0;
}

int64_t ferry_clock_steady_ms(void)
{
    return read_ms(CLOCK_BOOTTIME);
}

int64_t ferry_clock_awake_ms(void)
{
    return read_ms(CLOCK_MONOTONIC);
}

int64_t ferry_clock_unix_ms(void)
{
    return read_ms(CLOCK_REALTIME);
}

struct timespec ferry_clock_timespec(int64_t time_ms)
{
    return (struct timespec){(time_t)(time_ms / 1000), (long)(time_ms % 1000) * 1000000};
}
