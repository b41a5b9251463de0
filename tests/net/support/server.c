#include "tests/net/support/server.h"

#include <stdio.h>

#include "tests/net/support/check.h"

static void on_listening(void *context, const char *url)
{
    server *running = context;
    (void)snprintf(running->url, sizeof running->url, "%s", url);
    running->port = strrchr(running->url, ':') + 1;
    running->listening = true;
}

static void *run(void *argument)
{
    server *running = argument;
    ferry_serve_options options = {.listen = running->listen,
                                   .peers = running->peers,
                                   .on_listening = on_listening,
                                   .context = running};
    while (options.peer_count < FERRY_COUNT(running->peers) && running->peers[options.peer_count])
        options.peer_count++;
    ferry_error error;
    running->result = ferry_serve(&running->fake->node, &options, &error);
    return NULL;
}

void server_start(server *running)
{
    running->listening = false;
    assert_int_equal(pthread_create(&running->thread, NULL, run, running), 0);
    await(!running->listen || running->listening);
}

void server_stop(server *running)
{
    ferry_stop(&running->fake->node);
    assert_int_equal(pthread_join(running->thread, NULL), 0);
    assert_ok(running->result);
}
