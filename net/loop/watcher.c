#include "net/loop/watcher.h"

#include <errno.h>
#include <limits.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "net/limits.h"
#include "net/loop/clock.h"

enum {
    EVENT_BYTES = 16 * (sizeof(struct inotify_event) + NAME_MAX + 1)
};

static bool is_database(const ferry_watcher *watcher, const char *name)
{
    size_t size = strlen(watcher->name);
    return strncmp(name, watcher->name, size) == 0 &&
           (name[size] == '\0' || strcmp(name + size, "-wal") == 0);
}

static bool read_hints(const ferry_watcher *watcher)
{
    alignas(struct inotify_event) char events[EVENT_BYTES];
    ssize_t size = read(watcher->hints.fd, events, sizeof events);
    for (ssize_t at = 0; at < size;) {
        const struct inotify_event *event = (const void *)(events + at);
        if ((event->mask & IN_Q_OVERFLOW) || (event->len > 0 && is_database(watcher, event->name)))
            return true;
        at += (ssize_t)(sizeof *event + event->len);
    }
    return false;
}

/* Hints are then ignored until the first recheck, so a busy writer cannot make the loop spin. */
static void on_hints(void *context)
{
    ferry_watcher *watcher = context;
    if (!read_hints(watcher))
        return;
    watcher->hinted_ms = ferry_clock_steady_ms();
    ferry_watch_stop(&watcher->hints, watcher->loop);
    ferry_timer_start(&watcher->recheck, watcher->loop, 1);
    watcher->look(watcher->context);
}

static void on_recheck(void *context)
{
    ferry_watcher *watcher = context;
    ferry_error ignored;
    bool hinted = watcher->hints.fd >= 0 &&
                  ferry_watch_start(&watcher->hints, watcher->loop, &ignored) == FERRY_OK;
    int64_t longest_ms = hinted ? FERRY_POLL_MS : FERRY_BLIND_POLL_MS;
    int64_t wait_ms = 1 + (ferry_clock_steady_ms() - watcher->hinted_ms) / 4;
    ferry_timer_start(&watcher->recheck, watcher->loop,
                      wait_ms < longest_ms ? wait_ms : longest_ms);
    watcher->look(watcher->context);
}

/* The folder is watched because the -wal file comes and goes. Returns 0 or an errno value. */
static int watch_folder(ferry_watcher *watcher, const char *database)
{
    char *folder = strndup(database, (size_t)(watcher->name - database));
    if (!folder)
        return ENOMEM;
    int cause = 0;
    int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (fd >= 0 && inotify_add_watch(fd, folder, IN_MODIFY) >= 0)
        watcher->hints.fd = fd;
    else
        cause = errno;
    if (cause != 0 && fd >= 0)
        close(fd);
    free(folder);
    return cause;
}

int ferry_watcher_start(ferry_watcher *watcher, ferry_loop *loop, const char *database,
                        ferry_event_fn *look, void *context, ferry_error *error)
{
    const char *slash = strrchr(database, '/');
    *watcher = (ferry_watcher){.loop = loop,
                               .name = slash ? slash + 1 : database,
                               .look = look,
                               .context = context,
                               .hints = {.ready = on_hints, .context = watcher, .fd = -1},
                               .recheck = {.fire = on_recheck, .context = watcher},
                               .hinted_ms = ferry_clock_steady_ms()};
    ferry_timer_start(&watcher->recheck, loop, 0);
    int cause = watch_folder(watcher, database);
    if (cause != 0)
        return FERRY_FAIL(error, FERRY_STORAGE,
                          "cannot watch %s with inotify (%s), so it is polled every %d ms",
                          database, strerror(cause), FERRY_BLIND_POLL_MS);
    return FERRY_OK;
}

void ferry_watcher_stop(ferry_watcher *watcher)
{
    ferry_timer_stop(&watcher->recheck, watcher->loop);
    ferry_watch_stop(&watcher->hints, watcher->loop);
    if (watcher->hints.fd >= 0)
        close(watcher->hints.fd);
}
