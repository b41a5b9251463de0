#include "net/transport/connector.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "net/transport/ip.h"
#include "net/transport/proxy.h"

static const char *explain(const ferry_url *url, int cause)
{
    switch (cause) {
    case ECONNREFUSED:
        return ferry_url_has_proxy(url)
                   ? "the proxy refused the connection; check its address, and that it is running"
                   : "the connection was refused; check the address, and that `ferry serve "
                     "--listen` is running there";
    case ENETUNREACH:
    case ENETDOWN:
    case EADDRNOTAVAIL:
    case EAFNOSUPPORT:
        return "this machine has no network that leads there; check its cable, Wi-Fi or mobile "
               "data";
    case EHOSTUNREACH:
    case EHOSTDOWN:
    case ETIMEDOUT:
        return "the host is unreachable; check the address, and that the host is on and connected";
    case EACCES:
    case EPERM:
        return "this machine's firewall or routes forbid the connection";
    case ECONNRESET:
    case EPIPE:
        return "the other end closed the connection at once; check the port";
    default:
        return strerror(cause);
    }
}

static int fail(const ferry_url *url, int cause, ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_NETWORK, "%s", explain(url, cause));
}

static void finish(ferry_connector *connector, const ferry_error *fault)
{
    ferry_error lost;
    ferry_watch_stop(&connector->socket, connector->loop);
    if (!fault && dup3(connector->socket.fd, connector->lender_fd, O_CLOEXEC) < 0) {
        (void)fail(connector->url, errno, &lost);
        fault = &lost;
    }
    connector->on_done(connector->context, fault);
}

static void on_answer(void *context)
{
    ferry_connector *connector = context;
    char *answer = connector->answer;
    ssize_t size = recv(connector->socket.fd, answer + connector->answer_size,
                        sizeof connector->answer - 1 - connector->answer_size, 0);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    connector->answer_size += size > 0 ? (size_t)size : 0;
    bool whole = ferry_proxy_answer_is_whole(answer);
    if (!whole && size > 0 && connector->answer_size < sizeof connector->answer - 1)
        return;
    ferry_error fault;
    int result = ferry_proxy_read_answer(answer, &fault);
    if (result == FERRY_OK && !whole)
        result = FERRY_FAIL(&fault, FERRY_NETWORK, "the proxy's answer was cut short or too long");
    finish(connector, result == FERRY_OK ? NULL : &fault);
}

/* A new socket's buffer has room for the whole request. */
static int ask_for_tunnel(ferry_connector *connector, ferry_error *error)
{
    char request[FERRY_PROXY_REQUEST_BYTES];
    ferry_proxy_write_request(connector->url, request);
    ssize_t sent = send(connector->socket.fd, request, strlen(request), MSG_NOSIGNAL);
    if (sent != (ssize_t)strlen(request))
        return fail(connector->url, sent < 0 ? errno : ENOBUFS, error);
    ferry_watch_stop(&connector->socket, connector->loop);
    connector->socket.ready = on_answer;
    connector->socket.writes = false;
    return ferry_watch_start(&connector->socket, connector->loop, error);
}

static void on_connected(void *context)
{
    ferry_connector *connector = context;
    int cause = 0;
    socklen_t size = sizeof cause;
    if (getsockopt(connector->socket.fd, SOL_SOCKET, SO_ERROR, &cause, &size) != 0)
        cause = errno;
    connector->connected = cause == 0;
    ferry_error fault;
    if (cause != 0) {
        (void)fail(connector->url, cause, &fault);
        finish(connector, &fault);
    } else if (!ferry_url_has_proxy(connector->url)) {
        finish(connector, NULL);
    } else if (ask_for_tunnel(connector, &fault) != FERRY_OK) {
        finish(connector, &fault);
    }
}

static int borrow(ferry_connector *connector, ferry_error *error)
{
    connector->socket.fd = fcntl(connector->lender_fd, F_DUPFD_CLOEXEC, 0);
    int idle_fd = connector->socket.fd < 0 ? -1 : timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    int result = idle_fd < 0 || dup3(idle_fd, connector->lender_fd, O_CLOEXEC) < 0
                     ? fail(connector->url, errno, error)
                     : ferry_watch_start(&connector->socket, connector->loop, error);
    if (idle_fd >= 0)
        close(idle_fd);
    return result;
}

int ferry_connector_open(ferry_loop *loop, const ferry_url *url, int fd,
                         ferry_connected_fn *on_done, void *context, ferry_connector **opened,
                         ferry_error *error)
{
    ferry_connector *connector = malloc(sizeof *connector);
    *opened = connector;
    if (!connector)
        return FERRY_FAIL_NOMEM(error);
    *connector =
        (ferry_connector){.loop = loop,
                          .url = url,
                          .on_done = on_done,
                          .context = context,
                          .lender_fd = fd,
                          .socket = {.ready = on_connected, .context = connector, .writes = true}};
    return borrow(connector, error);
}

void ferry_connector_close(ferry_connector *connector)
{
    if (!connector)
        return;
    ferry_watch_stop(&connector->socket, connector->loop);
    if (connector->socket.fd >= 0)
        close(connector->socket.fd);
    free(connector);
}

/* Connecting a UDP socket sends nothing, but meets the same routes. */
int ferry_connector_explain_false_start(const ferry_url *url, const char *numeric_host,
                                        ferry_error *error)
{
    ferry_socket_address address;
    socklen_t size =
        ferry_socket_address_make(numeric_host, ferry_url_first_hop(url)->port, &address);
    if (size == 0)
        return fail(url, EADDRNOTAVAIL, error);
    int fd = socket(address.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    int cause = fd < 0 || connect(fd, &address.any, size) != 0 ? errno : EHOSTUNREACH;
    if (fd >= 0)
        close(fd);
    return fail(url, cause, error);
}
