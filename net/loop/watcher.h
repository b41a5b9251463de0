/*
 * Says when to look for other programs' commits. inotify can report a write some milliseconds
 * before its commit is visible, and then nothing more. So a write is only a hint: the looks that
 * follow it come at growing intervals, which end as a slow poll.
 */
#ifndef FERRY_NET_WATCHER_H
#define FERRY_NET_WATCHER_H

#include "net/loop/loop.h"

typedef struct ferry_watcher {
    ferry_loop *loop;
    const char *name; /* of the database, within its folder */
    ferry_event_fn *look;
    void *context;
    ferry_watch hints; /* its descriptor is -1 if inotify is not to be had */
    ferry_timer recheck;
    int64_t hinted_ms;
} ferry_watcher;

/*
 * `database` is an absolute path that outlives the watcher. A failure means that inotify is not to
 * be had: the watcher runs all the same, by polling more often, and must be stopped.
 */
int ferry_watcher_start(ferry_watcher *watcher, ferry_loop *loop, const char *database,
                        ferry_event_fn *look, void *context, ferry_error *error);

void ferry_watcher_stop(ferry_watcher *watcher);

#endif
