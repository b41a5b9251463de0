#include "net/transport/websocket.h"

#include <assert.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "net/loop/context.h"
#include "net/transport/connector.h"
#include "net/transport/queues.h"
#include "net/transport/tls.h"

#define SUBPROTOCOL "ferry"

enum {
    HTTP_UPGRADE_REQUIRED = 426,
    HTTP_BAD_GATEWAY = 502,
    HTTP_GATEWAY_TIMEOUT = 504
};

static_assert(LWS_PRE <= FERRY_WEBSOCKET_HEADROOM_BYTES, "libwebsockets writes before a message");

static void drop_connector(ferry_websocket *websocket)
{
    ferry_connector_close(websocket->connector);
    websocket->connector = NULL;
}

static void detach(ferry_websocket *websocket)
{
    drop_connector(websocket);
    lws_set_opaque_user_data(websocket->wsi, NULL);
    websocket->wsi = NULL;
    websocket->writable = false;
}

static void explain_dial(const ferry_websocket *websocket, unsigned status, ferry_error *cause)
{
    if (websocket->url->secure && !websocket->requested)
        ferry_error_set(cause, FERRY_NETWORK,
                        "the TLS handshake failed; check the port, and use ws:// for a node that "
                        "has no web server before it");
    else if (status >= HTTP_BAD_GATEWAY && status <= HTTP_GATEWAY_TIMEOUT)
        ferry_error_set(cause, FERRY_NETWORK,
                        "the web server there cannot reach the node behind it (HTTP status %u); "
                        "check that `ferry serve` is running",
                        status);
    else if (status == HTTP_UPGRADE_REQUIRED)
        ferry_error_set(
            cause, FERRY_NETWORK,
            "the request reached the server as plain HTTP (status %u); a web server before the node must pass on the Upgrade and Connection headers",
            status);
    else if (status != 0)
        ferry_error_set(cause, FERRY_NETWORK,
                        "the server there is not a Ferry node, and answered with HTTP status %u; "
                        "check the port and the path",
                        status);
    else
        ferry_error_set(cause, FERRY_NETWORK,
                        "the server there closed the connection, or is not a Ferry node; check the "
                        "port");
}

static void end(ferry_websocket *websocket)
{
    ferry_error cause;
    bool dial_failed = websocket->dialled && !websocket->opened;
    if (dial_failed)
        explain_dial(websocket, lws_http_client_http_response(websocket->wsi), &cause);
    detach(websocket);
    websocket->events->on_close(websocket->context, dial_failed ? &cause : NULL);
}

static int check_certificate(ferry_websocket *websocket, X509_STORE_CTX *chain, bool valid)
{
    ferry_error cause;
    if (ferry_tls_check(chain, valid, websocket->url->address.host, &websocket->certified,
                        &cause) == FERRY_OK)
        return 0;
    detach(websocket); /* the failed handshake closes the socket */
    websocket->events->on_close(websocket->context, &cause);
    return 1;
}

static void begin(ferry_websocket *websocket)
{
    ferry_queues_limit_unsent(lws_get_socket_fd(websocket->wsi), FERRY_UNSENT_BYTES);
    websocket->opened = true;
    websocket->writable = true;
    websocket->events->on_open(websocket->context);
}

/* After a failed write, libwebsockets would close without reading what has already arrived. */
static bool is_cut(const ferry_websocket *websocket)
{
    struct pollfd socket = {lws_get_socket_fd(websocket->wsi), POLLRDHUP, 0};
    return poll(&socket, 1, 0) > 0;
}

static int on_writable(ferry_websocket *websocket)
{
    websocket->writable = websocket->writable && !is_cut(websocket);
    if (!websocket->writable)
        return 0;
    websocket->events->on_writable(websocket->context);
    if (websocket->wsi && websocket->closing)
        lws_close_reason(websocket->wsi, LWS_CLOSE_STATUS_NORMAL, NULL, 0);
    return websocket->wsi && !websocket->closing ? 0 : -1;
}

static int on_event(struct lws *wsi, enum lws_callback_reasons reason, void *user, void *in,
                    size_t size)
{
    ferry_websocket *websocket = wsi ? lws_get_opaque_user_data(wsi) : NULL;
    if (!websocket)
        return 0;
    switch (reason) {
    case LWS_CALLBACK_OPENSSL_PERFORM_SERVER_CERT_VERIFICATION:
        return check_certificate(websocket, user, size != 0);
    case LWS_CALLBACK_CLIENT_APPEND_HANDSHAKE_HEADER:
        websocket->requested = !websocket->url->secure || websocket->certified;
        return websocket->requested ? 0 : -1;
    case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE:
        return strcasecmp(in, "websocket") == 0 ? 0 : -1;
    case LWS_CALLBACK_HTTP:
        (void)lws_return_http_status(wsi, HTTP_UPGRADE_REQUIRED, "This port takes websockets.");
        return -1;
    case LWS_CALLBACK_ESTABLISHED:
    case LWS_CALLBACK_CLIENT_ESTABLISHED:
        begin(websocket);
        return websocket->wsi ? 0 : -1;
    case LWS_CALLBACK_RECEIVE:
    case LWS_CALLBACK_CLIENT_RECEIVE:
        websocket->events->on_piece(websocket->context, (ferry_bytes){in, size},
                                    lws_frame_is_binary(wsi), lws_is_final_fragment(wsi));
        return websocket->wsi ? 0 : -1;
    case LWS_CALLBACK_SERVER_WRITEABLE:
    case LWS_CALLBACK_CLIENT_WRITEABLE:
        return on_writable(websocket);
    case LWS_CALLBACK_WS_PEER_INITIATED_CLOSE:
        websocket->writable = false;
        return 0;
    case LWS_CALLBACK_CLIENT_CONNECTION_ERROR:
    case LWS_CALLBACK_WSI_DESTROY:
        end(websocket);
        return 0;
    default:
        return 0;
    }
}

