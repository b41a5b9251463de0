#include "net/discovery/avahi/poll.h"

#include <avahi-common/timeval.h>
#include <stdlib.h>
#include <sys/socket.h>

/* Avahi's core only ever waits to read. */
struct AvahiWatch {
    ferry_watch watch;
    ferry_loop *loop;
    AvahiWatchCallback callback;
    void *context;
    LIST_ENTRY(AvahiWatch) entry;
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

static AvahiWatch *new_watch(const AvahiPoll *api, int fd, AvahiWatchEvent events,
                             AvahiWatchCallback callback, void *context)
{
    ferry_avahi_poll *poll = api->userdata;
    AvahiWatch *watch = malloc(sizeof *watch);
    if (!watch)
        return NULL;
    *watch = (AvahiWatch){.watch = {.ready = on_readable, .context = watch, .fd = fd},
                          .loop = poll->loop,
                          .callback = callback,
                          .context = context};
    update_watch(watch, events);
    if (!watch->watch.active) {
        free(watch);
        return NULL;
    }
    LIST_INSERT_HEAD(&poll->watches, watch, entry);
    return watch;
}

static AvahiWatchEvent get_events(AvahiWatch *watch)
{
    (void)watch;
    return AVAHI_WATCH_IN;
}

static void free_watch(AvahiWatch *watch)
{
    ferry_watch_stop(&watch->watch, watch->loop);
    LIST_REMOVE(watch, entry);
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

static AvahiTimeout *new_timeout(const AvahiPoll *api, const struct timeval *due,
                                 AvahiTimeoutCallback callback, void *context)
{
    const ferry_avahi_poll *poll = api->userdata;
    AvahiTimeout *timeout = malloc(sizeof *timeout);
    if (!timeout)
        return NULL;
    *timeout = (AvahiTimeout){{.fire = on_due, .context = timeout}, poll->loop, callback, context};
    update_timeout(timeout, due);
    return timeout;
}

static void free_timeout(AvahiTimeout *timeout)
{
    ferry_timer_stop(&timeout->timer, timeout->loop);
    free(timeout);
}

void ferry_avahi_poll_init(ferry_avahi_poll *poll, ferry_loop *loop)
{
    poll->api = (AvahiPoll){.userdata = poll,
                            .watch_new = new_watch,
                            .watch_update = update_watch,
                            .watch_get_events = get_events,
                            .watch_free = free_watch,
                            .timeout_new = new_timeout,
                            .timeout_update = update_timeout,
                            .timeout_free = free_timeout};
    poll->loop = loop;
    LIST_INIT(&poll->watches);
}

/* Linux shuts an unconnected UDP socket down, though it also reports ENOTCONN. */
void ferry_avahi_poll_mute(const ferry_avahi_poll *poll)
{
    for (AvahiWatch *watch = LIST_FIRST(&poll->watches); watch; watch = LIST_NEXT(watch, entry))
        (void)shutdown(watch->watch.fd, SHUT_WR);
}
