#include "bench/fleet/device.h"

#include <errno.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

#include "bench/fleet/check.h"

enum {
    STACK_BYTES = 512 * 1024,
    LOCK_WAIT_MS = 60 * 1000,
};

struct fleet_device {
    char *database;
    ferry_node *node;
    sqlite3 *application; /* NULL until it is needed */
    char *url;            /* NULL until the thread runs */
    pthread_t thread;
};

static char *copy(const char *text)
{
    char *copied = strdup(text);
    if (!copied)
        fleet_fail("cannot copy text", strerror(errno));
    return copied;
}

fleet_device *fleet_device_create(ferry_node *hub, const char *schema_file, const char *name,
                                  const char *database, fleet_arrivals *arrivals)
{
    fleet_device *device = calloc(1, sizeof *device);
    if (!device)
        fleet_fail(name, strerror(errno));
    device->database = copy(database);

    ferry_error error;
    char *token = NULL;
    if (ferry_invite(hub, name, FERRY_ROLE_PEER, &token, &error) != FERRY_OK)
        fleet_fail(name, error.message);
    ferry_init_options init = {.schema_file = schema_file, .token = token};
    ferry_options options = {.on_change = fleet_arrivals_note, .context = arrivals};
    if (ferry_init(database, &init, NULL, &error) != FERRY_OK ||
        ferry_open(database, &options, &device->node, &error) != FERRY_OK)
        fleet_fail(name, error.message);
    free(token);
    return device;
}

static void *serve(void *context)
{
    fleet_device *device = context;
    const char *peers[] = {device->url};
    ferry_serve_options options = {.peers = peers, .peer_count = 1};
    ferry_error error;
    if (ferry_serve(device->node, &options, &error) != FERRY_OK)
        fleet_fail(device->database, error.message);
    return NULL;
}

void fleet_device_start(fleet_device *device, const char *url)
{
    if (device->url)
        return;
    device->url = copy(url);
    const char *what = "cannot start a thread";
    pthread_attr_t attributes;
    fleet_check(pthread_attr_init(&attributes), what);
    fleet_check(pthread_attr_setstacksize(&attributes, STACK_BYTES), what);
    fleet_check(pthread_create(&device->thread, &attributes, serve, device), what);
    fleet_check(pthread_attr_destroy(&attributes), what);
}

static void check_sql(const fleet_device *device, int code)
{
    if (code != SQLITE_OK)
        fleet_fail(device->database, sqlite3_errmsg(device->application));
}

void fleet_device_execute(fleet_device *device, const char *sql)
{
    if (!device->application) {
        check_sql(device, sqlite3_open_v2(device->database, &device->application,
                                          SQLITE_OPEN_READWRITE, NULL));
        check_sql(device, sqlite3_busy_timeout(device->application, LOCK_WAIT_MS));
    }
    check_sql(device, sqlite3_exec(device->application, sql, NULL, NULL, NULL));
}

void fleet_device_stop(fleet_device *device)
{
    ferry_stop(device->node);
}

void fleet_device_close(fleet_device *device)
{
    if (device->url)
        fleet_check(pthread_join(device->thread, NULL), "cannot join a thread");
    check_sql(device, sqlite3_close(device->application));
    ferry_close(device->node);
    free(device->url);
    free(device->database);
    free(device);
}
