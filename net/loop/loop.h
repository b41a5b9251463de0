/*
 * The event loop. A step has two halves: libwebsockets waits and moves bytes, and then our watches
 * and timers run. They run outside any libwebsockets callback, so they may open and close sockets
 * freely, and they see all that had arrived before they judge a deadline.
 */
#ifndef FERRY_NET_LOOP_H
#define FERRY_NET_LOOP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/queue.h>

#include "codegen/base/error.h"

struct lws_protocols;

typedef void ferry_event_fn(void *context);

/* Fill in `fire` and `context`, and zero the rest. */
typedef struct ferry_timer {
    ferry_event_fn *fire;
    void *context;
    bool running;
    int64_t due_ms;
    uint64_t step; /* the one in which it was started */
    TAILQ_ENTRY(ferry_timer) entry;
} ferry_timer;

/* `ready` is called in each step while `fd` is readable, or with `writes` while it is writable. */
typedef struct ferry_watch {
    ferry_event_fn *ready;
    void *context;
    int fd;
    bool writes;
    bool active;
} ferry_watch;

typedef struct ferry_loop {
    struct lws_context *websockets;
    struct lws_vhost *vhost;
    struct lws_vhost *secure_vhost; /* set by ferry_tls_open() */
    struct lws_protocols *protocols;
    size_t capacity; /* how many sockets there is room for */
    bool stopped;    /* the stop descriptor was readable, and has been read */
    int epoll_fd;    /* all watches, as one descriptor for libwebsockets to wait on */
    bool epoll_ready;
    size_t watches;
    ferry_watch stop;
    ferry_watch alarm; /* a timerfd, since libwebsockets spins through a timer's last millisecond */
    int64_t alarm_ms;
    uint64_t step;
    ferry_event_fn *on_wake; /* if set, called in each step before any watch or timer */
    void *context;
    TAILQ_HEAD(ferry_timers, ferry_timer) timers; /* the soonest first */
} ferry_loop;

/*
 * Makes room for up to `sockets` sockets, all of which speak `protocol`. `stop_fd` is an eventfd.
 * The loop must not move. After a failure there is nothing to close.
 */
int ferry_loop_open(ferry_loop *loop, const struct lws_protocols *protocol, size_t sockets,
                    int stop_fd, ferry_error *error);

void ferry_loop_close(ferry_loop *loop);

/* Waits until something happens, and handles it. */
int ferry_loop_step(ferry_loop *loop, ferry_error *error);

/* Does nothing to a watch that is already in the state asked for. */
int ferry_watch_start(ferry_watch *watch, ferry_loop *loop, ferry_error *error);
void ferry_watch_stop(ferry_watch *watch, ferry_loop *loop);

/* Starts the timer anew. One that a timer starts fires no sooner than the next step. */
void ferry_timer_start(ferry_timer *timer, ferry_loop *loop, int64_t delay_ms);
void ferry_timer_stop(ferry_timer *timer, ferry_loop *loop);

#endif
