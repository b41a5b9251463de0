#include "net/transport/resolver.h"

#include <errno.h>
#include <netdb.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "net/loop/thread.h"

/* getaddrinfo() cannot be cancelled, so it runs on a thread that may outlive the resolver. */
typedef struct ferry_lookup {
    atomic_int owners;
    atomic_int status; /* stored after `hosts`, which it publishes */
    int answered_fd;
    char host[FERRY_HOST_BYTES + 1];
    ferry_hosts hosts;
} ferry_lookup;

/* Returns getaddrinfo()'s status. */
static int find_hosts(const char *host, int flags, ferry_hosts *hosts)
{
    struct addrinfo hints = {.ai_flags = flags, .ai_socktype = SOCK_STREAM};
    struct addrinfo *found = NULL;
    hosts->count = 0;
    int status = getaddrinfo(host, NULL, &hints, &found);
    if (status != 0)
        return status;
    for (struct addrinfo *at = found; at && hosts->count < FERRY_HOST_ADDRESSES; at = at->ai_next) {
        if (getnameinfo(at->ai_addr, at->ai_addrlen, hosts->numeric[hosts->count],
                        FERRY_NUMERIC_HOST_BYTES, NULL, 0, NI_NUMERICHOST) == 0)
            hosts->count++;
    }
    freeaddrinfo(found);
    return hosts->count > 0 ? 0 : EAI_NONAME;
}

static void release(ferry_lookup *lookup)
{
    if (atomic_fetch_sub(&lookup->owners, 1) > 1)
        return;
    if (lookup->answered_fd >= 0)
        close(lookup->answered_fd);
    free(lookup);
}

static void *look_up(void *argument)
{
    ferry_lookup *lookup = argument;
    atomic_store(&lookup->status, find_hosts(lookup->host, 0, &lookup->hosts));
    (void)eventfd_write(lookup->answered_fd, 1); /* fails only if its counter overflows */
    release(lookup);
    return NULL;
}

static void on_answered(void *context)
{
    ferry_resolver *resolver = context;
    const ferry_lookup *lookup = resolver->lookup;
    int status = atomic_load(&resolver->lookup->status);
    resolver->hosts = lookup->hosts;
    if (status == EAI_NONAME || status == EAI_NODATA)
        ferry_error_set(&resolver->fault, FERRY_NETWORK,
                        "the host '%s' is unknown; check its spelling, or use its IP address",
                        lookup->host);
    else if (status != 0)
        ferry_error_set(&resolver->fault, FERRY_NETWORK,
                        "the host '%s' cannot be looked up (%s); check its spelling and this "
                        "machine's network, or use its IP address",
                        lookup->host, gai_strerror(status));
    ferry_resolver_stop(resolver);
    resolver->on_done(resolver->context);
}

static int start_lookup(ferry_resolver *resolver, const char *host, ferry_error *error)
{
    ferry_lookup *lookup = calloc(1, sizeof *lookup);
    if (!lookup)
        return FERRY_FAIL_NOMEM(error);
    resolver->lookup = lookup;
    atomic_init(&lookup->owners, 1);
    memcpy(lookup->host, host, strnlen(host, FERRY_HOST_BYTES));
    lookup->answered_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (lookup->answered_fd < 0)
        return FERRY_FAIL(error, FERRY_NETWORK, "cannot look up '%s': %s", host, strerror(errno));
    resolver->answered =
        (ferry_watch){.ready = on_answered, .context = resolver, .fd = lookup->answered_fd};
    FERRY_TRY(ferry_watch_start(&resolver->answered, resolver->loop, error));

    pthread_t thread;
    atomic_store(&lookup->owners, 2);
    int result = ferry_thread_start(&thread, look_up, lookup, error);
    if (result == FERRY_OK)
        pthread_detach(thread);
    else
        atomic_store(&lookup->owners, 1);
    return result;
}

void ferry_resolver_start(ferry_resolver *resolver, const char *host)
{
    /* Many systems list only one of these, whichever family a server has bound. */
    static const ferry_hosts loopback = {{"127.0.0.1", "::1"}, 2};
    resolver->fault.code = FERRY_OK;
    if (strcasecmp(host, "localhost") == 0) {
        resolver->hosts = loopback;
    } else if (find_hosts(host, AI_NUMERICHOST, &resolver->hosts) != 0) {
        if (start_lookup(resolver, host, &resolver->fault) == FERRY_OK)
            return;
        ferry_resolver_stop(resolver);
    }
    resolver->known = (ferry_timer){.fire = resolver->on_done, .context = resolver->context};
    ferry_timer_start(&resolver->known, resolver->loop, 0);
}

void ferry_resolver_stop(ferry_resolver *resolver)
{
    ferry_timer_stop(&resolver->known, resolver->loop);
    ferry_watch_stop(&resolver->answered, resolver->loop);
    if (resolver->lookup)
        release(resolver->lookup);
    resolver->lookup = NULL;
}
