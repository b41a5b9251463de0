#include "net/transport/surroundings.h"

#include <errno.h>
#include <ifaddrs.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "net/loop/clock.h"

enum {
    NEWS_AT_ONCE = 256
};

static uint64_t digest_of(const ferry_ip *ip)
{
    uint8_t key[crypto_shorthash_KEYBYTES] = {0};
    uint64_t digest = 0;
    memcpy(key, &ip->interface, sizeof ip->interface);
    (void)crypto_shorthash((uint8_t *)&digest, ip->bytes, ferry_ip_size(ip), key); /* never fails */
    return digest;
}

static void add_family(ferry_own_addresses *addresses, const struct ifaddrs *list, bool is_v6)
{
    const unsigned up = IFF_UP | IFF_RUNNING;
    for (; list; list = list->ifa_next) {
        ferry_ip ip;
        if ((list->ifa_flags & up) != up || !list->ifa_addr ||
            !ferry_ip_from_socket(list->ifa_addr, &ip) || ip.is_v6 != is_v6)
            continue;
        ip.interface = if_nametoindex(list->ifa_name);
        addresses->digest += digest_of(&ip);
        if (ip.interface != 0 && addresses->count < FERRY_OWN_ADDRESSES)
            addresses->ips[addresses->count++] = ip;
    }
}

/* On failure it sets errno, and leaves `addresses` as they were. */
static bool list_addresses(ferry_own_addresses *addresses)
{
    struct ifaddrs *list = NULL;
    if (getifaddrs(&list) != 0)
        return false;
    *addresses = (ferry_own_addresses){0};
    add_family(addresses, list, false);
    add_family(addresses, list, true);
    freeifaddrs(list);
    return true;
}

/* The news is only a hint, as most of it renews an address, and some of it may be lost. */
static void on_news(void *context)
{
    ferry_surroundings *surroundings = context;
    char unread;
    for (int i = 0; i < NEWS_AT_ONCE && recv(surroundings->news.fd, &unread, 1, 0) >= 0; i++)
        continue;
    uint64_t before = surroundings->addresses.digest;
    if (list_addresses(&surroundings->addresses) && surroundings->addresses.digest != before)
        surroundings->on_change(surroundings->context);
}

int ferry_surroundings_start(ferry_surroundings *surroundings, ferry_error *error)
{
    struct sockaddr_nl groups = {.nl_family = AF_NETLINK,
                                 .nl_groups =
                                     RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR};
    int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
    surroundings->news = (ferry_watch){.ready = on_news, .context = surroundings, .fd = fd};
    surroundings->started = true;
    surroundings->idle_ms = ferry_clock_steady_ms();
    surroundings->offset_ms = ferry_clock_unix_ms() - surroundings->idle_ms;
    if (fd < 0 || bind(fd, (const struct sockaddr *)&groups, sizeof groups) != 0 ||
        !list_addresses(&surroundings->addresses))
        return FERRY_FAIL(error, FERRY_NETWORK, "cannot watch this machine's addresses: %s",
                          strerror(errno));
    return ferry_watch_start(&surroundings->news, surroundings->loop, error);
}

void ferry_surroundings_look(ferry_surroundings *surroundings, int64_t away_ms)
{
    int64_t now_ms = ferry_clock_steady_ms();
    int64_t offset_ms = ferry_clock_unix_ms() - now_ms;
    bool jumped = now_ms - away_ms - surroundings->idle_ms >= FERRY_JUMP_MS ||
                  llabs(offset_ms - surroundings->offset_ms) >= FERRY_JUMP_MS;
    surroundings->idle_ms = now_ms - away_ms;
    surroundings->offset_ms = offset_ms;
    if (jumped)
        surroundings->on_change(surroundings->context);
}

void ferry_surroundings_stop(ferry_surroundings *surroundings)
{
    ferry_watch_stop(&surroundings->news, surroundings->loop);
    if (surroundings->started && surroundings->news.fd >= 0)
        close(surroundings->news.fd);
    surroundings->started = false;
}

/* The kernel lets a socket be bound only to an address that the machine has. */
bool ferry_surroundings_have_stranded(int fd)
{
    ferry_ip ip;
    char host[FERRY_NUMERIC_HOST_BYTES];
    ferry_socket_address address;
    if (!ferry_ip_of_socket(fd, &ip))
        return false;
    ferry_ip_format(&ip, host);
    socklen_t size = ferry_socket_address_make(host, 0, &address);
    int probe = size > 0 ? socket(address.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0) : -1;
    if (probe < 0)
        return false;
    bool gone = bind(probe, &address.any, size) != 0 && (errno == EADDRNOTAVAIL || errno == ENODEV);
    close(probe);
    return gone;
}
