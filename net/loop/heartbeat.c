#include "net/loop/heartbeat.h"

#include <errno.h>

#include "net/loop/clock.h"

/* On an idle node this sleeps on the mutex, and costs no wake-up. */
static void *run(void *argument)
{
    ferry_heartbeat *heartbeat = argument;
    pthread_mutex_lock(&heartbeat->sockets);
    while (heartbeat->running) {
        struct timespec due = ferry_clock_timespec(ferry_clock_awake_ms() + heartbeat->period_ms);
        if (pthread_cond_clockwait(&heartbeat->ending, &heartbeat->sockets, CLOCK_MONOTONIC,
                                   &due) == ETIMEDOUT &&
            heartbeat->running)
            heartbeat->beat(heartbeat->context);
    }
    pthread_mutex_unlock(&heartbeat->sockets);
    return NULL;
}

int ferry_heartbeat_start(ferry_heartbeat *heartbeat, int64_t period_ms,
                          void (*beat)(void *context), void *context, ferry_error *error)
{
    *heartbeat = (ferry_heartbeat){.sockets = PTHREAD_MUTEX_INITIALIZER,
                                   .ending = PTHREAD_COND_INITIALIZER,
                                   .running = true,
                                   .period_ms = period_ms,
                                   .beat = beat,
                                   .context = context};
    pthread_mutex_lock(&heartbeat->sockets);
    int result = ferry_thread_start(&heartbeat->thread, run, heartbeat, error);
    if (result != FERRY_OK) {
        heartbeat->running = false;
        pthread_mutex_unlock(&heartbeat->sockets);
    }
    return result;
}

void ferry_heartbeat_leave(ferry_heartbeat *heartbeat)
{
    heartbeat->left_ms = ferry_clock_steady_ms();
    pthread_mutex_unlock(&heartbeat->sockets);
}

void ferry_heartbeat_return(ferry_heartbeat *heartbeat)
{
    pthread_mutex_lock(&heartbeat->sockets);
    heartbeat->away_ms += ferry_clock_steady_ms() - heartbeat->left_ms;
}

void ferry_heartbeat_stop(ferry_heartbeat *heartbeat)
{
    if (!heartbeat->running)
        return;
    heartbeat->running = false;
    pthread_cond_signal(&heartbeat->ending);
    pthread_mutex_unlock(&heartbeat->sockets);
    pthread_join(heartbeat->thread, NULL);
    pthread_cond_destroy(&heartbeat->ending);
    pthread_mutex_destroy(&heartbeat->sockets);
}