const struct lws_protocols *ferry_websocket_protocol(void)
{
    static const struct lws_protocols protocol = {.name = SUBPROTOCOL,
                                                  .callback = on_event,
                                                  .rx_buffer_size = FERRY_READ_BYTES,
                                                  .tx_packet_size = FERRY_FRAME_BYTES};
    return &protocol;
}

int ferry_websocket_accept(ferry_websocket *websocket, ferry_loop *loop, int fd, ferry_error *error)
{
    const int on = 1;
    if (setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0) {
        ferry_error_set(error, FERRY_NETWORK, "cannot set up a socket: %s", strerror(errno));
        close(fd);
        return FERRY_NETWORK;
    }
    websocket->connected = true;
    websocket->wsi = lws_adopt_socket_vhost(loop->vhost, fd);
    if (!websocket->wsi)
        return FERRY_FAIL_NOMEM(error);
    lws_set_opaque_user_data(websocket->wsi, websocket);
    return FERRY_OK;
}

static struct lws *start_client(const ferry_loop *loop, const ferry_url *url,
                                const char *numeric_host)
{
    /* The host name is left to ferry_tls_check(), since libwebsockets cuts it at any colon. */
    const int tls = LCCSCF_USE_SSL | LCCSCF_SKIP_SERVER_CERT_HOSTNAME_CHECK;
    char authority[FERRY_AUTHORITY_BYTES];
    ferry_address_format(&url->address, authority);
    struct lws_client_connect_info info = {.context = loop->websockets,
                                           .vhost = url->secure ? loop->secure_vhost : loop->vhost,
                                           .address = numeric_host,
                                           .port = ferry_url_first_hop(url)->port,
                                           .host = authority,
                                           .path = url->path,
                                           .protocol = SUBPROTOCOL,
                                           .alpn = "http/1.1",
                                           .ssl_connection = LCCSCF_HTTP_NO_FOLLOW_REDIRECT |
                                                             (url->secure ? tls : 0),
                                           .retry_and_idle_policy = &ferry_context_no_pings};
    return lws_client_connect_via_info(&info); /* which sets TCP_NODELAY */
}

static void on_connected(void *context, const ferry_error *fault)
{
    ferry_websocket *websocket = context;
    websocket->connected = websocket->connector->connected;
    drop_connector(websocket);
    if (fault) {
        ferry_websocket_abort(websocket);
        websocket->events->on_close(websocket->context, fault);
    }
}

int ferry_websocket_dial(ferry_websocket *websocket, ferry_loop *loop, const ferry_url *url,
                         const char *numeric_host, ferry_error *error)
{
    assert(!url->secure || loop->secure_vhost);
    websocket->url = url;
    websocket->dialled = true;
    websocket->wsi = start_client(loop, url, numeric_host);
    if (!websocket->wsi)
        return ferry_connector_explain_false_start(url, numeric_host, error);
    lws_set_opaque_user_data(websocket->wsi, websocket);
    int result = ferry_connector_open(loop, url, lws_get_socket_fd(websocket->wsi), on_connected,
                                      websocket, &websocket->connector, error);
    if (result != FERRY_OK)
        ferry_websocket_abort(websocket);
    return result;
}

void ferry_websocket_want_write(ferry_websocket *websocket)
{
    if (websocket->writable && lws_callback_on_writable(websocket->wsi) < 0)
        websocket->writable = false;
}

bool ferry_websocket_has_room(const ferry_websocket *websocket)
{
    return websocket->writable && !lws_send_pipe_choked(websocket->wsi);
}

void ferry_websocket_write(ferry_websocket *websocket, uint8_t *message, size_t size)
{
    if (websocket->writable && lws_write(websocket->wsi, message, size, LWS_WRITE_BINARY) < 0)
        websocket->writable = false;
}

void ferry_websocket_pause(ferry_websocket *websocket, bool paused)
{
    if (websocket->wsi && websocket->paused != paused &&
        lws_rx_flow_control(websocket->wsi, !paused) >= 0)
        websocket->paused = paused;
}

bool ferry_websocket_is_connected(const ferry_websocket *websocket)
{
    return websocket->connector ? websocket->connector->connected : websocket->connected;
}

int ferry_websocket_fd(const ferry_websocket *websocket)
{
    if (websocket->connector)
        return websocket->connector->socket.fd;
    return websocket->wsi ? lws_get_socket_fd(websocket->wsi) : -1;
}

void ferry_websocket_close(ferry_websocket *websocket)
{
    websocket->closing = true;
    websocket->writable = false;
}

void ferry_websocket_abort(ferry_websocket *websocket)
{
    if (!websocket->wsi)
        return;
    lws_set_timeout(websocket->wsi, PENDING_TIMEOUT_USER_OK, LWS_TO_KILL_ASYNC);
    detach(websocket);
}
