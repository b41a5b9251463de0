/* IP addresses as numbers. */
#ifndef FERRY_NET_IP_H
#define FERRY_NET_IP_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    FERRY_IPV4_BYTES = 4,
    FERRY_IPV6_BYTES = 16,
    /* An IPv6 address with its zone, as terminated text. */
    FERRY_NUMERIC_HOST_BYTES = 64
};

typedef struct ferry_ip {
    bool is_v6;
    uint8_t bytes[FERRY_IPV6_BYTES]; /* zero beyond its size */
    unsigned interface;              /* the index of the one that has or reaches it, or 0 */
} ferry_ip;

typedef union ferry_socket_address {
    struct sockaddr any;
    struct sockaddr_in ipv4;
    struct sockaddr_in6 ipv6;
} ferry_socket_address;

static inline size_t ferry_ip_size(const ferry_ip *ip)
{
    return ip->is_v6 ? FERRY_IPV6_BYTES : FERRY_IPV4_BYTES;
}

/* False for a name, and for an address with brackets or a zone. */
bool ferry_ip_parse(const char *text, ferry_ip *ip);

/* A link-local address gets its interface as its zone. */
void ferry_ip_format(const ferry_ip *ip, char text[FERRY_NUMERIC_HOST_BYTES]);

/* False for other families. An IPv4 address in IPv6's form is given as IPv4. */
bool ferry_ip_from_socket(const struct sockaddr *address, ferry_ip *ip);

/* The address that a socket is bound to. False if it cannot be told. */
bool ferry_ip_of_socket(int fd, ferry_ip *ip);

/* The interface does not count. */
bool ferry_ip_equal(const ferry_ip *a, const ferry_ip *b);

/* Whether it is 0.0.0.0 or ::, which stand for every address. */
bool ferry_ip_is_wildcard(const ferry_ip *ip);
bool ferry_ip_is_loopback(const ferry_ip *ip);

/* For bind() and connect(). Returns the address's size, or 0 if the host is not numeric. */
socklen_t ferry_socket_address_make(const char *numeric_host, uint16_t port,
                                    ferry_socket_address *address);

#endif
