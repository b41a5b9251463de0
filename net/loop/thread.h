/* Threads of the library's own. */
#ifndef FERRY_NET_THREAD_H
#define FERRY_NET_THREAD_H

#include <pthread.h>

#include "codegen/base/error.h"

/* The thread blocks every signal, so that the application's own threads get them all. */
int ferry_thread_start(pthread_t *thread, void *(*run)(void *), void *argument, ferry_error *error);

#endif
