/* HTTP proxies: which one the environment names for a URL, and asking it for a tunnel. */
#ifndef FERRY_NET_PROXY_H
#define FERRY_NET_PROXY_H

#include <stddef.h>

#include "net/transport/address.h"

enum {
    FERRY_PROXY_REQUEST_BYTES = 2 * FERRY_AUTHORITY_BYTES + 2 * FERRY_PROXY_LOGIN_BYTES
};

/*
 * Fills in `url->proxy` from http_proxy, https_proxy and no_proxy. FERRY_INVALID if the variable
 * that applies cannot be used. No message repeats its value, which may hold a password.
 */
int ferry_proxy_choose(ferry_url *url, ferry_error *error);

/* The CONNECT request. It names the host, so that the proxy is the one to look it up. */
void ferry_proxy_write_request(const ferry_url *url, char request[FERRY_PROXY_REQUEST_BYTES]);

/* Whether the proxy's answer so far, as text, ends with the blank line that completes it. */
bool ferry_proxy_answer_is_whole(const char *answer);

/* FERRY_OK if the answer opens the tunnel. */
int ferry_proxy_read_answer(const char *answer, ferry_error *error);

#endif
