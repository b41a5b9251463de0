#include "cli/demo/server.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output/report.h"

/* For calls that fail only on a semaphore or a thread that is not there, which is our own bug. */
static void require(int result)
{
    if (result != 0)
        abort();
}

static void on_listening(void *context, const char *url)
{
    demo_server *server = context;
    if (snprintf(server->url, sizeof server->url, "%s", url) > 0)
        require(sem_post(&server->started));
}

static void *serve(void *context)
{
    demo_server *server = context;
    ferry_serve_options options = {
        .listen = "127.0.0.1:0",
        .on_listening = on_listening,
        .context = server,
    };
    server->code = ferry_serve(server->node, &options, &server->error);
    require(sem_post(&server->started));
    return NULL;
}

static bool join(demo_server *server)
{
    require(pthread_join(server->thread, NULL));
    require(sem_destroy(&server->started));
    if (server->code != FERRY_OK)
        cli_report_error(&server->error);
    return server->code == FERRY_OK;
}

bool demo_server_start(demo_server *server, ferry_node *node)
{
    *server = (demo_server){.node = node};
    require(sem_init(&server->started, 0, 0));
    int cause = pthread_create(&server->thread, NULL, serve, server);
    if (cause != 0) {
        require(sem_destroy(&server->started));
        cli_report(CLI_FAILED, "cannot start a thread: %s", strerror(cause));
        return false;
    }
    while (sem_wait(&server->started) != 0)
        require(errno != EINTR);
    if (server->url[0])
        return true;
    join(server);
    return false;
}

bool demo_server_stop(demo_server *server)
{
    ferry_stop(server->node);
    return join(server);
}
