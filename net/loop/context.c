#include "net/loop/context.h"

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <unistd.h>

#include "net/limits.h"

enum {
    /* Ferry's own deadlines always come first. */
    NEVER_S = 24 * 60 * 60,
    /* Its own descriptors, and sockets that are on their way out. */
    EXTRA_FILES = 16,
    SMALL_TABLE_FILES = 256,
    LARGE_TABLE_FILES = 64 * 1024
};

const lws_retry_bo_t ferry_context_no_pings = {0};

static size_t open_file_limit(void)
{
    long limit = sysconf(_SC_OPEN_MAX);
    return limit > 0 ? (size_t)limit : SIZE_MAX;
}

size_t ferry_context_capacity(size_t wanted)
{
    size_t files = open_file_limit();
    size_t room = files / 2 > FERRY_SPARE_FILES ? files - FERRY_SPARE_FILES : files / 2;
    return wanted < room ? wanted : room;
}

/*
 * With no limit (0), libwebsockets indexes a table of 16 bytes for each file that the process may
 * open. With one, its table is that small, but is searched from the start for every event.
 */
static unsigned table_limit(size_t sockets)
{
    size_t files = 2 * sockets + EXTRA_FILES;
    bool indexed = files > SMALL_TABLE_FILES && open_file_limit() <= LARGE_TABLE_FILES;
    return indexed ? 0 : (unsigned)files;
}

/*
 * libwebsockets logs to standard error, and makes the process ignore SIGPIPE. It has no need to,
 * since it sends with MSG_NOSIGNAL, so the application's choice is put back.
 */
static struct lws_context *create_quietly(const struct lws_context_creation_info *info)
{
    static pthread_mutex_t process_state = PTHREAD_MUTEX_INITIALIZER;
    struct lws_context *context = NULL;
    struct sigaction before;
    pthread_mutex_lock(&process_state);
    lws_set_log_level(0, NULL);
    if (sigaction(SIGPIPE, NULL, &before) == 0) {
        context = lws_create_context(info);
        sigaction(SIGPIPE, &before, NULL);
    }
    pthread_mutex_unlock(&process_state);
    return context;
}

static struct lws_context_creation_info settings(const struct lws_protocols *protocols)
{
    return (struct lws_context_creation_info){
        .options = LWS_SERVER_OPTION_EXPLICIT_VHOSTS,
        .port = CONTEXT_PORT_NO_LISTEN_SERVER,
        .protocols = protocols,
        .http_proxy_address = "", /* otherwise it follows http_proxy, even to loopback */
        .uid = -1,
        .gid = -1,
        .pt_serv_buf_size = FERRY_READ_BYTES,
        .timeout_secs = NEVER_S,
        .connect_timeout_secs = NEVER_S,
        .timeout_secs_ah_idle = NEVER_S,
        .retry_and_idle_policy = &ferry_context_no_pings,
    };
}

static int check_started(const struct lws_vhost *vhost, ferry_error *error)
{
    if (!vhost)
        return FERRY_FAIL(error, FERRY_NETWORK,
                          "cannot start libwebsockets; memory or open files have run out");
    return FERRY_OK;
}

int ferry_context_create(const struct lws_protocols *protocols, size_t sockets,
                         struct lws_context **context, struct lws_vhost **vhost, ferry_error *error)
{
    struct lws_context_creation_info info = settings(protocols);
    info.fd_limit_per_thread = table_limit(sockets);
    *context = create_quietly(&info);
    *vhost = *context ? lws_create_vhost(*context, &info) : NULL;
    return check_started(*vhost, error);
}

int ferry_context_add_tls(struct lws_context *context, const struct lws_protocols *protocols,
                          SSL_CTX *tls, struct lws_vhost **vhost, ferry_error *error)
{
    struct lws_context_creation_info info = settings(protocols);
    info.vhost_name = "tls";
    info.options |= LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT;
    info.provided_client_ssl_ctx = tls;
    *vhost = lws_create_vhost(context, &info);
    return check_started(*vhost, error);
}
