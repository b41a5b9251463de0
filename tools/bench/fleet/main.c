/*
 * ferry_fleet HUB_DB SCHEMA_FILE TABLE
 *
 * Runs many devices in one process, for the benchmark. It answers each line of standard input with
 * one line, which is empty unless stated. At the end of the input it stops the devices.
 *
 *   add NAME DB      invites a device, and creates its database; devices are numbered from 0
 *   start URL        has every device keep a connection to URL
 *   sql NUMBER SQL   runs SQL as that device's application
 *   count            answers with the number of rows of TABLE that the devices have applied
 *   arrivals         answers with "KEY NANOSECONDS" for each since the last `arrivals`
 */
#include <errno.h>
#include <inttypes.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "bench/fleet/check.h"
#include "bench/fleet/device.h"

typedef struct fleet {
    const char *hub_database;
    const char *schema_file;
    ferry_node *hub; /* open only while devices are being added */
    fleet_arrivals arrivals;
    fleet_device **devices;
    size_t count;
} fleet;

static void check_output(int result)
{
    if (result < 0)
        fleet_fail("cannot answer", strerror(errno));
}

/* Ends `text` at its first space, and returns what follows. */
static char *split(char *text)
{
    char *rest = text + strcspn(text, " ");
    if (*rest)
        *rest++ = '\0';
    return rest;
}

static void add(fleet *all, char *name)
{
    const char *database = split(name);
    ferry_error error;
    if (!all->hub && ferry_open(all->hub_database, NULL, &all->hub, &error) != FERRY_OK)
        fleet_fail("add", error.message);
    fleet_device **devices = reallocarray(all->devices, all->count + 1, sizeof(fleet_device *));
    if (!devices)
        fleet_fail("add", strerror(errno));
    all->devices = devices;
    devices[all->count++] =
        fleet_device_create(all->hub, all->schema_file, name, database, &all->arrivals);
}

static void start(fleet *all, const char *url)
{
    ferry_close(all->hub);
    all->hub = NULL;
    for (size_t i = 0; i < all->count; i++)
        fleet_device_start(all->devices[i], url);
}

static void execute(fleet *all, char *number_text)
{
    const char *sql = split(number_text);
    char *end = NULL;
    unsigned long number = strtoul(number_text, &end, 10);
    if (end == number_text || *end || number >= all->count)
        fleet_fail(number_text, "there is no such device");
    fleet_device_execute(all->devices[number], sql);
}

static void print_arrivals(fleet *all)
{
    size_t count = 0;
    fleet_arrival *list = fleet_arrivals_take(&all->arrivals, &count);
    for (size_t i = 0; i < count; i++)
        check_output(printf("%" PRId64 " %" PRId64 " ", list[i].key, list[i].time_ns));
    free(list);
}

static void obey(fleet *all, char *command)
{
    char *rest = split(command);
    if (strcmp(command, "add") == 0)
        add(all, rest);
    else if (strcmp(command, "start") == 0)
        start(all, rest);
    else if (strcmp(command, "sql") == 0)
        execute(all, rest);
    else if (strcmp(command, "count") == 0)
        check_output(printf("%" PRIu64, fleet_arrivals_total(&all->arrivals)));
    else if (strcmp(command, "arrivals") == 0)
        print_arrivals(all);
    else
        fleet_fail(command, "there is no such command");
    check_output(putchar('\n'));
    check_output(fflush(stdout));
}

static void prepare_process(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0)
        fleet_fail("cannot read the limit on open files", strerror(errno));
    files.rlim_cur = files.rlim_max;
    if (setrlimit(RLIMIT_NOFILE, &files) != 0)
        fleet_fail("cannot raise the limit on open files", strerror(errno));

    /* Counting memory takes one lock for the whole process, which real devices do not share. */
    int code = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    if (code != SQLITE_OK)
        fleet_fail("cannot configure SQLite", sqlite3_errstr(code));
}

static void close_fleet(fleet *all)
{
    for (size_t i = 0; i < all->count; i++)
        fleet_device_stop(all->devices[i]);
    for (size_t i = 0; i < all->count; i++)
        fleet_device_close(all->devices[i]);
    free(all->devices);
    ferry_close(all->hub);
    fleet_arrivals_close(&all->arrivals);
}

int main(int argc, char **argv)
{
    if (argc != 4)
        fleet_fail("usage", "ferry_fleet HUB_DB SCHEMA_FILE TABLE");
    prepare_process();
    fleet all = {.hub_database = argv[1], .schema_file = argv[2]};
    fleet_arrivals_init(&all.arrivals, argv[3]);

    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stdin) >= 0) {
        line[strcspn(line, "\n")] = '\0';
        obey(&all, line);
    }
    if (!feof(stdin))
        fleet_fail("cannot read a command", strerror(errno));
    free(line);
    close_fleet(&all);
    return EXIT_SUCCESS;
}
