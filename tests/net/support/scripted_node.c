/*
 * A fake node as a process, for the tests that are written in Python.
 *
 *     scripted_node TOKEN MESSAGES BYTES serve|sync ADDRESS
 *
 * `serve` prints its URL, and runs until its standard input ends. Both then print the result code,
 * the messages received and the exchanges that failed, and on further lines the error and the log.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/net/support/fake_node.h"

static void print_line(void *context, const char *line)
{
    (void)context;
    if (puts(line) < 0 || fflush(stdout) != 0)
        abort();
}

/* 'h' holds the exchange inside its next data message, and 'r' releases it. */
static void *obey_input(void *argument)
{
    fake_node *fake = argument;
    for (int command = getchar(); command != EOF; command = getchar()) {
        fake->held = command == 'h';
        print_line(NULL, "done");
    }
    fake->held = false;
    ferry_stop(&fake->node);
    return NULL;
}

static int serve(fake_node *fake, const char *address, ferry_error *error)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, obey_input, fake) != 0)
        abort();
    ferry_serve_options options = {.listen = address, .on_listening = print_line};
    int result = ferry_serve(&fake->node, &options, error);
    pthread_join(thread, NULL);
    return result;
}

int main(int argc, char **argv)
{
    if (argc != 6)
        return EXIT_FAILURE;
    fake_node *fake = fake_node_make(argv[1]);
    fake->to_send = (int)strtol(argv[2], NULL, 10);
    fake->data_bytes = strtoul(argv[3], NULL, 10);
    ferry_error error = {0};
    ferry_progress progress;
    int result = strcmp(argv[4], "serve") == 0
                     ? serve(fake, argv[5], &error)
                     : ferry_sync(&fake->node, argv[5], NULL, &progress, &error);
    printf("%d %d %d\n%s\n%s", result, fake->received, fake->failures,
           result == FERRY_OK ? "" : error.message, fake->log);
    fake_node_free(fake);
    return EXIT_SUCCESS;
}
