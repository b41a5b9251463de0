#include "tests/net/support/fake_dns.h"

#include <netdb.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

typedef int lookup_fn(const char *host, const char *service, const struct addrinfo *hints,
                      struct addrinfo **found);

/* The linker's --wrap gives these names their meaning. */
lookup_fn __real_getaddrinfo;
lookup_fn __wrap_getaddrinfo;

static atomic_bool blocked;

void fake_dns_await(void)
{
    while (!blocked)
        usleep(1000);
}

void fake_dns_release(void)
{
    fake_dns_await();
    blocked = false;
}

int __wrap_getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                       struct addrinfo **found)
{
    if (hints->ai_flags & AI_NUMERICHOST)
        return __real_getaddrinfo(host, service, hints, found);
    if (strcmp(host, "both.test") == 0) {
        int status = __real_getaddrinfo("::1", service, hints, found);
        return status ? status
                      : __real_getaddrinfo("127.0.0.1", service, hints, &(*found)->ai_next);
    }
    if (strcmp(host, "slow.test") == 0) {
        for (blocked = true; blocked;)
            usleep(1000);
    }
    return EAI_NONAME;
}
