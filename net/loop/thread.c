#include "net/loop/thread.h"

#include <signal.h>
#include <string.h>

int ferry_thread_start(pthread_t *thread, void *(*run)(void *), void *argument, ferry_error *error)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    int cause = pthread_sigmask(SIG_SETMASK, &all, &before);
    if (cause == 0) {
        cause = pthread_create(thread, NULL, run, argument);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    if (cause != 0)
        return FERRY_FAIL(error, FERRY_NOMEM, "cannot start a thread: %s", strerror(cause));
    return FERRY_OK;
}
