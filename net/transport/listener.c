#include "net/transport/listener.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static void rest(ferry_listener *listener)
{
    ferry_watch_stop(&listener->incoming, listener->loop);
    ferry_timer_start(&listener->resume, listener->loop, FERRY_ACCEPT_RETRY_MS);
}

static void on_resume(void *context)
{
    ferry_listener *listener = context;
    ferry_error ignored;
    if (ferry_watch_start(&listener->incoming, listener->loop, &ignored) != FERRY_OK)
        rest(listener);
}

static void on_incoming(void *context)
{
    ferry_listener *listener = context;
    for (int i = 0; i < FERRY_ACCEPTS; i++) {
        if (!listener->has_room(listener->context)) {
            rest(listener);
            return;
        }
        ferry_socket_address from = {0};
        socklen_t size = sizeof from;
        int fd = accept4(listener->incoming.fd, &from.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0) {
            /* After a lack of files or memory the socket stays readable, and the loop would spin.
             */
            if (errno != EAGAIN && errno != ECONNABORTED && errno != EINTR)
                rest(listener);
            return;
        }
        char host[FERRY_NUMERIC_HOST_BYTES] = "an unknown address";
        ferry_ip ip;
        if (ferry_ip_from_socket(&from.any, &ip))
            ferry_ip_format(&ip, host);
        listener->on_accept(listener->context, fd, host);
    }
}

static bool set_option(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

/* Returns 0 or an errno value. */
static int bind_host(const char *numeric_host, uint16_t *port, int *bound_fd)
{
    ferry_socket_address address;
    socklen_t size = ferry_socket_address_make(numeric_host, *port, &address);
    if (size == 0)
        return EADDRNOTAVAIL;

    int family = address.any.sa_family;
    int fd = socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return errno;
    /* [::] takes IPv4 as well, whatever the system's default: it is the way to ask for both. */
    if (!set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1) ||
        (family == AF_INET6 && !set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0)) ||
        bind(fd, &address.any, size) != 0 || listen(fd, SOMAXCONN) != 0 ||
        getsockname(fd, &address.any, &size) != 0) {
        int cause = errno;
        close(fd);
        return cause;
    }
    *port = ntohs(family == AF_INET ? address.ipv4.sin_port : address.ipv6.sin6_port);
    *bound_fd = fd;
    return 0;
}

static const char *explain(int cause)
{
    switch (cause) {
    case EADDRINUSE:
        return "the port is already in use; stop the program that has it, or choose another port";
    case EADDRNOTAVAIL:
        return "this machine does not have that address; use one of its own, or 0.0.0.0 for all";
    case EAFNOSUPPORT:
        return "this machine does not have IPv6; use an IPv4 address";
    case EACCES:
        return "this user may not use that port; choose one above 1023";
    default:
        return strerror(cause);
    }
}

int ferry_listener_open(ferry_listener *listener, const ferry_hosts *hosts, ferry_address *address,
                        ferry_error *error)
{
    listener->incoming = (ferry_watch){.ready = on_incoming, .context = listener, .fd = -1};
    listener->resume = (ferry_timer){.fire = on_resume, .context = listener};
    int cause = EADDRNOTAVAIL;
    for (size_t i = 0; i < hosts->count && (cause == EADDRNOTAVAIL || cause == EAFNOSUPPORT); i++)
        cause = bind_host(hosts->numeric[i], &address->port, &listener->incoming.fd);
    if (cause != 0)
        return FERRY_FAIL(error, FERRY_NETWORK, "%s", explain(cause));
    listener->bound = true;
    if (!ferry_ip_of_socket(listener->incoming.fd, &listener->ip))
        return FERRY_FAIL(error, FERRY_NETWORK, "%s", strerror(errno));
    return ferry_watch_start(&listener->incoming, listener->loop, error);
}

void ferry_listener_close(ferry_listener *listener)
{
    ferry_timer_stop(&listener->resume, listener->loop);
    ferry_watch_stop(&listener->incoming, listener->loop);
    if (listener->bound)
        close(listener->incoming.fd);
    listener->bound = false;
}
