/* A build without Avahi refuses discovery. */
#include "net/discovery/mdns.h"

int ferry_mdns_check(ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_INVALID,
                      "--discover is not available, because Ferry was built without Avahi; install "
                      "libavahi-core-dev and build again, or name peers with --peer");
}

int ferry_mdns_open(ferry_loop *loop, ferry_instance_fn *on_instance, void *context,
                    ferry_mdns **opened, ferry_error *error)
{
    (void)loop, (void)on_instance, (void)context;
    *opened = NULL;
    return ferry_mdns_check(error);
}

int ferry_mdns_announce(ferry_mdns *mdns, const char *instance, const ferry_endpoint *endpoint,
                        ferry_error *error)
{
    (void)mdns, (void)instance, (void)endpoint;
    return ferry_mdns_check(error);
}

void ferry_mdns_close(ferry_mdns *mdns, bool silently)
{
    (void)mdns, (void)silently;
}
