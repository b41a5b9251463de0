#include "net/transport/ip.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>

bool ferry_ip_parse(const char *text, ferry_ip *ip)
{
    *ip = (ferry_ip){.is_v6 = strchr(text, ':') != NULL};
    return inet_pton(ip->is_v6 ? AF_INET6 : AF_INET, text, ip->bytes) == 1;
}

void ferry_ip_format(const ferry_ip *ip, char text[FERRY_NUMERIC_HOST_BYTES])
{
    if (!inet_ntop(ip->is_v6 ? AF_INET6 : AF_INET, ip->bytes, text, FERRY_NUMERIC_HOST_BYTES))
        text[0] = '\0';
    size_t size = strlen(text);
    if (ip->is_v6 && ip->bytes[0] == 0xfe && (ip->bytes[1] & 0xc0) == 0x80)
        (void)snprintf(text + size, FERRY_NUMERIC_HOST_BYTES - size, "%%%u", ip->interface);
}

bool ferry_ip_from_socket(const struct sockaddr *address, ferry_ip *ip)
{
    const ferry_socket_address *typed = (const void *)address;
    *ip = (ferry_ip){0};
    if (address->sa_family == AF_INET) {
        memcpy(ip->bytes, &typed->ipv4.sin_addr, FERRY_IPV4_BYTES);
    } else if (address->sa_family == AF_INET6) {
        ip->is_v6 = !IN6_IS_ADDR_V4MAPPED(&typed->ipv6.sin6_addr);
        ip->interface = typed->ipv6.sin6_scope_id;
        memcpy(ip->bytes, typed->ipv6.sin6_addr.s6_addr + FERRY_IPV6_BYTES - ferry_ip_size(ip),
               ferry_ip_size(ip));
    }
    return address->sa_family == AF_INET || address->sa_family == AF_INET6;
}

bool ferry_ip_of_socket(int fd, ferry_ip *ip)
{
    ferry_socket_address address = {0};
    socklen_t size = sizeof address;
    return getsockname(fd, &address.any, &size) == 0 && ferry_ip_from_socket(&address.any, ip);
}

bool ferry_ip_equal(const ferry_ip *a, const ferry_ip *b)
{
    return a->is_v6 == b->is_v6 && memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0;
}

bool ferry_ip_is_wildcard(const ferry_ip *ip)
{
    return ferry_ip_equal(ip, &(ferry_ip){.is_v6 = ip->is_v6});
}

bool ferry_ip_is_loopback(const ferry_ip *ip)
{
    return ip->is_v6 ? memcmp(ip->bytes, &in6addr_loopback, FERRY_IPV6_BYTES) == 0
                     : ip->bytes[0] == IN_LOOPBACKNET;
}

socklen_t ferry_socket_address_make(const char *numeric_host, uint16_t port,
                                    ferry_socket_address *address)
{
    struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                             .ai_socktype = SOCK_STREAM};
    struct addrinfo *found = NULL;
    char service[sizeof "65535"];
    (void)snprintf(service, sizeof service, "%u", port);
    *address = (ferry_socket_address){0};
    if (getaddrinfo(numeric_host, service, &hints, &found) != 0)
        return 0;
    socklen_t size = found->ai_addrlen < sizeof *address ? found->ai_addrlen : sizeof *address;
    memcpy(address, found->ai_addr, size);
    freeaddrinfo(found);
    return size;
}
