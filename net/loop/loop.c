#include "net/loop/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <libwebsockets.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "net/loop/clock.h"
#include "net/loop/context.h"

#define EPOLL_PROTOCOL "ferry-epoll"

static int fail_system(ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_NETWORK, "cannot wait for the network: %s", strerror(errno));
}

static int on_epoll(struct lws *wsi, enum lws_callback_reasons reason, void *user, void *in,
                    size_t size)
{
    (void)user, (void)in, (void)size;
    if (reason == LWS_CALLBACK_RAW_RX_FILE)
        ((ferry_loop *)lws_get_protocol(wsi)->user)->epoll_ready = true;
    /* A client could ask for this protocol by name. */
    return reason == LWS_CALLBACK_FILTER_PROTOCOL_CONNECTION || reason == LWS_CALLBACK_ESTABLISHED;
}

static bool take_count(int fd)
{
    uint64_t count = 0;
    return read(fd, &count, sizeof count) == sizeof count;
}

static void on_stop(void *context)
{
    ferry_loop *loop = context;
    if (take_count(loop->stop.fd))
        loop->stopped = true;
}

static void on_alarm(void *context)
{
    ferry_loop *loop = context;
    if (take_count(loop->alarm.fd))
        loop->alarm_ms = 0;
}

/* libwebsockets closes what it adopts, so it gets a copy. */
static int adopt_epoll(ferry_loop *loop, ferry_error *error)
{
    lws_adopt_desc_t adoption = {.vh = loop->vhost,
                                 .type = LWS_ADOPT_RAW_FILE_DESC,
                                 .fd.filefd = fcntl(loop->epoll_fd, F_DUPFD_CLOEXEC, 0),
                                 .vh_prot_name = EPOLL_PROTOCOL};
    if (adoption.fd.filefd < 0)
        return fail_system(error);
    if (lws_adopt_descriptor_vhost_via_info(&adoption))
        return FERRY_OK;
    close(adoption.fd.filefd);
    return FERRY_FAIL_NOMEM(error);
}

static int open_parts(ferry_loop *loop, const struct lws_protocols *protocol, size_t sockets,
                      ferry_error *error)
{
    loop->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    loop->alarm.fd = timerfd_create(CLOCK_BOOTTIME, TFD_NONBLOCK | TFD_CLOEXEC);
    if (loop->epoll_fd < 0 || loop->alarm.fd < 0)
        return fail_system(error);
    FERRY_TRY(ferry_watch_start(&loop->stop, loop, error));
    FERRY_TRY(ferry_watch_start(&loop->alarm, loop, error));

    loop->protocols = calloc(3, sizeof *loop->protocols); /* a zeroed one ends the list */
    if (!loop->protocols)
        return FERRY_FAIL_NOMEM(error);
    loop->protocols[0] = *protocol;
    loop->protocols[1] =
        (struct lws_protocols){.name = EPOLL_PROTOCOL, .callback = on_epoll, .user = loop};
    loop->capacity = ferry_context_capacity(sockets);
    FERRY_TRY(ferry_context_create(loop->protocols, loop->capacity, &loop->websockets, &loop->vhost,
                                   error));
    return adopt_epoll(loop, error);
}

int ferry_loop_open(ferry_loop *loop, const struct lws_protocols *protocol, size_t sockets,
                    int stop_fd, ferry_error *error)
{
    *loop = (ferry_loop){.stop = {.ready = on_stop, .context = loop, .fd = stop_fd},
                         .alarm = {.ready = on_alarm, .context = loop}};
    TAILQ_INIT(&loop->timers);
    int result = open_parts(loop, protocol, sockets, error);
    if (result != FERRY_OK)
        ferry_loop_close(loop);
    return result;
}

void ferry_loop_close(ferry_loop *loop)
{
    if (loop->websockets)
        lws_context_destroy(loop->websockets);
    free(loop->protocols);
    if (loop->alarm.fd >= 0)
        close(loop->alarm.fd);
    if (loop->epoll_fd >= 0)
        close(loop->epoll_fd);
}

