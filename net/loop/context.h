/* A libwebsockets context that leaves the process as it was, and every policy to Ferry. */
#ifndef FERRY_NET_CONTEXT_H
#define FERRY_NET_CONTEXT_H

#include <libwebsockets.h>

#include "codegen/base/error.h"

/* Turns off libwebsockets' own pings, which a slow link would fail. */
extern const lws_retry_bo_t ferry_context_no_pings;

/* How many of the `wanted` sockets the limit on open files has room for. */
size_t ferry_context_capacity(size_t wanted);

/* It listens nowhere, but adopts and dials. If `*context` is set, destroy it, even on failure. */
int ferry_context_create(const struct lws_protocols *protocols, size_t sockets,
                         struct lws_context **context, struct lws_vhost **vhost,
                         ferry_error *error);

/* A second vhost, which dials with `tls`. That stays the caller's, and must outlive the context. */
int ferry_context_add_tls(struct lws_context *context, const struct lws_protocols *protocols,
                          SSL_CTX *tls, struct lws_vhost **vhost, ferry_error *error);

#endif
