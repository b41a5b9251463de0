/* URLs and listening addresses, as users write them. */
#ifndef FERRY_NET_ADDRESS_H
#define FERRY_NET_ADDRESS_H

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

typedef struct ferry_url {
    const char *text; /* borrowed from the caller */
    ferry_address address;
    char path[FERRY_PATH_BYTES + 1];
} ferry_url;

/* HOST:PORT, where the port may be 0. FERRY_INVALID gives the expected form. */
int ferry_address_parse(const char *text, ferry_address *address, ferry_error *error);

/* HOST:PORT, with brackets around an IPv6 address. */
void ferry_address_format(const ferry_address *address, char text[FERRY_AUTHORITY_BYTES]);

/* ws://HOST[:PORT][/PATH]. FERRY_INVALID gives the expected form. */
int ferry_url_parse(const char *text, ferry_url *url, ferry_error *error);

#endif
