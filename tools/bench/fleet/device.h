/* One device: a node that serves on a thread of its own, and its application's connection. */
#ifndef FLEET_DEVICE_H
#define FLEET_DEVICE_H

#include <ferry/ferry.h>

#include "bench/fleet/arrivals.h"

typedef struct fleet_device fleet_device;

/* Makes `database` a new member of the hub's network. `arrivals` must outlive the device. */
fleet_device *fleet_device_create(ferry_node *hub, const char *schema_file, const char *name,
                                  const char *database, fleet_arrivals *arrivals);

/* Keeps a connection to `url` from now on. Does nothing if the device has started. */
void fleet_device_start(fleet_device *device, const char *url);

/* Runs `sql` as the device's application. */
void fleet_device_execute(fleet_device *device, const char *sql);

/* Asks the device to stop, without waiting for it. */
void fleet_device_stop(fleet_device *device);

/* Waits for a device that was asked to stop, and releases it. */
void fleet_device_close(fleet_device *device);

#endif