/* As a delay, because tools that shift a program's clock mistake an absolute time for a date. */
static int set_alarm(ferry_loop *loop, int64_t due_ms, int64_t now_ms, ferry_error *error)
{
    struct itimerspec setting = {.it_value = ferry_clock_timespec(due_ms - now_ms)};
    if (due_ms != loop->alarm_ms && timerfd_settime(loop->alarm.fd, 0, &setting, NULL) != 0)
        return fail_system(error);
    loop->alarm_ms = due_ms;
    return FERRY_OK;
}

/* One at a time, because a watch may free another. epoll takes those that are ready in turn. */
static int run_watches(ferry_loop *loop, ferry_error *error)
{
    const ferry_watch *previous = NULL;
    for (size_t left = loop->watches; left > 0; left--) {
        struct epoll_event event;
        int count = epoll_wait(loop->epoll_fd, &event, 1, 0);
        if (count < 0 && errno != EINTR)
            return fail_system(error);
        if (count <= 0 || event.data.ptr == previous)
            break;
        previous = event.data.ptr;
        previous->ready(previous->context);
    }
    return FERRY_OK;
}

static void run_timers(ferry_loop *loop)
{
    int64_t now_ms = ferry_clock_steady_ms();
    loop->step++;
    for (ferry_timer *timer = TAILQ_FIRST(&loop->timers);
         timer && timer->due_ms <= now_ms && timer->step != loop->step;
         timer = TAILQ_FIRST(&loop->timers)) {
        ferry_timer_stop(timer, loop);
        timer->fire(timer->context);
    }
}

int ferry_loop_step(ferry_loop *loop, ferry_error *error)
{
    const ferry_timer *soonest = TAILQ_FIRST(&loop->timers);
    int64_t now_ms = ferry_clock_steady_ms();
    bool due = soonest && soonest->due_ms <= now_ms;
    if (soonest && !due)
        FERRY_TRY(set_alarm(loop, soonest->due_ms, now_ms, error));
    loop->epoll_ready = false;
    /* A negative timeout means not to wait, and any other means to wait without limit. */
    if (lws_service(loop->websockets, due ? -1 : 0) < 0)
        return FERRY_FAIL(error, FERRY_NETWORK, "libwebsockets cannot serve its sockets");
    if (loop->on_wake)
        loop->on_wake(loop->context);
    if (loop->epoll_ready)
        FERRY_TRY(run_watches(loop, error));
    run_timers(loop);
    return FERRY_OK;
}

int ferry_watch_start(ferry_watch *watch, ferry_loop *loop, ferry_error *error)
{
    if (watch->active)
        return FERRY_OK;
    struct epoll_event event = {.events = watch->writes ? EPOLLOUT : EPOLLIN, .data.ptr = watch};
    if (epoll_ctl(loop->epoll_fd, EPOLL_CTL_ADD, watch->fd, &event) != 0)
        return fail_system(error);
    watch->active = true;
    loop->watches++;
    return FERRY_OK;
}

void ferry_watch_stop(ferry_watch *watch, ferry_loop *loop)
{
    if (watch->active && epoll_ctl(loop->epoll_fd, EPOLL_CTL_DEL, watch->fd, NULL) == 0) {
        watch->active = false;
        loop->watches--;
    }
}

void ferry_timer_start(ferry_timer *timer, ferry_loop *loop, int64_t delay_ms)
{
    ferry_timer_stop(timer, loop);
    timer->running = true;
    timer->due_ms = ferry_clock_steady_ms() + delay_ms;
    timer->step = loop->step;
    ferry_timer *later = TAILQ_FIRST(&loop->timers);
    while (later && later->due_ms <= timer->due_ms)
        later = TAILQ_NEXT(later, entry);
    if (later)
        TAILQ_INSERT_BEFORE(later, timer, entry);
    else
        TAILQ_INSERT_TAIL(&loop->timers, timer, entry);
}

void ferry_timer_stop(ferry_timer *timer, ferry_loop *loop)
{
    if (timer->running)
        TAILQ_REMOVE(&loop->timers, timer, entry);
    timer->running = false;
}
