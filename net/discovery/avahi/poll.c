#include "net/discovery/avahi/poll.h"

#include <avahi-common/timeval.h>
#include <stdlib.h>

/* Avahi's core only ever waits to read. */
struct AvahiWatch {
    ferry_watch watch;
    ferry_loop *loop;
    AvahiWatchCallback callback;
    void *context;
};

struct AvahiTimeout {
    ferry_timer timer;
    ferry_loop *loop;
    AvahiTimeoutCallback callback;
    void *context;
};

static void on_readable(void *context)
{
    AvahiWatch *watch = context;
    watch->callback(watch, watch->watch.fd, AVAHI_WATCH_IN, watch->context);
}

static void update_watch(AvahiWatch *watch, AvahiWatchEvent events)
{
    ferry_error ignored; /* Avahi has no way to hear of it, and new_watch() looks at the outcome */
    if (events & AVAHI_WATCH_IN)
        (void)ferry_watch_start(&watch->watch, watch->loop, &ignored);
    else
        ferry_watch_stop(&watch->watch, watch->loop);
}

static AvahiWatch *new_watch(const AvahiPoll *poll, int fd, AvahiWatchEvent events,
                             AvahiWatchCallback callback, void *context)
{
    AvahiWatch *watch = malloc(sizeof *watch);
    if (!watch)
        return NULL;
    *watch = (AvahiWatch){
        {.ready = on_readable, .context = watch, .fd = fd}, poll->userdata, callback, context};
    update_watch(watch, events);
    if (watch->watch.active)
        return watch;
    free(watch);
    return NULL;
}

static AvahiWatchEvent get_events(AvahiWatch *watch)
{
    (void)watch;
    return AVAHI_WATCH_IN;
}

static void free_watch(AvahiWatch *watch)
{
    ferry_watch_stop(&watch->watch, watch->loop);
    free(watch);
}

static void on_due(void *context)
{
    AvahiTimeout *timeout = context;
    timeout->callback(timeout, timeout->context);
}

static void update_timeout(AvahiTimeout *timeout, const struct timeval *due)
{
    AvahiUsec left_us = due ? -avahi_age(due) : 0;
    if (due)
        ferry_timer_start(&timeout->timer, timeout->loop, left_us > 0 ? left_us / 1000 + 1 : 0);
    else
        ferry_timer_stop(&timeout->timer, timeout->loop);
}

static AvahiTimeout *new_timeout(const AvahiPoll *poll, const struct timeval *due,
                                 AvahiTimeoutCallback callback, void *context)
{
    AvahiTimeout *timeout = malloc(sizeof *timeout);
    if (!timeout)
        return NULL;
    *timeout =
        (AvahiTimeout){{.fire = on_due, .context = timeout}, poll->userdata, callback, context};
    update_timeout(timeout, due);
    return timeout;
}

static void free_timeout(AvahiTimeout *timeout)
{
    ferry_timer_stop(&timeout->timer, timeout->loop);
    free(timeout);
}

AvahiPoll ferry_avahi_poll(ferry_loop *loop)
{
    return (AvahiPoll){.userdata = loop,
                       .watch_new = new_watch,
                       .watch_update = update_watch,
                       .watch_get_events = get_events,
                       .watch_free = free_watch,
                       .timeout_new = new_timeout,
                       .timeout_update = update_timeout,
                       .timeout_free = free_timeout};
}
