/* URLs and listening addresses, as users write them. */
#ifndef FERRY_NET_ADDRESS_H
#define FERRY_NET_ADDRESS_H

#include <stdbool.h>
#include <stdint.h>

#include "codegen/base/error.h"
#include "net/limits.h"

enum {
    FERRY_AUTHORITY_BYTES = FERRY_HOST_BYTES + sizeof "[]:65535"
};

typedef struct ferry_address {
    char host[FERRY_HOST_BYTES + 1]; /* a name or a number, with no brackets */
    uint16_t port;
} ferry_address;

/* Zeroed, there is none. */
typedef struct ferry_proxy {
    ferry_address address;
    char login[FERRY_PROXY_LOGIN_BYTES / 3 * 4 + 1]; /* in base64, or empty */
} ferry_proxy;

typedef struct ferry_url {
    const char *text; /* borrowed from the caller */
    bool secure;      /* wss:// */
    ferry_address address;
    char path[FERRY_PATH_BYTES + 1];
    ferry_proxy proxy; /* see ferry_proxy_choose() */
} ferry_url;

static inline bool ferry_url_has_proxy(const ferry_url *url)
{
    return url->proxy.address.port != 0;
}

/* Where the TCP connection goes. */
static inline const ferry_address *ferry_url_first_hop(const ferry_url *url)
{
    return ferry_url_has_proxy(url) ? &url->proxy.address : &url->address;
}

/*
 * Reads HOST[:PORT] from the start of `*text`, and moves past it. Without a port, `address` keeps
 * the one that it has. Returns what is wrong, or NULL.
 */
const char *ferry_address_read(const char **text, ferry_address *address);

/* HOST:PORT, where the port may be 0. FERRY_INVALID gives the expected form. */
int ferry_address_parse(const char *text, ferry_address *address, ferry_error *error);

/* HOST:PORT, with brackets around an IPv6 address. */
void ferry_address_format(const ferry_address *address, char text[FERRY_AUTHORITY_BYTES]);

/* ws://HOST[:PORT][/PATH], or wss://. FERRY_INVALID gives the expected form. */
int ferry_url_parse(const char *text, ferry_url *url, ferry_error *error);

#endif
