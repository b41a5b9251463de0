/* DNS-SD for the service _ferry._tcp. Either avahi/ or absent.c is built to implement it. */
#ifndef FERRY_NET_MDNS_H
#define FERRY_NET_MDNS_H

#include "net/discovery/announcement.h"
#include "net/loop/loop.h"

typedef struct ferry_mdns ferry_mdns;

/* An instance has appeared on an interface, or has gone. This may not close the responder. */
typedef void ferry_instance_fn(void *context, const char *instance, size_t size, unsigned interface,
                               bool present);

/* FERRY_INVALID if this build has no discovery. */
int ferry_mdns_check(ferry_error *error);

/* Starts to browse, on every interface that can multicast. Close `*opened` even if this fails. */
int ferry_mdns_open(ferry_loop *loop, ferry_instance_fn *on_instance, void *context,
                    ferry_mdns **opened, ferry_error *error);

/* Announces an instance on the endpoint's interface only, until the responder is closed. */
int ferry_mdns_announce(ferry_mdns *mdns, const char *instance, const ferry_endpoint *endpoint,
                        ferry_error *error);

/* Unless `silently`, it says goodbye, which repeats the announcements. No event follows. Accepts
 * NULL. */
void ferry_mdns_close(ferry_mdns *mdns, bool silently);

#endif
